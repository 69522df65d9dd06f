package xethru

import (
	"bytes"
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/farpulse/farpulse/edge/internal/radar"
	"github.com/farpulse/farpulse/edge/internal/radar/sim"
	"github.com/farpulse/farpulse/edge/internal/radar/uart/uarttest"
	"github.com/farpulse/farpulse/edge/internal/radar/xethru/xethrutest"
)

func record(lengthS float64, outputs ...uint32) []byte {
	module := xethrutest.New(xethrutest.X4M200, 0, uarttest.Sleeper())
	module.Resume(outputs...)
	return uarttest.Record(uarttest.NewWire(module), 0, lengthS)
}

func recording(bins int, counters ...uint32) (data []byte) {
	for _, counter := range counters {
		data = append(data, xethrutest.BasebandRecord(counter, 0.3, slices.Repeat([]float32{-0.01}, 2*bins))...)
	}
	return data
}

func rawRecords(kind radar.Kind, samples int, binM float64) (data []byte) {
	counter := uint32(0)
	sensor := sim.Radar{Output: kind, FrameRateHz: 20, CarrierGHz: 7.29, Samples: samples, BinM: binM, Noise: 0.001}
	uarttest.NewScene(uarttest.Sleeper(), sensor, 0).Play(0.5, func(frame *radar.Frame) {
		values := xethrutest.Halves(frame.IQ, false)
		for _, value := range frame.RF {
			values = append(values, float32(value))
		}
		counter++
		data = append(data, xethrutest.RawRecord(counter, values)...)
	})
	return data
}

func TestCommandsAreThoseOfTheProtocol(t *testing.T) {
	for want, c := range map[string]command{
		"7D 01 AE EA AA EE 7C 7E":                            ping(),
		"7D 21 AD 57 4E 06 EE 7E":                            loadAdultProfile(),
		"7D 20 01 5C 7E":                                     setMode("run", modeRun),
		"7D 10 10 1C 0A A1 96 00 00 00 3F 00 00 00 40 23 7E": setZone(zone{0.5, 2}),
		"7D 41 10 0C 00 00 00 01 00 00 00 21 7E":             switchOutput("I/Q", idIQ, true),
		"7D 7F 7E 7F 7D 7F 7E 7E":                            {body: []byte{0x7E, 0x7D}},
	} {
		same(t, c.name, fmt.Sprintf("% X", pack(c.body)), want)
	}
}

func TestBothFramingsGiveBackAnyBody(t *testing.T) {
	dice := rand.New(rand.NewPCG(1, 1))
	var log []byte
	var want [][]byte
	for range 300 {
		body := []byte{responseReply}
		for range dice.IntN(12) {
			body = append(body, byte(0x7D+dice.IntN(4)))
		}
		log, want = slices.Concat(log, xethrutest.Normal(body...), xethrutest.Bulk(body...)), append(want, body, body)
	}
	r := newReceiver(iotest.OneByteReader(bytes.NewReader(log)))
	for _, body := range want {
		if got, err := r.nextBody(); err != nil || !bytes.Equal(got, body) {
			t.Fatalf("got % X and %v, want % X", got, err, body)
		}
	}
	same(t, "counters", r.Counters, radar.Counters{Frames: 600})
}

// A bulk frame has no checksum, so this tries every place and several lengths of a loss.
func TestAFrameThatLostBytesNeverGivesValues(t *testing.T) {
	message := func(counter uint32) []byte {
		bins := []complex128{0.01 + 0.02i, -0.003 + 0.004i, 0.0005 - 0.0006i}
		return xethrutest.Bulk(xethrutest.Fields(byte(0x50), idIQ, xethrutest.BasebandRecord(counter, 0.3, xethrutest.Halves(bins, false)))...)
	}
	status := xethrutest.Normal(xethrutest.Fields(byte(0x50), idSleep, 3, 0, 14.0, 1.0, 9, 1.0, 1.0)...)
	for _, between := range [][]byte{nil, status} {
		for _, lost := range []int{1, 2, 3, 4, 5, 8, 13} {
			for at := 0; at+lost <= len(message(3)); at++ {
				log := slices.Concat(message(1), message(2), slices.Delete(message(3), at, at+lost), between, message(4), message(5))
				f := read(t, log, radar.Hints{}, Options{})
				frames := slices.DeleteFunc(f.frames, func(frame radar.Frame) bool { return frame.ClaimOnly })
				if len(frames) != 4 || f.Lost != 1 || f.Damaged+f.SkippedBytes == 0 || !slices.Equal(frames[2].IQ, frames[0].IQ) {
					t.Fatalf("%d bytes lost at %d gave %d frames, counting %+v", lost, at, len(frames), f.Counters)
				}
			}
		}
	}
}

