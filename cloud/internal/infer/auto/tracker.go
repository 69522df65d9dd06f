package auto

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

const (
	// Each second the rate may have jumped anywhere with this probability,
	usualJumpChance = 1e-3
	// and with a far greater one if a clear window agrees with the belief by less than this.
	surprisingAgreement = 0.05
	// Successive windows overlap almost wholly, so each counts for only this much.
	windowWeight = 0.1
	// So that it does not lag, the answer leans this much more on the newest window.
	newestWeight = 0.7
	// After a longer gap, the past says nothing.
	forgetAfterS = 10
)

// tracker holds a belief over the grid of rates. Its zero value has no past.
type tracker struct {
	belief chances
	atS    int64
}

// update takes the window that ends at a time, and gives the chances of each rate now.
func (t *tracker) update(timeS int64, window *chances) chances {
	if t.atS == 0 || timeS-t.atS > forgetAfterS {
		t.belief, t.atS = flat(), timeS
	}
	for ; t.atS < timeS; t.atS++ {
		t.belief = t.belief.blurred()
		floats.AddConst(usualJumpChance/rateCount, t.belief[:])
	}
	shares, believed := grid.PeakShares(window[:]), grid.PeakShares(t.belief[:])
	clarity, agreement := floats.Max(shares), floats.Dot(believed, window[:])
	floats.AddConst(math.Pow(clarity, 4)*math.Exp(-agreement/surprisingAgreement)/rateCount, t.belief[:])
	t.belief = t.belief.times(window, windowWeight)
	return t.belief.times(window, newestWeight)
}
