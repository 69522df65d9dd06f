package seeed

import (
	"bytes"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/farpulse/farpulse/edge/internal/radar"
	"github.com/farpulse/farpulse/edge/internal/radar/seeed/seeedtest"
	"github.com/farpulse/farpulse/edge/internal/radar/uart/uarttest"
)

func record(model seeedtest.Model, lengthS float64) []byte {
	return uarttest.Record(uarttest.NewWire(seeedtest.New(model, 0, uarttest.Sleeper())), 0, lengthS)
}

func readFrames(t *testing.T, hints radar.Hints, frames ...[]byte) told {
	t.Helper()
	return read(t, bytes.NewReader(slices.Concat(frames...)), hints)
}

func TestTheFamilyIsNeverGuessed(t *testing.T) {
	frame := seeedtest.FrameBHA1
	ambiguous := frame(0x8102, 30)
	for name, c := range map[string]struct {
		frames [][]byte
		hr, rr []float64
	}{
		"nothing shows it":      {frames: [][]byte{ambiguous, frame(0x8003, 1), ambiguous}},
		"old, shown later":      {frames: [][]byte{ambiguous, frame(0x8108, 0, 60), ambiguous}, hr: []float64{30, 30}},
		"new, by its waveform":  {frames: [][]byte{ambiguous, frame(0x8105, 1, 2, 3, 4, 5)}, rr: []float64{30}},
		"a question is no sign": {frames: [][]byte{ambiguous, frame(0x8582, 0x0F), ambiguous}},
		"an answer is one":      {frames: [][]byte{frame(0x8582, 70), frame(0x8182, 12)}, hr: []float64{70}, rr: []float64{12}},
		"a contradiction": {
			frames: [][]byte{frame(0x8502, 70), frame(0x8109, 0, 9), ambiguous, frame(0x8502, 71), ambiguous},
			hr:     []float64{70, 71}, rr: []float64{30},
		},
	} {
		all := readFrames(t, radar.Hints{}, c.frames...)
		same(t, name, [][]float64{all.hr, all.rr}, [][]float64{c.hr, c.rr})
	}
}

func TestAnEndMarkInThePayloadDoesNotEndTheFrame(t *testing.T) {
	all := readFrames(t, radar.Hints{}, seeedtest.FrameBHA1(0x8505, 'T', 'C', 'S', 'Y', 1))
	same(t, "wave", all.wave, []float64{'T', 'C', 'S', 'Y', 1})
}

func TestMovementEndsOnlyWhenTheModuleSaysSo(t *testing.T) {
	frame := seeedtest.FrameBHA1
	all := readFrames(t, radar.Hints{}, frame(0x8502, 0), frame(0x8002, 2), frame(0x8081, 1), frame(0x8082, 1), frame(0x8002, 2), frame(0x8001, 0), frame(0x8002, 0))
	same(t, "presence", all.presence, []radar.Presence{radar.SomebodyMoving, radar.Somebody, radar.SomebodyMoving, radar.Nobody})
}

func TestActiveIsMovingOnlyWithMoreThanAStir(t *testing.T) {
	frame := seeedtest.FrameBHA1
	all := readFrames(t, radar.Hints{}, frame(0x8502, 0), frame(0x8003, 1), frame(0x8002, 2), frame(0x8003, 10), frame(0x8003, 9), frame(0x8002, 1), frame(0x8003, 50))
	same(t, "presence", all.presence, []radar.Presence{radar.Somebody, radar.SomebodyMoving, radar.Somebody, radar.Somebody})
}

func TestImpossibleValuesSayNothing(t *testing.T) {
	frame, floats := seeedtest.FrameBHA2, seeedtest.Floats
	all := readFrames(t, radar.Hints{},
		frame(0, typeHeart, floats(math.NaN())...), frame(1, typeHeart, floats(-70)...), frame(2, typeBreath, 1, 2),
		frame(3, typePhases, floats(math.Inf(1), 0, 0)...), frame(4, typePresence, 9, 0),
		frame(5, typeDistance, append([]byte{0, 0, 0, 0}, floats(80)...)...), frame(6, 0x7777))
	same(t, "counters", all.Counters, radar.Counters{Frames: 2, Damaged: 5})
	same(t, "values", slices.Concat(all.hr, all.rr, all.wave, all.rangeM), []float64{0})
	same(t, "presence", all.presence, nil)
}

