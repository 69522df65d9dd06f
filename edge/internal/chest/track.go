package chest

import "math"

const (
	// Movement within this distance of a chest is at that chest.
	gateM = 0.4
	// Movement that gets this far from a chest has left it.
	departureM = 0.6
	// How far a chest may be from its last place: after lying still, and after moving.
	driftM, shiftM = 0.2, 0.55
	// A walk is one movement while its sightings are at most this far apart.
	walkGapS = 3
	// A chest is given up as gone after this long without movement or breathing at it.
	goneAfterS = calmS + 2
	// An echo that falls to this share of its strength has gone, in whichever direction.
	collapsed = 0.05
	// A visitor is taken to have gone when the chest's echo has been as before for this long.
	asBeforeS = 30
)

// track is the story of one chest: where it is, and who came to it or left it.
type track struct {
	id, bin  int
	beam     *beam
	rebinned bool
	// power and strength are its moving and its whole echo when it last breathed undisturbed.
	power, strength float64
	// The seconds since it breathed, since movement at it, and since movement elsewhere.
	unseenS, calmS, elsewhereS int
	// disturbed holds from movement at the chest until it is found again;
	// departed, if that movement led away.
	disturbed, departed bool
	// visited holds from the coming of someone else until they are told apart or go.
	visited   bool
	asBeforeS int
	// widestM is the farthest that each other track has been from this one.
	widestM map[int]float64
}

// watch takes the distances from the chest to this second's movements.
func (t *track) watch(distancesM []float64) {
	nearest, farthest := math.Inf(1), 0.0
	for _, distanceM := range distancesM {
		nearest, farthest = min(nearest, distanceM), max(farthest, distanceM)
	}
	t.unseenS, t.calmS, t.elsewhereS = t.unseenS+1, t.calmS+1, t.elsewhereS+1
	switch {
	case nearest <= gateM:
		if t.calmS > walkGapS && t.elsewhereS <= walkGapS && !t.departed {
			t.visited, t.asBeforeS = true, 0
		}
		t.calmS, t.disturbed = 0, true
	case len(distancesM) == 0:
	case t.calmS > walkGapS:
		t.elsewhereS = 0
	case farthest >= departureM && t.visited:
		t.visited, t.calmS = false, walkGapS+1
		t.disturbed = false
	case farthest >= departureM:
		t.departed = true
	}
}

// reachM is how far from its last place the chest may be found.
func (t *track) reachM() float64 {
	if t.disturbed && !t.visited && !t.departed {
		return shiftM
	}
	return driftM
}

// found notes that the chest breathes, with the given powers.
func (t *track) found(power, strength float64) {
	t.unseenS, t.disturbed, t.departed = 0, false, false
	if !t.visited {
		t.power, t.strength = power, strength
		return
	}
	if t.asBeforeS++; power < t.power/1.3 || power > t.power*1.3 {
		t.asBeforeS = 0
	}
	t.visited = t.asBeforeS < asBeforeS
}

// left tells whether the person has gone. Stillness alone never says so: it
// takes movement, and that either led away or took the echo with it.
func (t *track) left(strength float64) bool {
	return t.disturbed && t.calmS >= goneAfterS && (t.departed || strength < collapsed*t.strength)
}
