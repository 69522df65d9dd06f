package recording

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// mended gives the times that a log's frames are kept at.
func mended(ownS []float64) (keptS []float64) {
	var t timeline
	for _, own := range ownS {
		if timeS := t.mend(own); t.advance(timeS, true) {
			keptS = append(keptS, timeS)
		}
	}
	return keptS
}

func TestALogCarriesOnWhereItsCountBreaks(t *testing.T) {
	for name, c := range map[string]struct{ ownS, want []float64 }{
		"a gap stays":    {[]float64{0, 1, 600, 601}, []float64{0, 1, 600, 601}},
		"a restart":      {[]float64{0, 100, 0, 1}, []float64{0, 100, 105, 106}},
		"a leap":         {[]float64{0, 1, 2e8, 2e8 + 1}, []float64{0, 1, 6, 7}},
		"one wild count": {[]float64{0, 1, 2e8, 3, 4}, []float64{0, 1, 6, 11, 12}},
		"a repeat":       {[]float64{0, 0, 1, 1, 2}, []float64{0, 1, 2}},
		"no time at all": {[]float64{0, math.NaN(), math.Inf(1), -1e300, 1}, []float64{0, 1}},
	} {
		if got := mended(c.ownS); !slices.Equal(got, c.want) {
			t.Errorf("%s: got %v, want %v", name, got, c.want)
		}
	}
}

func TestRandomCountsGiveRowsInProportionToTheFrames(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	ownS := make([]float64, 100_000)
	for i := range ownS {
		ownS[i] = float64(random.IntN(1<<16)) / 20
	}
	keptS := mended(ownS)
	if mostS := float64(MaxTotalGapS + shortGapS*len(ownS)); !slices.IsSorted(keptS) || keptS[len(keptS)-1] > mostS || len(keptS) < 99_900 {
		t.Errorf("%d frames end at %g s", len(keptS), keptS[len(keptS)-1])
	}
}
