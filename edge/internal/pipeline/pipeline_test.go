package pipeline_test

import (
	"io"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/farpulse/farpulse/edge/internal/pipeline"
	"github.com/farpulse/farpulse/edge/internal/radar"
	"github.com/farpulse/farpulse/edge/internal/radar/sim"
	"github.com/farpulse/farpulse/shared/wire"
)

// tampered changes each frame of a source, and leaves it out if change says false.
type tampered struct {
	radar.Source
	change func(frame *radar.Frame) bool
}

func (s tampered) Next(frame *radar.Frame) error {
	for {
		if err := s.Source.Next(frame); err != nil || s.change(frame) {
			return err
		}
	}
}

func sleeper(t *testing.T, durationS float64, r sim.Radar, change func(frame *radar.Frame) bool) timeline {
	t.Helper()
	r.Samples = min(r.Samples, 32)
	return play(t, tampered{open(t, furnished(9000, durationS, r, person(1.2, 72, 14))), change}, pipeline.Options{})
}

func fault(reason wire.Reason) condition {
	return func(r wire.Reading) bool { return r.State == wire.StateFault && r.Reason == reason && noRate(r) }
}

func TestARowUsesNoLaterFrame(t *testing.T) {
	for _, r := range []sim.Radar{module(), rangeBins()} {
		r.Jitter = 0.5
		whole := sleeper(t, 25, r, func(*radar.Frame) bool { return true })
		spoilt := sleeper(t, 25, r, func(frame *radar.Frame) bool {
			if frame.TimeS > 20 {
				frame.DisplacementMM = 0
				clear(frame.IQ)
			}
			return true
		})
		whole.always(t, 20, 20, "the pulse", heart(72))
		if diff := cmp.Diff(whole[:20], spoilt[:20]); diff != "" {
			t.Errorf("%s: later frames changed earlier rows:\n%s", r.Output, diff)
		}
	}
}

func TestAGapIsAFaultAndReadingResumes(t *testing.T) {
	for _, r := range []sim.Radar{module(), rangeBins()} {
		seconds := sleeper(t, 70, r, func(frame *radar.Frame) bool { return frame.TimeS <= 25 || frame.TimeS > 45 })
		seconds.always(t, 26, 45, "no frames", fault(wire.ReasonNoFrames))
		seconds.always(t, 46, 55, "no rate from before the gap", noRate)
		seconds.always(t, 65, 70, "the pulse", heart(72))
		seconds.always(t, 20, 70, "track 1, breathing", func(r wire.Reading) bool { return r.Track == 1 && !paused(r) })
	}
}

func TestAFrozenValueIsAFaultAndItsPauseGoesOn(t *testing.T) {
	var lastMM float64
	seconds := sleeper(t, 60, module(), func(frame *radar.Frame) bool {
		if frame.TimeS <= 25 {
			lastMM = frame.DisplacementMM
		}
		frame.DisplacementMM = lastMM
		return true
	})
	seconds.always(t, 34, 60, "frozen", fault(wire.ReasonFrozenSignal))
	seconds.always(t, 36, 60, "a rising pause", func(r wire.Reading) bool { return near(r.PauseS, float64(r.TimeS-25), 4) })
}

func TestWildValuesNeverGiveAnInvalidMessage(t *testing.T) {
	for _, r := range []sim.Radar{module(), rangeBins(), radars()["cw"]} {
		for _, wild := range []float64{0, 1e-300, 1e300, -math.MaxFloat64} {
			seconds := sleeper(t, 30, r, func(frame *radar.Frame) bool {
				if frame.TimeS > 15 && frame.TimeS < 16 {
					frame.DisplacementMM = wild
					for i := range frame.IQ {
						frame.IQ[i] = complex(wild, -wild)
					}
				}
				return true
			})
			for _, second := range seconds {
				second.Subject.Time = time.Unix(1e9, 0)
				for i := range second.Phase {
					second.Phase[i].Time = second.Subject.Time
				}
				data := wire.Data{Version: 1, Device: "d", Boot: "b", Seq: 1, Origin: wire.OriginSimulated, Readings: []wire.Reading{second.Subject}, Phase: second.Phase}
				if _, err := wire.Encode(data); err != nil {
					t.Fatalf("%s with %g, second %d: %v", r.Output, wild, second.Subject.TimeS, err)
				}
			}
		}
	}
}

