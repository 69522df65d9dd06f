package timing

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/farpulse/farpulse/cloud/internal/infer/model"
	"github.com/farpulse/farpulse/cloud/internal/infer/modeltest"
	"github.com/farpulse/farpulse/shared/dsp"
)

// timeRoughly gives the timer half a minute of a chest, and its beats each up to 50 ms off.
func timeRoughly(chest modeltest.Chest) []Beat {
	var trace model.Trace
	for timeS := range int64(32) {
		trace.Append(chest.Second(timeS + 1))
	}
	random := rand.New(rand.NewPCG(1, 2))
	var roughS []float64
	for _, atS := range chest.BeatsS {
		roughS = append(roughS, atS+0.1+0.1*(random.Float64()-0.5))
	}
	return NewTimer().Time(new(model.Workspace), trace, roughS)
}

func TestRoughBeatsAreTimedToMilliseconds(t *testing.T) {
	beatsS := modeltest.Beats(66, 0.06, 31)
	for name, chest := range map[string]modeltest.Chest{
		"a pulse at 20 Hz":       {RateHz: 20, BeatsS: beatsS, PulseMM: 0.1, NoiseMM: 0.002},
		"sounds alone at 200 Hz": {RateHz: 200, BeatsS: beatsS, SoundsMM: 0.02, NoiseMM: 0.001},
	} {
		timed := timeRoughly(chest)
		if len(timed) != len(beatsS) {
			t.Fatalf("%s gave %d of %d beats", name, len(timed), len(beatsS))
		}
		for i := 2; i < len(timed); i++ {
			if offS := timed[i].TimeS - timed[i-1].TimeS - (beatsS[i] - beatsS[i-1]); math.Abs(offS) > 0.008 || timed[i].ErrorS > 0.008 {
				t.Errorf("%s: %+v ends an interval that is %.1f ms off", name, timed[i], 1000*offS)
			}
		}
	}
}

func TestBeatsInNoiseFitBadlyAndAreUnsure(t *testing.T) {
	var fits, errorsS []float64
	for _, beat := range timeRoughly(modeltest.Chest{RateHz: 50, BeatsS: modeltest.Beats(66, 0.06, 31), NoiseMM: 0.01}) {
		fits, errorsS = append(fits, beat.Fit), append(errorsS, beat.ErrorS)
	}
	if fit, errorS := dsp.Median(fits), dsp.Median(errorsS); !(fit < 6 && errorS > 0.02) {
		t.Errorf("the usual fit is %.1f, and the usual error %.0f ms", fit, 1000*errorS)
	}
}

func TestAFewBeatsAreNotTimed(t *testing.T) {
	if timed := timeRoughly(modeltest.Chest{RateHz: 50, BeatsS: modeltest.Beats(66, 0, 7), PulseMM: 0.1}); timed != nil {
		t.Errorf("got %+v", timed)
	}
}
