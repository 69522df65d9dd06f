package e2e

import (
	"bytes"
	"encoding/binary"
	"os"
	"path/filepath"
	"strings"
	"testing"

	mqtt "github.com/eclipse/paho.mqtt.golang"

	"github.com/farpulse/farpulse/shared/wire"
	"github.com/farpulse/farpulse/testkit"
)

// wantServing shows that the cloud still takes in and gives out readings.
func wantServing(d device) {
	d.cloud.t.Helper()
	d.awaitMore(d.run("--simulate", "sleeping", "--speed", "10"), 2)
}

func writeFile(t *testing.T, name string, content []byte) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	must(t, os.WriteFile(path, content, 0o600))
	return path
}

// cutOffNPY promises 100 frames and holds 10.
func cutOffNPY() []byte {
	const header, frameBytes = "{'descr': '<c8', 'fortran_order': False, 'shape': (100, 4), }\n", 4 * 8
	file := binary.LittleEndian.AppendUint16([]byte("\x93NUMPY\x01\x00"), uint16(len(header)))
	return append(append(file, header...), make([]byte, 10*frameBytes)...)
}

func TestABadFileOrFlagGetsOneMessage(t *testing.T) {
	t.Parallel()
	c := startCloud(t, builtIn)
	unknownColumn := writeFile(t, "columns.csv", []byte("time_s,volts\n0,1\n0.05,2\n0.1,3\n"))
	cutOff := writeFile(t, "short.npy", cutOffNPY())
	for name, bad := range map[string]struct{ args, words []string }{
		"missing file":   {[]string{"missing.csv"}, []string{"missing.csv"}},
		"cut-off file":   {[]string{cutOff, "--rate", "20", "--carrier-ghz", "60", "--bin-m", "0.05"}, []string{"short.npy", "cut off"}},
		"unknown column": {[]string{unknownColumn}, []string{"volts", "displacement_mm"}},
		"unknown flag":   {[]string{unknownColumn, "--rat", "20"}, []string{"--rat", "--rate"}},
		"unknown method": {[]string{unknownColumn, "--method", "guess"}, []string{"guess", "fft"}},
	} {
		d := c.addDevice()
		for _, prefix := range [][]string{{"analyze"}, {"run", "--enrol", d.Enrol, "--data", d.dir, "--replay"}} {
			t.Run(name+" in "+prefix[0], func(t *testing.T) {
				wantOneError(t, testkit.Start(t, command(edgeProgram, append(prefix, bad.args...)...)), bad.words...)
			})
		}
	}
	wantServing(c.addDevice())
}

func TestAPortInUseGetsOneMessage(t *testing.T) {
	t.Parallel()
	mqttAddr := testkit.FreeAddr(t)
	c := startCloud(t, func(*testing.T) []string { return []string{"--mqtt", mqttAddr} })
	serve := func(httpAddr, mqttAddr string) *testkit.Process {
		return testkit.Start(t, command(cloudProgram, "serve", "--data", t.TempDir(), "--http", httpAddr, "--mqtt", mqttAddr))
	}
	wantOneError(t, serve(c.httpAddr, testkit.FreeAddr(t)), c.httpAddr, "in use", "--http")
	wantOneError(t, serve(testkit.FreeAddr(t), mqttAddr), mqttAddr, "in use", "--mqtt")
	wantServing(c.addDevice())
}

func TestAWrongEnrolmentCodeGetsOneMessage(t *testing.T) {
	t.Parallel()
	c := startCloud(t, builtIn)
	d := c.addDevice()
	enrolment, err := wire.ParseEnrolment(d.Enrol)
	must(t, err)
	enrolment.Secret = bytes.Repeat([]byte{1}, wire.SecretBytes)
	for _, code := range []string{"hello", d.Enrol[:len(d.Enrol)-5], enrolment.Code()} {
		wrong := device{Enrol: code, cloud: c, dir: t.TempDir()}
		wantOneError(t, wrong.run("--simulate", "sleeping"), "enrolment code")
	}
	if stored := d.readings(); len(stored) > 0 {
		t.Errorf("%d readings came in with a wrong code", len(stored))
	}
	wantServing(d)
}

func TestAMalformedMessageIsLoggedAndNotStored(t *testing.T) {
	onEachBackend(t, func(t *testing.T, b backend) {
		c := startCloud(t, b)
		d := c.addDevice()
		enrolment, err := wire.ParseEnrolment(d.Enrol)
		must(t, err)
		client := mqtt.NewClient(mqtt.NewClientOptions().AddBroker(enrolment.Broker).SetClientID("malformed").
			SetUsername(d.ID).SetPassword(enrolment.Secret.Password()))
		complete(t, client.Connect())
		defer client.Disconnect(0)

		topic := wire.DataTopic(d.ID)
		impossible := `{"v":1,"device":"` + d.ID + `","boot":"b","seq":1,"origin":"live",` +
			`"readings":[{"time":"2020-01-01T00:00:00Z","time_s":1,"state":"still","hr_bpm":0}]}`
		for complaint, payload := range map[string][]byte{
			"malformed":   []byte(`{"v":1,"readi`),
			"hr_bpm is 0": wire.Sign([]byte(impossible), topic, enrolment.Secret.SigningKey()),
		} {
			complete(t, client.Publish(topic, 1, false, payload))
			c.Await("the log to say "+complaint, func() bool { return strings.Contains(c.Output(), complaint) })
		}
		if stored := d.readings(); len(stored) > 0 {
			t.Errorf("the cloud stored %+v", stored)
		}
		wantServing(d)
	})
}

func complete(t *testing.T, token mqtt.Token) {
	t.Helper()
	if !token.WaitTimeout(testkit.Patience) {
		t.Fatal("the broker does not answer")
	}
	must(t, token.Error())
}
