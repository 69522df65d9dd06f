package wire_test

import (
	"reflect"
	"testing"

	"github.com/farpulse/farpulse/shared/wire"
)

// These too come from Python, and must never change: enrolled devices hold them.
const (
	testPassword = "efbcd5f31747b7a0b2be6b463f604026"
	testClientID = "fp87c558c418c2d933b95cd"
	testCode     = "fp1.eyJicm9rZXIiOiJ0Y3A6Ly8xMjcuMC4wLjE6MTg4MyIsImRldmljZSI6InJvb20xIiwic2VjcmV0IjoiQUFFQ0F3UUZCZ2NJQ1FvTERBME9EeEFSRWhNVUZSWVhHQmthR3h3ZEhoOD0ifX-9rTk"
)

func TestEnrolmentCodeAndCredentials(t *testing.T) {
	want := wire.Enrolment{Broker: "tcp://127.0.0.1:1883", Device: "room1", Secret: testSecret()}
	if want.Code() != testCode || want.Secret.Password() != testPassword || want.Secret.ClientID() != testClientID {
		t.Errorf("code %s, password %s, client id %s", want.Code(), want.Secret.Password(), want.Secret.ClientID())
	}
	for _, pasted := range []string{testCode, " " + testCode + "\r\n", testCode[:70] + "\n" + testCode[70:]} {
		if got, err := wire.ParseEnrolment(pasted); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%q gives %+v, error %v", pasted, got, err)
		}
	}
}

func TestEveryTypoAndCutInACodeIsCaught(t *testing.T) {
	for i := range testCode {
		mistyped := []byte(testCode)
		mistyped[i] ^= 1
		for _, code := range []string{string(mistyped), testCode[:i]} {
			_, err := wire.ParseEnrolment(code)
			wantFault(t, err, "copy the whole code")
		}
	}
}

func TestAnIncompleteEnrolmentIsRefused(t *testing.T) {
	for _, enrolment := range []wire.Enrolment{
		{Device: "room1", Secret: testSecret()},
		{Broker: "tcp://127.0.0.1:1883", Device: "room/#", Secret: testSecret()},
		{Broker: "tcp://127.0.0.1:1883", Device: "room1", Secret: testSecret()[:8]},
	} {
		_, err := wire.ParseEnrolment(enrolment.Code())
		wantFault(t, err, "lacks its broker, device or secret")
	}
}
