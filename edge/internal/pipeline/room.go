package pipeline

import (
	"cmp"
	"slices"

	"github.com/farpulse/farpulse/edge/internal/chest"
	"github.com/farpulse/farpulse/edge/internal/vitals"
	"github.com/farpulse/farpulse/shared/wire"
)

const (
	// A person is known once both they and the subject have been seen for this long.
	companyS = 5
	// The front end needs this long to find a chest, at the start and after movement.
	searchS = 8
	// A walk goes on through a halt of this length.
	walkPauseS = 1
	// No living chest gives the very same frames for this long.
	frozenAfterS = 8
)

// room decides which of the echoes is the subject.
type room struct {
	zone      zone
	ranged    bool
	occupants []*occupant
	subject   *occupant
	lastTrack int
	// calmS counts the seconds since the start or since movement in the zone.
	calmS, frozenS int
	moved          bool
	// vacant holds from an absent second until movement or a person.
	vacant bool
}

// update takes a second and gives the echoes to drop.
func (r *room) update(scene chest.Scene, settings vitals.Settings) (dropped []int) {
	if r.calmS++; slices.ContainsFunc(scene.MoversM, r.zone.holds) {
		r.calmS, r.moved = 0, true
	}
	if r.frozenS++; !scene.Frozen {
		r.frozenS = 0
	}
	var seen []*occupant
	for _, echo := range scene.Echoes {
		seen = append(seen, r.advance(echo, settings))
	}
	r.occupants = nil
	for _, o := range seen {
		if o.compare(seen); o.isOver(len(seen) == chest.MaxEchoes) {
			dropped = append(dropped, o.echo.ID)
		} else {
			r.occupants = append(r.occupants, o)
		}
	}
	r.chooseSubject()
	r.numberTracks()
	return dropped
}

func (r *room) advance(echo chest.Echo, settings vitals.Settings) *occupant {
	var o *occupant
	if i := slices.IndexFunc(r.occupants, func(o *occupant) bool { return o.echo.ID == echo.ID }); i >= 0 {
		o = r.occupants[i]
	} else {
		o = &occupant{echo: echo}
		o.monitor, _ = vitals.NewMonitor(settings) // SetMethod has tried these settings
	}
	o.sampledAtM, o.echo, o.result = o.echo.RangeM, echo, o.monitor.Second(echo)
	o.ageS++
	if r.subject != nil && o != r.subject && r.subject.result.Reading.State == wire.StateStill && r.subject.isBreathing() {
		o.companyS++
	}
	return o
}

func (r *room) chooseSubject() {
	if !slices.Contains(r.occupants, r.subject) {
		r.subject = nil
	}
	if best := r.candidate(); r.subject == nil && best != nil && best.result.Person {
		r.subject = best
	}
}

// candidate is the nearest echo in the zone that is, or may yet prove to be, a person and not company.
func (r *room) candidate() (nearest *occupant) {
	for _, o := range r.occupants {
		eligible := r.zone.holds(o.echo.RangeM) && o.companyS < companyS && o.mayBePerson() && o.source == nil
		if eligible && (nearest == nil || o.echo.RangeM < nearest.echo.RangeM) {
			nearest = o
		}
	}
	return nearest
}

// numberTracks gives the subject the lower number when two are found at once.
func (r *room) numberTracks() {
	for _, o := range append([]*occupant{r.subject}, r.occupants...) {
		waiting := r.subject == nil && r.candidate() != nil
		if o != nil && o.track == 0 && o.result.Person && o.source == nil && !waiting {
			r.lastTrack++
			o.track = r.lastTrack
		}
	}
}

// watched is the occupant whose phase is published.
func (r *room) watched() *occupant {
	if !r.ranged && len(r.occupants) > 0 {
		return r.occupants[0]
	}
	return cmp.Or(r.subject, r.candidate())
}

func (r *room) reading(o *occupant) wire.Reading {
	reading := o.result.Reading
	if reading.Track = o.track; r.ranged && o.track != 0 {
		reading.RangeM = new(centimetres(o.echo.RangeM))
	}
	return reading
}

func (r *room) subjectReading() wire.Reading {
	reading := wire.Reading{State: wire.StateAbsent}
	switch o := r.watched(); {
	case r.subject == nil && r.calmS <= walkPauseS && r.moved && !r.companyMoves():
		reading.State = wire.StateMoving
	case o != nil:
		reading = r.reading(o)
	case r.calmS < searchS && !r.companyMoves():
		reading.State = wire.StateSettling
	}
	if r.vacant && r.subject == nil && reading.State == wire.StateSettling {
		reading.State = wire.StateAbsent
	}
	r.vacant = reading.State == wire.StateAbsent
	if r.frozenS >= frozenAfterS {
		return AtFault(reading, wire.ReasonFrozenSignal)
	}
	return reading
}

// companyMoves tells whether the latest movement is that of someone known not to be the subject.
func (r *room) companyMoves() bool {
	return slices.ContainsFunc(r.occupants, func(o *occupant) bool {
		state := o.result.Reading.State
		return o.track != 0 && o.companyS >= companyS && (state == wire.StateMoving || state == wire.StateSettling)
	})
}

func (r *room) otherReadings() (readings []wire.Reading) {
	for _, o := range r.occupants {
		if o != r.subject && o.track != 0 {
			readings = append(readings, r.reading(o))
		}
	}
	return readings
}