func TestALostByteIsNotMadeUpByTheNextFramesStart(t *testing.T) {
	frame := seeedtest.FrameBHA2
	cut := slices.Delete(frame(7, typeHeart, 0, 0x01, 0x88, 0x42), 9, 10)
	endsInOne := frame(9, typeHeart, 0x3C, 0, 0x80, 0x42)
	all := read(t, iotest.OneByteReader(bytes.NewReader(slices.Concat(cut, frame(8, typeHeart, seeedtest.Floats(70)...), endsInOne))), radar.Hints{})
	same(t, "heart rates", all.hr, []float64{70, 64.00046})
	same(t, "counters", all.Counters, radar.Counters{Frames: 2, Damaged: 1})
}

func TestTheCounterWrapsWithoutLoss(t *testing.T) {
	for _, counts := range [][]uint16{{0x7FFE, 0x7FFF, 0, 0}, {0x7FFF, 0x8000, 0x8001, 0x8001}, {0xFFFF, 0, 1, 1}, {900, 901, 0, 0}} {
		var frames [][]byte
		for _, count := range counts {
			frames = append(frames, seeedtest.FrameBHA2(count, typePresence, 1, 0))
		}
		same(t, "counters", readFrames(t, radar.Hints{}, frames...).Counters, radar.Counters{Frames: 4, Repeated: 1})
	}
}

func TestPhaseIsUnwrappedOnlyIfItIsWrapped(t *testing.T) {
	truth := func(i int) float64 { return 7 * math.Sin(float64(i)/10) }
	for name, sent := range map[string]func(float64) float64{
		"as it is":    func(rad float64) float64 { return rad },
		"within ±pi":  func(rad float64) float64 { return math.Remainder(rad, 2*math.Pi) },
		"within 2 pi": func(rad float64) float64 { return math.Mod(rad+4*math.Pi, 2*math.Pi) },
	} {
		var frames [][]byte
		for i := range 100 {
			// Across these lost messages the phase moves by more than half a turn.
			if name != "as it is" || i < 60 || i > 66 {
				frames = append(frames, seeedtest.FrameBHA2(uint16(i), typePhases, seeedtest.Floats(sent(truth(i)), 0, 0)...))
			}
		}
		all := readFrames(t, radar.Hints{RateHz: 20}, frames...)
		same(t, name+": length", all.endS(), 99.0/20)
		for _, frame := range all.frames {
			same(t, name, frame.DisplacementMM/all.Profile.MMPerRad(), truth(int(math.Round(frame.TimeS*20))))
		}
	}
}

func TestALogWithoutTimesNeedsTheRateOfItsPhase(t *testing.T) {
	all := readFrames(t, radar.Hints{}, record(seeedtest.BHA2Slow, 10))
	same(t, "kind and length", []any{all.Profile.Kind, all.endS()}, []any{radar.KindRates, 10.0})
	if !strings.Contains(strings.Join(all.Notes, "\n"), "--rate HZ") {
		t.Errorf("the notes are %q", all.Notes)
	}
}

func TestTimeGoesOnWhileThePhaseStops(t *testing.T) {
	module := seeedtest.New(seeedtest.BHA2, 0, uarttest.Sleeper())
	wire := uarttest.NewWire(module)
	before := uarttest.Record(wire, 0, 5)
	module.Act(seeedtest.NoPhase)
	during := uarttest.Record(wire, 5, 25)
	module.Act(seeedtest.Healthy)
	if endS := readFrames(t, radar.Hints{RateHz: 16}, before, during, uarttest.Record(wire, 25, 30)).endS(); math.Abs(endS-30) > 2 {
		t.Errorf("30 s came out as %g s", endS)
	}
}

