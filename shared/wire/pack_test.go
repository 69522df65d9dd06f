package wire_test

import (
	"encoding/base64"
	"encoding/json"
	"fmt"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/farpulse/farpulse/shared/wire"
)

func batch() wire.Data {
	at := time.Date(2026, 3, 1, 22, 15, 7, 250e6, time.UTC)
	still := wire.Reading{State: wire.StateStill, Method: wire.MethodAuto, HRBPM: new(61.5), HRConfidence: new(0.973), PauseS: new(0.0), Track: 1}
	other := wire.Reading{State: wire.StateStill, Method: wire.MethodFFT, HRBPM: new(122.1), AutoHRBPM: new(60.9), RRPerMin: new(14.2), RangeM: new(0.85), Track: 2}
	data := wire.Data{Version: 1, Device: "room1", Boot: "b1", Seq: 300, Origin: wire.OriginLive}
	for i, reading := range []wire.Reading{still, still, other, {State: wire.StateFault, Reason: wire.ReasonNoRadar}, {State: wire.StateAbsent}, still} {
		reading.TimeS = int64(7 + i + i/4*9)
		reading.Time = at.Add(time.Duration(i)*time.Second - time.Duration(i/5)*time.Hour)
		data.Readings = append(data.Readings, reading)
	}
	return data
}

func TestPackedReadingsComeBackExactlyOrStayPlain(t *testing.T) {
	fine, early := batch(), batch()
	fine.Readings[2].RangeM = new(0.8505)
	early.Readings[1].Time = early.Readings[1].Time.Add(-time.Microsecond)
	for i, want := range []wire.Data{batch(), fine, early} {
		payload, err := wire.Pack(want)
		if err != nil || strings.Contains(string(payload), `"packed"`) != (i == 0) {
			t.Fatalf("%d: %s, error %v", i, payload, err)
		}
		want.Jump = &wire.Jump{Rules: []byte(`{"v":1}`)}
		payload, _ = wire.AttachJump(payload, want.Jump)
		if got, err := wire.Decode[wire.Data](payload); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s gave %+v, error %v", payload, got, err)
		}
	}
}

func TestAReaderThatDoesNotKnowPackingFindsNothingToAcknowledge(t *testing.T) {
	payload, _ := wire.Pack(batch())
	var older wire.Data
	if err := json.Unmarshal(payload, &older); err != nil || older.Seq != 0 || older.Boot != "b1" {
		t.Errorf("it reads %+v, error %v", older, err)
	}
}

func withPacked(packed string) []byte {
	return fmt.Appendf(nil, `{"v":1,"device":"room1","boot":"b1","origin":"live","packed":%q}`, base64.StdEncoding.EncodeToString([]byte(packed)))
}

// absent is seq 7 and a first row with the state alone.
const absent = "\x07\x80\x04\x06absent"

func TestBadPackingIsExplained(t *testing.T) {
	if data, err := wire.Decode[wire.Data](withPacked(absent + strings.Repeat("\x00", 599))); err != nil || data.Readings[599].TimeS != 600 {
		t.Error(err)
	}
	for packed, says := range map[string]string{
		"":                                      "no seq",
		absent[:6]:                              "packed reading 0",
		absent + "\x01":                         "packed reading 1",
		absent + "\x80\x20":                     "does not know",
		absent + "\x01\x02":                     "a rate needs the state",
		absent + strings.Repeat("\x00", 100000): "more than 600",
	} {
		_, err := wire.Decode[wire.Data](withPacked(packed))
		wantFault(t, err, says)
	}
}

func FuzzPacked(f *testing.F) {
	f.Add(absent + "\x00\x08\x02")
	f.Fuzz(func(t *testing.T, packed string) {
		data, err := wire.Decode[wire.Data](withPacked(packed))
		if err != nil {
			return
		}
		payload, err := wire.Pack(data)
		if again, _ := wire.Decode[wire.Data](payload); err != nil || !reflect.DeepEqual(again, data) {
			t.Errorf("%+v became %+v, error %v", data, again, err)
		}
	})
}
