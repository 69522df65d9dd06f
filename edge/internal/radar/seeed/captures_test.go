package seeed

import (
	"bytes"
	"encoding/binary"
	"encoding/hex"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/farpulse/farpulse/edge/internal/radar"
	"github.com/farpulse/farpulse/edge/internal/radar/uart/uarttest"
	"github.com/farpulse/farpulse/testkit"
)

func unhex(t *testing.T, text string) []byte {
	t.Helper()
	data, err := hex.DecodeString(strings.Join(strings.Fields(text), ""))
	if err != nil {
		t.Fatal(err)
	}
	return data
}

// timedLog is a radar.TimedReader.
type timedLog struct {
	chunks [][]byte
	timesS []float64
	read   int
}

func (l *timedLog) Read(buffer []byte) (int, error) {
	if l.read == len(l.chunks) {
		return 0, io.EOF
	}
	l.read++
	return copy(buffer, l.chunks[l.read-1]), nil
}

func (l *timedLog) ArrivalS() float64 { return l.timesS[max(l.read-1, 0)] }

// told is all that a log says.
type told struct {
	radar.Description
	radar.Counters
	frames               []radar.Frame
	hr, rr, rangeM, wave []float64
	hrTimesS             []float64
	presence             []radar.Presence
}

func read(t *testing.T, input io.Reader, hints radar.Hints) (all told) {
	t.Helper()
	stream, err := Open(input, hints)
	if err != nil {
		t.Fatal(err)
	}
	all.frames = uarttest.ReadAll(t, stream)
	all.Description, all.Counters = stream.Describe(), stream.Counters()
	add := func(values *[]float64, stated radar.Stated) {
		if stated.Said {
			*values = append(*values, stated.Value)
		}
	}
	for _, frame := range all.frames {
		add(&all.hr, frame.Claim.HRBPM)
		add(&all.hrTimesS, radar.Stated{Value: frame.TimeS, Said: frame.Claim.HRBPM.Said})
		add(&all.rr, frame.Claim.RRPerMin)
		add(&all.rangeM, frame.Claim.RangeM)
		if all.wave = append(all.wave, frame.Claim.Wave...); frame.Claim.Presence != radar.PresenceUnsaid {
			all.presence = append(all.presence, frame.Claim.Presence)
		}
	}
	return all
}

func (all told) endS() float64 { return all.frames[len(all.frames)-1].TimeS }

// messages holds a log's payloads by their code.
type messages struct {
	payloads map[uint16][][]byte
	jumps    int
	last     uint16
}

func split(t *testing.T, data []byte) messages {
	t.Helper()
	if !Recognise(data) {
		t.Error("the log is not recognised")
	}
	all, r := messages{payloads: map[uint16][][]byte{}}, newReceiver(bytes.NewReader(data))
	for m, err := r.next(); err == nil; m, err = r.next() {
		if all.payloads[m.code] = append(all.payloads[m.code], m.payload); m.lost > 0 {
			all.jumps++
		}
	}
	all.last = r.counter.count
	return all
}

func (all messages) counts() map[uint16]int {
	counts := map[uint16]int{}
	for code, payloads := range all.payloads {
		counts[code] = len(payloads)
	}
	return counts
}

// numbers gives the big-endian values of some size in the payloads of a code. The top bit of two bytes is a sign.
func (all messages) numbers(code uint16, size int) (values []float64) {
	for chunk := range slices.Chunk(slices.Concat(all.payloads[code]...), size) {
		value := float64(chunk[0])
		if size == 2 {
			value = math.Copysign(float64(binary.BigEndian.Uint16(chunk)&0x7FFF), 127.5-value)
		}
		values = append(values, value)
	}
	return values
}

func floats(payload []byte) (values []float64) {
	for chunk := range slices.Chunk(payload, 4) {
		values = append(values, float(chunk))
	}
	return values
}

