//go:build !race

package claims_test

import (
	"math"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/farpulse/farpulse/edge/internal/radar"
	"github.com/farpulse/farpulse/shared/wire"
)

const frameRateHz = 20

// readPhase gives our readings of a chest, while the module makes the same claim between all frames.
func readPhase(t *testing.T, lengthS int, chestMM func(frame int) float64, claim *radar.Claim) (readings []wire.Reading) {
	processor := start(t, radar.Profile{Kind: radar.KindDisplacement, FrameRateHz: frameRateHz, CarrierGHz: 60})
	for i := range lengthS*frameRateHz + 1 {
		frames := []radar.Frame{{TimeS: float64(i) / frameRateHz, DisplacementMM: chestMM(i)}}
		if claim != nil {
			frames = []radar.Frame{{TimeS: frames[0].TimeS, Claim: *claim, ClaimOnly: true}, frames[0]}
		}
		for _, frame := range frames {
			for _, second := range processor.Push(&frame) {
				readings = append(readings, second.Subject)
			}
		}
	}
	return readings
}

func breathingMM(frame int) float64 {
	turns := 2 * math.Pi * float64(frame) / frameRateHz
	return 2*math.Sin(0.25*turns) + 0.15*math.Sin(1.2*turns) + 0.05*math.Sin(2.4*turns) + noiseMM(frame)
}

// noiseMM keeps a flat signal from being the very same number, which the pipeline sees by itself.
func noiseMM(frame int) float64 { return 0.003 * math.Sin(float64(frame*frame)) }

func TestWithPhaseTheModuleAddsOnlyItsRange(t *testing.T) {
	t.Parallel()
	claim := rates(150, 30)
	claim.RangeM = radar.State(0.8)
	want, got := readPhase(t, 40, breathingMM, nil), readPhase(t, 40, breathingMM, &claim)
	for i := range want {
		if want[i].Track != 0 {
			want[i].RangeM = new(0.8)
		}
	}
	if diff := cmp.Diff(want, got); diff != "" || got[39].RangeM == nil || got[39].RRPerMin == nil {
		t.Errorf("the last second is %v\n%s", got[39].CSVCells(), diff)
	}
}

func TestFlatPhaseIsAFaultOnlyUnderAClaim(t *testing.T) {
	t.Parallel()
	for claim, want := range map[*radar.Claim]bool{new(rates(70, 14)): true, new(rates(0, 0)): false, nil: false} {
		for _, reading := range readPhase(t, 25, noiseMM, claim) {
			if stuck := reading.Reason == wire.ReasonStuckModule; stuck != (want && reading.TimeS >= 15) || reading.HRBPM != nil {
				t.Errorf("under the claim %+v: %v", claim, reading.CSVCells())
			}
		}
	}
}

func TestAStuckModuleHidesNoPause(t *testing.T) {
	t.Parallel()
	const heldAt, flatAt = 60 * frameRateHz, 80 * frameRateHz
	chestMM := func(frame int) float64 {
		switch {
		case frame >= flatAt:
			return noiseMM(frame)
		case frame >= heldAt:
			return breathingMM(frame) - 2*math.Sin(0.25*2*math.Pi*float64(frame)/frameRateHz)
		}
		return breathingMM(frame)
	}
	alone, claimed := readPhase(t, 100, chestMM, nil), readPhase(t, 100, chestMM, new(rates(70, 14)))
	if last := claimed[99]; last.Reason != wire.ReasonStuckModule || last.PauseS == nil || *last.PauseS < 30 || claimed[79].State == wire.StateFault {
		t.Errorf("with a heartbeat: %v; with none: %v", claimed[79].CSVCells(), last.CSVCells())
	}
	for i := range alone {
		if !cmp.Equal(alone[i].PauseS, claimed[i].PauseS) {
			t.Errorf("%v became %v", alone[i].CSVCells(), claimed[i].CSVCells())
		}
	}
}

func TestTooFewFramesGiveNoRate(t *testing.T) {
	t.Parallel()
	processor := start(t, radar.Profile{Kind: radar.KindDisplacement, FrameRateHz: frameRateHz})
	var readings []wire.Reading
	for i := range 90*frameRateHz + 1 {
		// One gap and every other frame lost are borne; four in five lost are not.
		switch timeS := float64(i) / frameRateHz; {
		case timeS > 10.2 && timeS < 10.9, timeS > 20 && timeS < 30 && i%2 != 0, timeS > 30 && timeS < 60 && i%5 != 0:
		default:
			for _, second := range processor.Push(&radar.Frame{TimeS: timeS, DisplacementMM: breathingMM(i)}) {
				readings = append(readings, second.Subject)
			}
		}
	}
	for _, r := range readings {
		lost := r.State == wire.StateFault && r.Reason == wire.ReasonFramesLost
		if r.TimeS >= 34 && r.TimeS <= 60 && !lost || (r.TimeS <= 30 || r.TimeS > 61) && r.State == wire.StateFault {
			t.Errorf("%v", r.CSVCells())
		}
	}
	if last := readings[89]; last.State != wire.StateStill {
		t.Errorf("it does not recover: %v", last.CSVCells())
	}
}
