package vitals

import "github.com/farpulse/farpulse/edge/internal/vitals/pulse"

const (
	// With its log odds averaged over about this time, a crowd begins and ends at these.
	crowdMemoryS, crowdBegins, crowdEnds = 8, 2.0, 0.0
	// After a visit, one clear pulse must keep to the person's own rate for this long.
	aloneAfterS = 60
)

// identity judges whether an echo is that of its own person alone. The front end
// sees a visitor come, but not always go.
type identity struct {
	crowd   float64
	crowded bool
	// ownBPM is the last rate before a visit; 0 if there was none.
	ownBPM float64
	aloneS int
}

// endSecond tells whether a visit has proved to be over.
func (i *identity) endSecond(visited bool, estimate *pulse.Estimate) (alone bool) {
	i.crowd += (min(max(estimate.Crowd, -3), 5) - i.crowd) / crowdMemoryS
	i.crowded = i.crowd > crowdBegins || (i.crowded && i.crowd > crowdEnds)
	confident := estimate.Confidence >= MinConfidence
	switch {
	case !visited:
		if i.aloneS = 0; confident && !i.crowded {
			i.ownBPM = estimate.BPM
		}
	case i.crowd > crowdEnds || (confident && i.ownBPM > 0 && !pulse.Right(estimate.BPM, i.ownBPM)):
		i.aloneS = 0
	case confident || i.ownBPM == 0:
		i.aloneS++
	}
	return i.aloneS >= aloneAfterS
}