func same[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got, cmpopts.EquateApprox(0, 1e-5), cmpopts.EquateEmpty()); diff != "" {
		t.Errorf("%s (-want +got):\n%s", what, diff)
	}
}

func times[T any](value T, count int) []T { return slices.Repeat([]T{value}, count) }

func total(values []float64) (sum float64) {
	for _, value := range values {
		sum += value
	}
	return sum
}

func count(values []float64, wanted float64) float64 {
	return float64(len(slices.DeleteFunc(slices.Clone(values), func(value float64) bool { return value != wanted })))
}

func TestLD6002Tracking(t *testing.T) {
	data := unhex(t, string(testkit.Capture(t, "mr60bha2-ld6002-tracking.hex")))
	all, raw := read(t, bytes.NewReader(data), radar.Hints{}), split(t, data)
	same(t, "format and kind", []string{all.Format, string(all.Profile.Kind)}, []string{FormatBHA2, "rates"})
	same(t, "counters", all.Counters, radar.Counters{Frames: 37, Lost: 0x1F87 - 0x1EEA + 1 - 37})
	same(t, "jumps and last count", []int{raw.jumps, int(raw.last)}, []int{4, 0x1F87})
	same(t, "types", raw.counts(), map[uint16]int{0x0100: 8, 0x0A13: 4, 0x0A14: 4, 0x0A04: 3, 0x0A15: 3, 0x0A16: 3, 0x0A17: 3, 0x0A18: 3, 0x0A38: 3, 0x0F09: 3})
	same(t, "heart", all.hr, []float64{68, 73, 76})
	same(t, "breath", all.rr, times(24.0, 4))
	same(t, "range", all.rangeM, times(0.287, 3))
	same(t, "presence", all.presence, times(radar.Somebody, 3))
	same(t, "wave", []float64{all.wave[0], all.wave[3]}, []float64{-0.05393, 0.00851})
	same(t, "first phases", floats(raw.payloads[typePhases][0]), []float64{-0.05393, 0.14003, -0.02333})
	same(t, "last phases", floats(raw.payloads[typePhases][3]), []float64{0.00851, 0.05979, -0.01251})
	same(t, "target", append(floats(raw.payloads[0x0A04][0][4:]), float64(raw.payloads[0x0A04][0][0])), []float64{0.03934, 0.32744, 0, 0, 1})
	same(t, "tracked", floats(raw.payloads[0x0A17][0]), []float64{0.03082, 0.32587})
}

func TestPhasesWithText(t *testing.T) {
	data := unhex(t, string(testkit.Capture(t, "mr60bha2-phases-with-text.hex")))
	all, raw := read(t, bytes.NewReader(data), radar.Hints{}), split(t, data)
	same(t, "counters", all.Counters, radar.Counters{Frames: 12, Damaged: 1, SkippedBytes: 110})
	same(t, "last count", raw.last, 0x4289)
	same(t, "types", raw.counts(), map[uint16]int{0x0A13: 6, 0x0A16: 5, 0x0A15: 1})
	same(t, "heart", all.hr, []float64{76})
	same(t, "breath and presence", len(all.rr)+len(all.presence), 0)
	same(t, "range", all.rangeM, times(0.6664, 5))
	same(t, "first phases", floats(raw.payloads[typePhases][0]), []float64{3.79091, 0.81125, 0.16440})
	same(t, "last phases", floats(raw.payloads[typePhases][5]), []float64{3.41226, 0.89055, 0.62318})

	// With its rate given, the phase becomes displacement.
	all = read(t, bytes.NewReader(data), radar.Hints{RateHz: 20})
	samples := slices.DeleteFunc(all.frames, func(frame radar.Frame) bool { return frame.ClaimOnly })
	const mmPerRad = 0.397612
	same(t, "profile", all.Profile, radar.Profile{Kind: radar.KindDisplacement, FrameRateHz: 20, CarrierGHz: 60})
	same(t, "ends", []radar.Frame{samples[0], samples[5]}, []radar.Frame{{DisplacementMM: 3.79091 * mmPerRad}, {TimeS: 0.25, DisplacementMM: 3.41226 * mmPerRad}})
	same(t, "heart", all.hr, []float64{76})
}

