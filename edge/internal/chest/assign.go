package chest

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

const (
	// A track moves to another bin once that is this much stronger than its own.
	rebinRatio = 1.6
	// A peak near a stronger one is part of the same body unless it is at least
	// this share of it, with a valley between them.
	sameBodyM, sameBodyRatio, valleyRatio = 0.6, 0.04, 0.2
	// Any peak is a reflection of a stronger one if it is this much weaker, or moves in time with it.
	ghostRatio, ghostCorrelation = 0.002, 0.75
)

// assign gives each breathing peak to its track, or starts one for it.
func (t *tracker) assign(peaks []peak) {
	for i, p := range peaks {
		switch owner := t.nearestTrack(p.bin); {
		case owner != nil && t.distanceM(owner.bin, p.bin) <= owner.reachM(t.bodyPower(p.bin)):
			if owner.unseenS > 0 && owner.accepts(t.bodyPower(p.bin)) {
				t.follow(owner, p)
			}
		case owner != nil && t.distanceM(owner.bin, p.bin) <= bodyDepthM:
		case !slices.ContainsFunc(peaks[:i], func(stronger peak) bool { return t.isGhost(p, stronger) }):
			t.start(p, owner)
		}
	}
	t.tellVisitorsApart()
}

// bodyPower is the moving power over the depth of a body.
func (t *tracker) bodyPower(bin int) float64 {
	return floats.Sum(around(t.search.powers, bin, t.ranger.binsIn(bodyDepthM)))
}

func (t *tracker) nearestTrack(bin int) (nearest *track) {
	for _, track := range t.tracks {
		if nearest == nil || abs(track.bin-bin) < abs(nearest.bin-bin) {
			nearest = track
		}
	}
	return nearest
}

func (t *tracker) follow(track *track, p peak) {
	if !track.visited && p.power > rebinRatio*t.search.powers[track.bin] {
		track.bin, track.rebinned = p.bin, true
	}
	track.found(t.bodyPower(track.bin), t.strength(track.bin))
	if !track.visited {
		t.point(track)
	}
}

// point aims a track's beam, keeping it to its own side of any neighbour.
func (t *tracker) point(track *track) {
	first, last := 0, t.ranger.bins-1
	for _, other := range t.tracks {
		if third := abs(other.bin-track.bin) / 3; other.bin < track.bin {
			first = max(first, track.bin-third)
		} else if other.bin > track.bin {
			last = min(last, track.bin+third)
		}
	}
	track.beam.point(track.bin, first, last)
}

func (t *tracker) isGhost(p, stronger peak) bool {
	if p.power < ghostRatio*stronger.power {
		return true
	}
	if t.distanceM(p.bin, stronger.bin) <= sameBodyM {
		valley := floats.Min(t.search.powers[min(p.bin, stronger.bin):max(p.bin, stronger.bin)])
		if p.power < sameBodyRatio*stronger.power || valley > valleyRatio*p.power {
			return true
		}
	}
	shared := min(len(p.breath), len(stronger.breath))
	correlation := stat.Correlation(p.breath[len(p.breath)-shared:], stronger.breath[len(stronger.breath)-shared:], nil)
	return math.Abs(correlation) > ghostCorrelation
}

func (t *tracker) start(p peak, nearest *track) {
	// What is left of a chest that holds its breath, or moves, is not a new person.
	if len(t.tracks) == MaxEchoes || (nearest != nil && nearest.unseenS > 0 && t.bodyPower(p.bin) < sameBodyRatio*nearest.power) {
		return
	}
	// Nor is what a stronger movement shakes or shades.
	if p.power < slices.Max(t.commotion[:]) {
		return
	}
	t.lastID++
	track := &track{
		id: t.lastID, bin: p.bin, calmS: calmS, elsewhereS: calmS, widestM: make(map[int]float64),
		beam: &beam{tracker: t, aims: make([]aim, t.ranger.cells()), grid: grid{rateHz: t.format.RateHz}},
	}
	t.tracks = append(t.tracks, track)
	track.found(t.bodyPower(p.bin), t.strength(p.bin))
	t.point(track)
	track.beam.catchUp(t.search.calmRows(p.bin))
}

// tellVisitorsApart ends a visit when the visitor breathes at a range of their own.
func (t *tracker) tellVisitorsApart() {
	for _, visited := range t.tracks {
		apart := func(other *track) bool {
			distanceM := t.distanceM(visited.bin, other.bin)
			return other.unseenS == 0 && other.power > sameBodyRatio*visited.power && distanceM > gateM && distanceM <= gateM+moverSpreadM/2
		}
		if visited.visited && visited.unseenS == 0 && slices.ContainsFunc(t.tracks, apart) {
			visited.visited = false
		}
	}
}
