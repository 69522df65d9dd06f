package chest

import "slices"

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
	// A peak below this share of the chest's breathing is faint.
	faded = 0.08
	// An echo that falls to this share of its strength has gone, in whichever direction.
	collapsed = 0.05
	// Only a chest that has breathed for this long is visited, and only by a walk of this length: a hand makes shorter ones.
	settledS, approachS = 10, 2
	// A visitor is taken to have gone when the chest's echo has been as before for this long.
	asBeforeS, asBeforeRatio = 30, 1.2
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
	// The seconds in which it has breathed, and those of the latest movement elsewhere.
	seenS, approachS int
	// disturbed holds from movement at the chest until it is found again;
	// departed, if that movement led away.
	disturbed, departed bool
	// visited holds from the coming of someone else until they are told apart or go.
	visited   bool
	asBeforeS int
	// widestM is the farthest that each other track has been from this one.
	widestM map[int]float64
}

// sighting is a movement as seen from one chest.
type sighting struct {
	distanceM float64
	// atOther means that it is at another chest, and so may be that person's.
	atOther bool
}

// watch takes this second's movements.
func (t *track) watch(sightings []sighting) {
	here := slices.ContainsFunc(sightings, func(s sighting) bool { return s.distanceM <= gateM })
	away := slices.ContainsFunc(sightings, func(s sighting) bool { return s.distanceM >= departureM && !s.atOther })
	t.unseenS, t.calmS, t.elsewhereS = t.unseenS+1, t.calmS+1, t.elsewhereS+1
	switch {
	case here:
		if t.calmS > walkGapS && t.elsewhereS <= walkGapS && t.approachS >= approachS && !t.departed {
			t.visit()
		}
		t.calmS, t.disturbed, t.departed = 0, true, false
	case len(sightings) > 0 && t.calmS > 2*walkGapS:
		if t.elsewhereS > walkGapS {
			t.approachS = 0
		}
		t.elsewhereS, t.approachS = 0, t.approachS+1
	case away && t.visited:
		t.visited, t.disturbed = false, false
	case away && t.disturbed:
		t.departed = true
	}
}

func (t *track) visit() { t.visited, t.asBeforeS = t.seenS >= settledS, 0 }

// moving holds during movement at the chest, and while that movement is seen to lead away.
func (t *track) moving() bool { return t.calmS == 0 || (t.departed && t.calmS < goneAfterS) }

// reachM is how far from its last place the chest may be found, as a peak of that power.
func (t *track) reachM(power float64) float64 {
	switch {
	case t.visited || t.departed:
	case t.disturbed:
		return shiftM
	case t.unseenS > 1 && power > t.power/2:
		// The track may have begun on a limb that has since come to rest.
		return gateM
	}
	return driftM
}

// accepts tells whether a peak is strong enough to be this chest. A faint one is
// its reflection or its held breath, unless a new posture has shown nothing better.
func (t *track) accepts(power float64) bool {
	return power > faded*t.power || (t.disturbed && !t.departed && t.calmS > 2*goneAfterS)
}

// found notes that the chest breathes, with the given powers.
func (t *track) found(power, strength float64) {
	t.seenS, t.unseenS, t.disturbed, t.departed = t.seenS+1, 0, false, false
	if !t.visited {
		t.power, t.strength = power, strength
		return
	}
	if t.asBeforeS++; power < t.power/asBeforeRatio || power > t.power*asBeforeRatio {
		t.asBeforeS = 0
	}
	t.visited = t.asBeforeS < asBeforeS
}

// left tells whether the person has gone. Stillness alone never says so: it
// takes movement, and that either led away or took the echo with it.
func (t *track) left(strength float64) bool {
	return t.disturbed && t.calmS >= goneAfterS && (t.departed || strength < collapsed*t.strength)
}
