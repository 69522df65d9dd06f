package vitals

import (
	"github.com/farpulse/farpulse/edge/internal/vitals/pulse"
	"github.com/farpulse/farpulse/shared/wire"
)

const (
	// With its log odds averaged over about this time, a crowd begins and ends at these.
	crowdMemoryS, crowdBegins, crowdEnds = 8, 2.0, 0.0
	// After a visit, one clear pulse must keep to the person's own rate for the first time to be
	// shown, and for the second before a sudden change in it is taken for theirs.
	trustAfterS, aloneAfterS = 60, 900
)

// identity judges whether an echo is that of its own person alone. The front end
// sees a visitor come, but not always go.
type identity struct {
	crowd   float64
	crowded bool
	// ownBPM is the last rate that was theirs alone; 0 if there was none.
	ownBPM float64
	aloneS int
}

func (i *identity) endSecond(visited bool, estimate *pulse.Estimate) {
	i.crowd += (min(max(estimate.Crowd, -3), 5) - i.crowd) / crowdMemoryS
	i.crowded = i.crowd > crowdBegins || (i.crowded && i.crowd > crowdEnds)
	confident := estimate.Confidence >= MinConfidence
	switch {
	case !visited:
		i.aloneS = 0
	case i.crowd > crowdEnds || (confident && i.ownBPM > 0 && !wire.WithinTolerance(estimate.BPM, i.ownBPM)):
		i.aloneS = 0
	case confident || i.ownBPM == 0:
		i.aloneS++
	}
	if confident && !i.merged(visited) {
		i.ownBPM = estimate.BPM
	}
}

// merged tells whether the echo's rates may be someone else's.
func (i *identity) merged(visited bool) bool { return i.crowded || (visited && i.aloneS < trustAfterS) }

// alone tells whether a visit has proved to be over.
func (i *identity) alone() bool { return i.aloneS >= aloneAfterS }