func TestTimesFollowTheCounter(t *testing.T) {
	f := read(t, recording(4, math.MaxUint32, 0, 0, 3, 900000, 900001, 1), radar.Hints{RateHz: 20}, Options{})
	var timesS []float64
	for _, frame := range f.frames {
		timesS = append(timesS, frame.TimeS)
	}
	same(t, "times", timesS, []float64{0, 0.05, 0.2, 1.2, 1.25, 2.25})
	same(t, "counters", f.Counters, radar.Counters{Frames: 7, Lost: 2, Repeated: 1})
}

func TestFaultsOfARecording(t *testing.T) {
	whole := recording(4, 1, 2, 3)
	same(t, "cut off", read(t, whole[:len(whole)-5], radar.Hints{}, Options{}).Counters, radar.Counters{Frames: 2, Damaged: 1})
	withNaN := slices.Concat(whole, xethrutest.BasebandRecord(4, 0.3, slices.Repeat([]float32{float32(math.NaN())}, 8)), recording(4, 5))
	same(t, "NaN", read(t, withNaN, radar.Hints{}, Options{}).Counters, radar.Counters{Frames: 4, Damaged: 1, Lost: 1})

	long := recording(4, 1, 2, 3, 4, 5, 6, 7, 8)
	for phrase, tail := range map[string][]byte{"byte 448": bytes.Repeat([]byte{0xFF}, 99), "split it": bytes.Repeat(recording(5, 9), 20)} {
		stream, err := Open(bytes.NewReader(slices.Concat(long, tail)), radar.Hints{}, Options{})
		if err != nil {
			t.Fatal(err)
		}
		frames, err := uarttest.Drain(t, stream)
		uarttest.WantError(t, err, nil, phrase)
		same(t, "frames before", len(frames), 8)
	}
}

func TestRawFramesAreToldByTheirValues(t *testing.T) {
	for _, c := range []struct {
		kind    radar.Kind
		samples int
		binM    float64
	}{{radar.KindUWBRF, 600, xethrutest.RFBinM}, {radar.KindUWBRF, 240, xethrutest.RFBinM}, {radar.KindRangeBins, 120, 8 * xethrutest.RFBinM}} {
		data := rawRecords(c.kind, c.samples, c.binM)
		f := read(t, data, radar.Hints{}, Options{})
		same(t, "format, and what is missing", append(f.Missing, f.Format), []string{"--rate HZ (frames a second)", FormatDataFloat})
		same(t, "frames", len(f.frames), 11)
		f = read(t, data, radar.Hints{RateHz: 20, FirstBinM: new(0.2)}, Options{})
		same(t, "profile", f.Profile, radar.Profile{Kind: c.kind, FrameRateHz: 20, CarrierGHz: 7.29, Samples: c.samples, Antennas: 1, BinM: c.binM, FirstBinM: 0.2})
	}
}

func TestNoiseAloneAsksForTheFlag(t *testing.T) {
	dice := rand.New(rand.NewPCG(1, 1))
	var data []byte
	for counter := range uint32(8) {
		values := make([]float32, 200)
		for i := range values {
			values[i] = float32(dice.NormFloat64())
		}
		data = append(data, xethrutest.RawRecord(counter, values)...)
	}
	if missing := read(t, data, radar.Hints{RateHz: 20}, Options{}).Missing; len(missing) != 1 || !strings.Contains(missing[0], "--xethru-data") {
		t.Errorf("missing: %q", missing)
	}
	same(t, "kind", read(t, data, radar.Hints{RateHz: 20}, Options{Data: DataRF}).Profile.Kind, radar.KindUWBRF)
}