func TestZerosAreALiveSensorWithNoEstimates(t *testing.T) {
	data := unhex(t, string(testkit.Capture(t, "mr60bha2-esphome-log-zeros.hex")))
	all, raw := read(t, bytes.NewReader(data), radar.Hints{}), split(t, data)
	same(t, "counters", all.Counters, radar.Counters{Frames: 24, Lost: 0x69CE - 0x6814 + 1 - 24})
	same(t, "jumps", raw.jumps, 4)
	same(t, "values", [][]float64{all.hr, all.rr, all.rangeM}, times(times(0.0, 8), 3))
	if reading := uarttest.LastReading(t, all.Profile, all.frames); reading.TimeS == 0 || reading.State == "fault" ||
		reading.HRBPM != nil || reading.RRPerMin != nil || reading.RangeM != nil {
		t.Errorf("the reading is %+v", reading)
	}
}

func TestOldFirmware(t *testing.T) {
	data := unhex(t, string(testkit.Capture(t, "mr60bha1-old-firmware.hex")))
	all, raw := read(t, bytes.NewReader(data), radar.Hints{}), split(t, data)
	same(t, "format and layout", []string{all.Format, all.Layout}, []string{FormatBHA1, "Seeed MR60BHA1, old firmware"})
	same(t, "counters", all.Counters, radar.Counters{Frames: 472})
	same(t, "codes", raw.counts(), map[uint16]int{0x8102: 46, 0x8105: 46, 0x8103: 92, 0x8106: 92, 0x8108: 46, 0x8109: 46, 0x8003: 92, 0x8002: 8, 0x8107: 3, 0x8104: 1})
	same(t, "first heart rates", all.hr[:15], append(times(0.0, 11), 60, 60, 66, 72))
	same(t, "heart", []float64{float64(len(all.hr)), slices.Max(all.hr), all.hr[45], total(all.hr)}, []float64{46, 80, 74, 2499})
	same(t, "first breath rates", all.rr[:20], append(times(0.0, 16), 12, 14, 15, 17))
	same(t, "breath", []float64{float64(len(all.rr)), slices.Max(all.rr), all.rr[45], total(all.rr)}, []float64{46, 17, 15, 448})
	same(t, "ranges", []float64{count(all.rangeM, 0.06), count(all.rangeM, 0.54), count(all.rangeM, 0.66)}, []float64{12, 7, 27})
	same(t, "both waves", []float64{float64(len(all.wave)), total(all.wave)}, []float64{920, 60261 + 61917})
	for code, want := range map[uint16][]float64{0x8103: {0, 254, 60261, 25}, 0x8106: {56, 247, 61917, 34}, 0x8003: {1, 255, 780, 0}} {
		levels := raw.numbers(code, 1)
		flat := slices.DeleteFunc(slices.Clone(raw.payloads[code]), func(p []byte) bool { return !bytes.Equal(p, times(byte(128), 5)) })
		same(t, "levels", []float64{slices.Min(levels), slices.Max(levels), total(levels), float64(len(flat))}, want)
	}
	angles := raw.numbers(0x8109, 2)
	same(t, "angles", []float64{slices.Min(angles), slices.Max(angles), total(angles)}, []float64{102, 123, 5229})
	same(t, "states", [][]float64{raw.numbers(0x8002, 1), raw.numbers(0x8107, 1), raw.numbers(0x8104, 1)}, [][]float64{{3, 0, 3, 0, 3, 0, 3, 0}, {1, 0, 1}, {1}})
	same(t, "last presence", all.presence[len(all.presence)-1], radar.Somebody)
	same(t, "length", all.endS(), 91)
}