func TestATimedLogGivesItsOwnRate(t *testing.T) {
	wire := uarttest.NewWire(seeedtest.New(seeedtest.BHA2, 0, uarttest.Sleeper()))
	var log timedLog
	for timeS := 0.0; timeS < 20; timeS += 0.11 {
		log.chunks, log.timesS = append(log.chunks, wire.Carry(timeS, 0)), append(log.timesS, timeS)
	}
	again := log
	if all := read(t, &log, radar.Hints{}); all.Profile.Kind != radar.KindDisplacement || math.Abs(all.Profile.FrameRateHz-16) > 0.05 || math.Abs(all.endS()-19.9) > 0.1 {
		t.Errorf("the profile is %+v, and the log ends at %g s", all.Profile, all.endS())
	}
	_, err := Open(&again, radar.Hints{RateHz: 20})
	uarttest.WantError(t, err, nil, "--rate is 20", "leave --rate out")
}

func TestOtherFilesAreNotTakenForLogs(t *testing.T) {
	noise := make([]byte, 64<<10)
	_, _ = rand.NewChaCha8([32]byte{}).Read(noise) // it never fails
	for _, head := range [][]byte{nil, noise, []byte("SYSTEM,TC\n1,2\n"), bytes.Repeat([]byte{1, 0}, 1000), append(record(seeedtest.BHA1New, 2), noise...)} {
		if Recognise(head) {
			t.Errorf("%.20q is recognised", head)
		}
	}
	_, err := Open(bytes.NewReader(noise), radar.Hints{})
	uarttest.WantError(t, err, nil, "no intact frame", "baud rate")
}

// Whatever lies between frames, and however the bytes are cut up, each intact frame is kept.
func TestIntactFramesSurviveWhatLiesBetween(t *testing.T) {
	for seed := range uint64(20) {
		dice := rand.New(rand.NewPCG(seed, 0))
		var log []byte
		var want []float64
		for i := range 50 {
			bpm := 40 + dice.IntN(100)
			frame := seeedtest.FrameBHA1(0x8502, byte(bpm))
			if seed%2 == 0 {
				frame = seeedtest.FrameBHA2(uint16(i), typeHeart, seeedtest.Floats(float64(bpm))...)
			}
			log, want = append(log, frame...), append(want, float64(bpm))
			log = append(log, frame[:dice.IntN(len(frame)-2)]...)
			for range dice.IntN(6) {
				log = append(log, "\x01SYTC\x00"[dice.IntN(6)])
			}
		}
		same(t, "heart rates", read(t, iotest.OneByteReader(bytes.NewReader(log)), radar.Hints{}).hr, want)
	}
}

func FuzzOpen(f *testing.F) {
	for model := range seeedtest.BHA1New + 1 {
		f.Add(record(model, 1.2), model%2 == 0, model < 2)
	}
	f.Fuzz(func(t *testing.T, data []byte, timed, rated bool) {
		Recognise(data)
		var hints radar.Hints
		if rated {
			hints.RateHz = 20
		}
		log := &timedLog{timesS: []float64{0}}
		for chunk := range slices.Chunk(data, 16) {
			log.chunks, log.timesS = append(log.chunks, chunk), append(log.timesS, log.timesS[len(log.chunks)]+float64(chunk[0])/500)
		}
		stream, err := Open(bytes.NewReader(data), hints)
		if timed {
			stream, err = Open(log, hints)
		}
		if err != nil {
			return
		}
		frames, _ := uarttest.Drain(t, stream) // an error is a fair answer
		for _, frame := range frames {
			if sum := frame.DisplacementMM + frame.Claim.HRBPM.Value + frame.Claim.RRPerMin.Value + frame.Claim.RangeM.Value + total(frame.Claim.Wave); !(math.Abs(sum) < 1e12) {
				t.Fatalf("a frame holds %+v", frame)
			}
		}
		if err := stream.Describe().Profile.Validate(); err != nil {
			t.Fatal(err)
		}
	})
}