func TestAnOptionThatCannotHoldIsRefused(t *testing.T) {
	for phrase, c := range map[string]struct {
		file []byte
		data Data
	}{
		"choose iq":        {recording(4, 1), "polar"},
		"cannot hold RF":   {recording(4, 1), DataRF},
		"the messages say": {record(1, idIQ), DataAmplitudePhase},
		"no intact XeThru": {[]byte("hello"), ""},
	} {
		_, err := Open(bytes.NewReader(c.file), radar.Hints{}, Options{Data: c.data})
		uarttest.WantError(t, err, nil, phrase)
	}
}

func TestStatusMessagesAloneGiveTheModulesBreathing(t *testing.T) {
	for _, outputs := range [][]uint32{{idSleep}, {idRespiration}, {idSleep, idRespiration}} {
		f := read(t, record(20, outputs...), radar.Hints{}, Options{})
		reading := uarttest.LastReading(t, f.Profile, f.frames)
		if f.Profile.Kind != radar.KindRates || reading.TimeS < 19 || reading.TimeS > 20 || reading.HRBPM != nil ||
			reading.RRPerMin == nil || *reading.RRPerMin != uarttest.SleeperPerMin {
			t.Errorf("outputs %X read %+v", outputs, reading)
		}
	}
}

func TestRatesHoldOnlyInTheirStates(t *testing.T) {
	none, state := radar.State(0), radar.State
	for code, want := range map[int]radar.Claim{
		0: {Presence: radar.Somebody, HRBPM: none, RRPerMin: state(14), RangeM: state(1.5)},
		1: {Presence: radar.SomebodyMoving, HRBPM: none, RRPerMin: none, RangeM: none},
		2: {Presence: radar.Somebody, HRBPM: none, RRPerMin: none, RangeM: none},
		3: {Presence: radar.Nobody, HRBPM: none, RRPerMin: none, RangeM: none},
		4: {HRBPM: none, RRPerMin: none, RangeM: none},
		7: {Presence: radar.Somebody, HRBPM: state(61), RRPerMin: state(14), RangeM: state(1.5)},
	} {
		got, _, _ := parseStatus(xethrutest.Fields(byte(0x50), idVitalSigns, 1, code, 14.0, 1.5, 9.0, 61.0, 1.5, 9.0, make([]float32, 4)))
		same(t, fmt.Sprint("state ", code), got.claim, want)
	}
}

func FuzzOpen(f *testing.F) {
	entry := xethrutest.Fields(byte(1), 2, make([]byte, 24), 60)
	f.Add(xethrutest.Fields([]byte(metaMagic), metaVersion, make([]byte, 77), 1, byte('a'), 0, entry, entry, byte(3), 1, 1, byte('b')))
	f.Add(record(0.1, idIQ, idRespiration))
	f.Add(record(2, idSleep))
	f.Add(recording(2, 1, 2, 4))
	f.Add(slices.Concat(xethrutest.RawRecord(1, make([]float32, 8)), xethrutest.RawRecord(2, make([]float32, 8)), xethrutest.RawRecord(3, make([]float32, 8))))
	f.Add(xethrutest.Bulk(xethrutest.Fields([]byte{0xA0, 0x12}, xethrutest.RawRecord(1, []float32{1, 2, 3}))...))
	f.Fuzz(func(t *testing.T, data []byte) {
		Recognise(data)
		stream, err := Open(bytes.NewReader(data), radar.Hints{RateHz: 17}, Options{})
		if err != nil {
			return
		}
		profile := stream.Describe().Profile
		if err := profile.Validate(); err != nil {
			t.Fatal(err)
		}
		frames, _ := uarttest.Drain(t, stream) // an error is a fair answer
		for _, frame := range frames {
			if !frame.ClaimOnly && len(frame.IQ)+len(frame.RF) != profile.Samples || slices.ContainsFunc(frame.IQ, cmplx.IsNaN) || slices.ContainsFunc(frame.RF, math.IsNaN) {
				t.Fatalf("a frame of %+v holds %+v", profile, frame)
			}
		}
	})
}