func TestPhaseIsSentOnceAndInOrder(t *testing.T) {
	r := rangeBins()
	r.FrameRateHz = 700
	nextS, changes := -1.0, 0
	for _, second := range sleeper(t, 12, r, func(*radar.Frame) bool { return true }) {
		for _, piece := range second.Phase {
			if piece.RateHz != 350 || len(piece.AmplitudeDB) != len(piece.DisplacementMM) || (nextS >= 0 && math.Abs(piece.TimeS-nextS) > 1e-6) {
				t.Fatalf("a piece at %g s and %g Hz, want %g s and 350 Hz", piece.TimeS, piece.RateHz, nextS)
			}
			nextS, changes = piece.TimeS+float64(len(piece.DisplacementMM))/piece.RateHz, changes+len(piece.BinChanges)
		}
	}
	if nextS < 11.9 || changes != 1 {
		t.Errorf("phase ends at %g s, with %d bin changes", nextS, changes)
	}
}

func TestSwitchingTheMethodLeavesTheAlertRateAlone(t *testing.T) {
	scenario := furnished(9000, 45, module(), person(1.2, 72, 14))
	scenario.Clutter, scenario.People[0].Patches, scenario.People[0].Heart.Shape = nil, 1, sim.ShapeSwell
	auto, source := simulate(t, scenario), open(t, scenario)
	p, err := pipeline.New(source.Profile(), pipeline.Options{})
	if err != nil {
		t.Fatal(err)
	}
	var frame radar.Frame
	method := wire.MethodAuto
	for source.Next(&frame) != io.EOF { //nolint:errorlint // a source gives io.EOF itself
		for _, second := range p.Push(&frame) {
			got := second.Subject
			if got.Method != method || !cmp.Equal(got.AlertHRBPM(), auto[got.TimeS-1].Subject.HRBPM) {
				t.Errorf("second %d by %s: %+v", got.TimeS, method, got)
			}
			if got.TimeS > 25 && method == wire.MethodFFT && (!heart(72)(got) || got.HRConfidence != nil) {
				t.Errorf("second %d by fft: %v", got.TimeS, got.CSVCells())
			}
			method = wire.Methods()[got.TimeS%5]
			if err := p.SetMethod(method); err != nil {
				t.Fatal(err)
			}
		}
	}
}

func TestBadOptionsNameTheirCure(t *testing.T) {
	ranged, plain := open(t, furnished(1, 1, rangeBins())).Profile(), open(t, furnished(1, 1, module())).Profile()
	for _, c := range []struct {
		profile radar.Profile
		options pipeline.Options
		want    string
	}{
		{plain, pipeline.Options{Method: "guess"}, "harmonic"},
		{plain, pipeline.Options{Filter: "boxcar"}, "kaiser"},
		{ranged, pipeline.Options{Clutter: "none"}, "iir"},
		{ranged, pipeline.Options{Demodulation: "none"}, "dacm"},
		{plain, pipeline.Options{ZoneFarM: 1}, "leave out --zone"},
		{ranged, pipeline.Options{ZoneNearM: 2, ZoneFarM: 1}, "NEAR < FAR"},
		{ranged, pipeline.Options{ZoneNearM: 8, ZoneFarM: 9}, "sees from 0.00 to 4.75 m"},
	} {
		if _, err := pipeline.New(c.profile, c.options); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%+v: error %v, want %q", c.options, err, c.want)
		}
	}
}