func TestNewFirmware(t *testing.T) {
	data := testkit.Capture(t, "mr60bha1-r60a-new-firmware.bin")
	all, raw := read(t, bytes.NewReader(data), radar.Hints{}), split(t, data)
	same(t, "layout", all.Layout, "Seeed MR60BHA1, new firmware")
	same(t, "counters", all.Counters, radar.Counters{Frames: 86})
	same(t, "codes", raw.counts(), map[uint16]int{0x8003: 30, 0x8004: 15, 0x8005: 15, 0x8102: 10, 0x8502: 10, 0x8002: 5, 0x0101: 1})
	same(t, "heart", all.hr, slices.Concat([]float64{73}, times(71.0, 7), []float64{70, 68}))
	same(t, "breath", all.rr, append([]float64{21}, times(22.0, 9)...))
	same(t, "range", all.rangeM, times(0.59, 15))
	same(t, "wave", all.wave, nil)
	same(t, "motion", raw.numbers(0x8002, 1), []float64{1, 2, 1, 2, 1})
	same(t, "a stir is no movement", slices.Compact(all.presence), []radar.Presence{radar.Somebody})
	positions := raw.numbers(0x8005, 2)
	same(t, "positions", slices.Concat(positions[:3], positions[42:]), []float64{-16, 56, 0, -34, 47, 0})
	for position := range slices.Chunk(positions, 3) {
		same(t, "x is negative", position[0] < 0, true)
	}
	same(t, "length", all.endS(), 29)
}

func TestTimedLogOpensWithABreathRate(t *testing.T) {
	var log timedLog
	for _, row := range strings.Split(strings.TrimSpace(string(testkit.Capture(t, "mr60bha1-r60a-timed.csv"))), "\n")[1:] {
		seconds, frame, _ := strings.Cut(row, ",")
		timeS, err := strconv.ParseFloat(seconds, 64)
		if err != nil {
			t.Fatal(err)
		}
		log.chunks, log.timesS = append(log.chunks, unhex(t, frame)), append(log.timesS, timeS)
	}
	all, raw := read(t, &log, radar.Hints{}), split(t, slices.Concat(log.chunks...))
	same(t, "counters", all.Counters, radar.Counters{Frames: 65})
	same(t, "codes", raw.counts(), map[uint16]int{0x8003: 20, 0x8002: 11, 0x8004: 10, 0x8005: 10, 0x8102: 7, 0x8502: 7})
	same(t, "heart", all.hr, []float64{72, 71, 74, 77, 79, 79, 79})
	same(t, "breath", all.rr, []float64{14, 14, 14, 15, 17, 18, 19})
	same(t, "first frame", all.frames[0], radar.Frame{ClaimOnly: true, Claim: radar.Claim{RRPerMin: radar.State(14)}})
	same(t, "range", all.rangeM, times(0.59, 10))
	same(t, "position", raw.numbers(0x8005, 2)[:3], []float64{21, 55, 0})
	same(t, "spacing and length", []float64{math.Round((all.hrTimesS[6] - all.hrTimesS[0]) / 6 * 100), math.Round(all.endS() * 10)}, []float64{296, 198})
	for code, wantS := range map[uint16]float64{0x8102: 2.96, 0x8004: 1.97, 0x8005: 1.97, 0x8003: 0.99} {
		var timesS []float64
		for i, chunk := range log.chunks {
			if binary.BigEndian.Uint16(chunk[2:]) == code {
				timesS = append(timesS, all.frames[i].TimeS)
			}
		}
		if gotS := (timesS[len(timesS)-1] - timesS[0]) / float64(len(timesS)-1); math.Abs(gotS-wantS) > 0.01 {
			t.Errorf("code %X comes every %g s, want %g s", code, gotS, wantS)
		}
	}
	same(t, "notes", all.Notes, nil)
	var movingS []float64
	for _, frame := range all.frames {
		if frame.Claim.Presence == radar.SomebodyMoving {
			movingS = append(movingS, frame.TimeS)
		}
	}
	same(t, "of five spells of being active, those with real movement", movingS, []float64{8.370, 12.247})
}
