package wire_test

import (
	"bytes"
	"errors"
	"math"
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/farpulse/farpulse/shared/wire"
)

// signedData was packed and signed by Python's hmac and base64, following
// docs/protocol.md. Released edges send such bytes, so it must never change.
const signedData = `{"v":1,"device":"room1","boot":"b1","seq":7,"origin":"replay","readings":[{"time":"2026-03-01T22:15:07.25Z","time_s":7,"state":"still","method":"auto","hr_bpm":61.5,"hr_confidence":0.97,"rr_per_min":14.2,"pause_s":0,"range_m":0.85,"track":1}],"phase":[{"time":"2026-03-01T22:15:06.25Z","time_s":6,"rate_hz":20,"carrier_ghz":60,"track":1,"displacement_mm":"kE4BtZEC"}],"sig":"a1b3decbab3fe7918afc4972dec2f445"}`

func testSecret() wire.Secret {
	secret := make(wire.Secret, wire.SecretBytes)
	for i := range secret {
		secret[i] = byte(i)
	}
	return secret
}

func testData() wire.Data {
	end := time.Date(2026, time.March, 1, 22, 15, 7, 250e6, time.UTC)
	return wire.Data{
		Version: wire.Version, Device: "room1", Boot: "b1", Seq: 7, Origin: wire.OriginReplay,
		Readings: []wire.Reading{{
			Time: end, TimeS: 7, State: wire.StateStill, Method: wire.MethodAuto, HRBPM: new(61.5), HRConfidence: new(0.97),
			RRPerMin: new(14.2), PauseS: new(0.0), RangeM: new(0.85), Track: 1,
		}},
		Phase: []wire.Phase{{
			Time: end.Add(-time.Second), TimeS: 6, RateHz: 20, CarrierGHz: 60, Track: 1, DisplacementMM: wire.Samples{0.5, 0.4999, -1.25},
		}},
	}
}

func wantFault(t *testing.T, err error, part string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), part) {
		t.Errorf("error %v; want one with %q", err, part)
	}
}

func TestTheBytesOnTheWire(t *testing.T) {
	payload, err := wire.Encode(testData())
	if err != nil {
		t.Fatal(err)
	}
	if signed := wire.Sign(payload, wire.DataTopic("room1"), testSecret().SigningKey()); string(signed) != signedData {
		t.Errorf("got  %s\nwant %s", signed, signedData)
	}
	if data, err := wire.Decode[wire.Data]([]byte(signedData)); err != nil || !reflect.DeepEqual(data, testData()) {
		t.Errorf("decoded %+v, error %v", data, err)
	}
}

func TestSignatureCoversEveryByteTheTopicAndTheKey(t *testing.T) {
	topic, key := wire.DataTopic("room1"), testSecret().SigningKey()
	if err := wire.Verify([]byte(signedData), topic, key); err != nil {
		t.Fatal(err)
	}
	for i := range signedData {
		changed := []byte(signedData)
		changed[i] ^= 1
		if wire.Verify(changed, topic, key) == nil || wire.Verify([]byte(signedData[:i]), topic, key) == nil {
			t.Fatalf("a change or a cut at byte %d passes", i)
		}
	}
	for name, err := range map[string]error{
		"another device": wire.Verify([]byte(signedData), wire.DataTopic("room2"), key),
		"another kind":   wire.Verify([]byte(signedData), wire.AckTopic("room1"), key),
		"the password":   wire.Verify([]byte(signedData), topic, []byte(testSecret().Password())),
	} {
		if !errors.Is(err, wire.ErrSignature) {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestDecode(t *testing.T) {
	decode := func(old, replacement string) (wire.Data, error) {
		return wire.Decode[wire.Data]([]byte(strings.Replace(signedData, old, replacement, 1)))
	}
	if _, err := decode(`"track":1`, `"track":1,"reason":"new_reason","new_field":[1]`); err != nil {
		t.Errorf("a later release's additions are refused: %v", err)
	}
	data, err := decode(`61.5`, `"fast"`)
	if wantFault(t, err, "not a Farpulse JSON message"); data.Boot != "b1" || data.Seq != 7 {
		t.Errorf("a faulty message cannot be named: %+v", data)
	}
	_, err = decode(`"v":1`, `"v":2`)
	wantFault(t, err, "reads version 1")
	_, err = decode(`{`, `{`+strings.Repeat(" ", wire.MaxMessageBytes))
	wantFault(t, err, "over the limit")
}

func TestEncodeRefusesAnOversizedMessage(t *testing.T) {
	data := testData()
	data.Phase[0].DisplacementMM = make(wire.Samples, wire.MaxPhaseSamples)
	for range 50 {
		data.Phase = append(data.Phase, data.Phase[0])
	}
	_, err := wire.Encode(data)
	wantFault(t, err, "split it")
}

func TestSamplesKeepTheirPrecisionWithoutDrift(t *testing.T) {
	dice := rand.New(rand.NewPCG(1, 2))
	for _, scale := range []float64{1e-4, 1, 1e6} {
		samples := make(wire.Samples, wire.MaxPhaseSamples)
		for i := range samples {
			samples[i] = scale * dice.NormFloat64()
		}
		text, err := samples.MarshalText()
		var back wire.Samples
		if err := errors.Join(err, back.UnmarshalText(text)); err != nil || len(back) != len(samples) {
			t.Fatalf("%d samples, error %v", len(back), err)
		}
		for i := range samples {
			if math.Abs(back[i]-samples[i]) > 0.50001e-4 {
				t.Fatalf("sample %d went from %v to %v", i, samples[i], back[i])
			}
		}
	}
}

func TestSamplesRefuseWhatCannotBePacked(t *testing.T) {
	for _, value := range []float64{math.NaN(), math.Inf(-1), 1e12} {
		_, err := wire.Samples{0, value}.MarshalText()
		wantFault(t, err, "sample 1")
	}
	for text, want := range map[string]string{"!!": "not base64", "gA==": "middle of a value", "/v//////////AQ==": "out of range"} {
		wantFault(t, new(wire.Samples).UnmarshalText([]byte(text)), want)
	}
}

// FuzzDecode holds for any bytes: no panic, and what is accepted encodes to a stable form.
func FuzzDecode(f *testing.F) {
	f.Add([]byte(signedData))
	f.Add([]byte(`null`))
	f.Fuzz(func(t *testing.T, payload []byte) {
		data, err := wire.Decode[wire.Data](payload)
		if err != nil {
			return
		}
		once, err := wire.Encode(data)
		data, decodeErr := wire.Decode[wire.Data](once)
		twice, encodeErr := wire.Encode(data)
		if err := errors.Join(err, decodeErr, encodeErr); err != nil || !bytes.Equal(once, twice) {
			t.Fatalf("%s became %s, error %v", once, twice, err)
		}
	})
}
