package chest

import (
	"slices"

	"github.com/farpulse/farpulse/edge/internal/radar"
)

// tracker follows the chests in a radar's complex echoes.
type tracker struct {
	format  Format
	options Options
	ranger  *ranger
	history *history
	movers  *moverWatch
	search  *search

	now, before radar.Frame
	started     bool
	tracks      []*track
	lastID      int
	// commotion holds the strongest movement of each of the last seconds.
	commotion [calmS]float64
	calmS     int
}

func newTracker(profile radar.Profile, format Format, options Options) (*tracker, error) {
	ranger, err := newRanger(profile, options.ReachM)
	if err != nil {
		return nil, err
	}
	history := newHistory(format.RateHz)
	t := &tracker{
		format: format, options: options, ranger: ranger, history: history,
		movers: newMoverWatch(ranger, history), search: newSearch(ranger, history, options.Clutter),
	}
	t.now.IQ, t.before.IQ = make([]complex128, ranger.cells()), make([]complex128, ranger.cells())
	return t, nil
}

func (t *tracker) push(frame *radar.Frame) {
	t.now, t.before = t.before, t.now
	t.now.TimeS = frame.TimeS
	t.ranger.convert(t.now.IQ, frame)
	if t.started && frame.TimeS-t.before.TimeS > 1 {
		// The room may have changed unseen, so the search starts again.
		t.history.count, t.history.fresh = 0, 0
	}
	t.started = true
	t.history.push(&t.now)
	for _, track := range t.tracks {
		track.beam.push(&t.now, &t.before)
	}
}

func (t *tracker) endSecond() (echoes []Echo, moversM []float64) {
	rebinned := make(map[int]bool)
	for _, track := range t.tracks {
		rebinned[track.id], track.rebinned = track.rebinned, false
	}
	if t.history.fresh > 0 {
		movers := t.movers.find(t.isTracked)
		for _, m := range movers {
			moversM = append(moversM, t.ranger.rangeM(m.bin))
		}
		t.watch(movers)
		t.assign(t.search.find(movers))
		t.noteArrivals()
	}
	for _, track := range t.tracks {
		echoes = append(echoes, Echo{
			ID: track.id, RangeM: max(0, t.ranger.rangeM(track.bin)), Power: track.power, Pieces: track.beam.grid.take(),
			Rebinned: rebinned[track.id], Moving: track.moving(), Merged: t.isMerged(track), Faded: track.unseenS > 2*historyS,
			Left: t.history.fresh > 0 && track.left(t.strength(track.bin)),
		})
	}
	t.history.fresh = 0
	return echoes, moversM
}

func (t *tracker) drop(id int) {
	t.tracks = slices.DeleteFunc(t.tracks, func(track *track) bool { return track.id == id })
	for _, track := range t.tracks {
		delete(track.widestM, id)
	}
}

func (t *tracker) endVisit(id int) {
	for _, track := range t.tracks {
		if track.id == id {
			track.visited = false
			clear(track.widestM)
		}
	}
}

func (t *tracker) distanceM(a, b int) float64 { return float64(abs(a-b)) * t.ranger.binM }

func (t *tracker) isTracked(bin int) bool {
	return slices.ContainsFunc(t.tracks, func(track *track) bool { return t.distanceM(track.bin, bin) <= gateM })
}

func (t *tracker) watch(movers []mover) {
	copy(t.commotion[:], t.commotion[1:])
	t.commotion[calmS-1] = 0
	if t.calmS++; len(movers) > 0 {
		t.commotion[calmS-1], t.calmS = movers[0].activity, 0
	}
	sightings := make([]sighting, len(movers))
	for _, track := range t.tracks {
		for i, m := range movers {
			nearest := t.nearestTrack(m.bin)
			atOther := nearest != track && nearest.power > sameBodyRatio*track.power && t.distanceM(nearest.bin, m.bin) <= bodyDepthM
			sightings[i] = sighting{t.distanceM(track.bin, m.bin), atOther}
		}
		track.watch(sightings)
	}
}

// noteArrivals finds the visit of a neighbour who set out while this chest moved too:
// the last movement was here, and the neighbour has not been found since theirs.
func (t *tracker) noteArrivals() {
	for _, host := range t.tracks {
		cameOver := func(other *track) bool {
			earlierS := other.calmS - host.calmS
			return other.disturbed && earlierS > 0 && earlierS <= 2*walkGapS && other.power > sameBodyRatio*host.power && other.seenS >= settledS
		}
		if t.calmS == calmS-1 && host.calmS == t.calmS && slices.ContainsFunc(t.tracks, cameOver) {
			host.visit()
		}
	}
}

// isMerged tells whether another person is too near a chest: one who walked up
// to it, one who drifted up to it, or one whom it went to.
func (t *tracker) isMerged(track *track) bool {
	merged := track.visited
	for _, other := range t.tracks {
		if other.power < sameBodyRatio*track.power {
			continue
		}
		distanceM := t.distanceM(track.bin, other.bin)
		track.widestM[other.id] = max(track.widestM[other.id], distanceM)
		merged = merged || (distanceM <= gateM && track.widestM[other.id] >= distanceM+driftM)
		merged = merged || (track.disturbed && other.visited && distanceM <= 2*shiftM)
	}
	return merged
}

// strength is the whole echo around a bin in this second, moving or not.
func (t *tracker) strength(bin int) (sum float64) {
	antennas, reach, rows := t.ranger.profile.Antennas, t.ranger.binsIn(driftM), t.history.fresh
	for i := range rows {
		cells := t.history.row(i, rows).IQ
		for _, z := range cells[max(0, bin-reach)*antennas : min(t.ranger.bins, bin+reach+1)*antennas] {
			sum += power(z)
		}
	}
	return sum / float64(rows)
}
