package pipeline

import (
	"math"

	"github.com/farpulse/farpulse/edge/internal/chest"
	"github.com/farpulse/farpulse/edge/internal/vitals"
	"github.com/farpulse/farpulse/shared/wire"
)

const (
	// An echo that has not proved to be a person in this time is taken for nobody.
	giveUpS = 45
	// An echo below this share of a person's may be their arm, or their reflection off a wall,
	reflectionShare = 0.3
	// until its rates have differed by this much from theirs for this many seconds more than they agreed.
	differentBPM, differentPerMin, differentS = 6, 2, 6
)

// occupant is an echo with what is known of it.
type occupant struct {
	monitor *vitals.Monitor
	echo    chest.Echo
	result  vitals.Result
	// sampledAtM is the range at which this second's samples were taken.
	sampledAtM float64
	// track is 0 until it has proved to be a person of its own.
	track, ageS int
	// source is the stronger occupant of whom this may be a reflection.
	source     *occupant
	differentS int
	// companyS counts its seconds beside the subject. Company never becomes the subject.
	companyS  int
	published bool
}

func (o *occupant) mayBePerson() bool {
	return o.result.Person || (o.result.Reading.State != wire.StateAbsent && o.ageS < giveUpS)
}

func (o *occupant) isBreathing() bool {
	pauseS := o.result.Reading.PauseS
	return pauseS == nil || *pauseS == 0
}

// compare holds an occupant without a track against the stronger ones.
func (o *occupant) compare(all []*occupant) {
	o.source = nil
	if o.track != 0 || o.differentS >= differentS {
		return
	}
	verdict := 1
	for _, other := range all {
		if o.echo.Power < reflectionShare*other.echo.Power && other.source == nil && (other.mayBePerson() || other.result.Left) {
			o.source, verdict = other, min(verdict, differs(o.result, other.result))
		}
	}
	if o.source != nil {
		o.differentS = max(o.differentS+verdict, -differentS)
	}
}

// differs gives 1 if two echoes' rates tell them apart, -1 if they agree, and 0 if they do not say.
func differs(a, b vitals.Result) int {
	first, second, limit := a.Reading.AlertHRBPM(), b.Reading.AlertHRBPM(), float64(differentBPM)
	if first == nil || second == nil {
		first, second, limit = a.Reading.RRPerMin, b.Reading.RRPerMin, differentPerMin
	}
	switch {
	case first == nil || second == nil:
		return 0
	case math.Abs(*first-*second) > limit:
		return 1
	}
	return -1
}

// isOver tells whether the echo should be dropped. A fan or a reflection is
// kept while it lasts, so that it is not taken for a newcomer again and again.
func (o *occupant) isOver(noRoom bool) bool {
	if o.result.Left || (o.source != nil && o.source.result.Left) {
		return true
	}
	nobody := o.track == 0 && (o.source != nil || !o.result.Person)
	return nobody && o.ageS >= giveUpS && (o.echo.Faded || noRoom)
}
