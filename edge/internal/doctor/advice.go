package doctor

import (
	"fmt"

	"github.com/farpulse/farpulse/edge/internal/pipeline"
	"github.com/farpulse/farpulse/edge/internal/radar/live"
	"github.com/farpulse/farpulse/shared/wire"
)

const (
	// Advice rests on the last seconds alone, as the radar may have been turned before.
	recentS = 10
	// Motion this far above the noise is no chance.
	clearMotionDB = 12
	// More lost frames than this share are worth a word.
	lossShare = 0.02

	tooSoon = "too soon to tell; keep still"
)

// evidence is what the advice rests on.
type evidence struct {
	seconds int
	recent  []pipeline.Second
	motion  motion
}

func (e *evidence) add(second pipeline.Second) {
	e.seconds++
	e.recent = append(e.recent[max(0, len(e.recent)+1-recentS):], second)
}

func (e *evidence) last() wire.Reading { return e.recent[len(e.recent)-1].Subject }

// mostly tells whether more than half of the recent seconds pass the test.
func (e *evidence) mostly(test func(wire.Reading) bool) bool {
	count := 0
	for _, second := range e.recent {
		if test(second.Subject) {
			count++
		}
	}
	return 2*count > len(e.recent)
}

func (e *evidence) advice(status live.Status) string {
	if cure := cureFor(e.last().Reason); cure != "" {
		return cure
	}
	advice := e.aim()
	if others := len(e.recent[len(e.recent)-1].Others); others > 0 {
		advice += fmt.Sprintf("; %d more in view, so give --zone NEAR:FAR to say who is meant", others)
	}
	if bad := status.Damaged + status.Lost + status.Late; float64(bad) > lossShare*float64(status.Frames) {
		advice += fmt.Sprintf("; %d frames were damaged, lost or late beside %d intact, so try another cable or socket", bad, status.Frames)
	}
	return advice
}

// cureFor is for a radar that cannot be read at all, where no aiming helps.
func cureFor(reason wire.Reason) string {
	switch reason {
	case wire.ReasonNoRadar:
		return "the radar is unplugged, or its port cannot be opened; check its cable and power"
	case wire.ReasonUnreadable:
		return "something sends, but not this kind of radar; run 'farpulse-edge doctor' to find the right one"
	case wire.ReasonRadarRefused:
		return "the radar refuses its set-up; take its power away for a moment, and check --radar-cfg"
	case wire.ReasonRadarUnsuitable:
		return "the radar's firmware or settings give nothing to measure; 'farpulse-edge doctor' says why"
	}
	return ""
}

func (e *evidence) aim() string {
	last := e.last()
	person := "person"
	if last.RangeM != nil {
		person = fmt.Sprintf("person at %.1f m", *last.RangeM)
	}
	isIn := func(state wire.State) bool { return e.mostly(func(r wire.Reading) bool { return r.State == state }) }
	hasReason := func(reason wire.Reason) bool {
		return e.mostly(func(r wire.Reading) bool { return r.Reason == reason })
	}
	hasRate := last.State == wire.StateStill && e.mostly(func(r wire.Reading) bool { return r.AlertHRBPM() != nil })
	switch {
	case hasReason(wire.ReasonStuckModule), hasReason(wire.ReasonFrozenSignal):
		return "the radar repeats itself, with no signal behind it; take its power away for a moment"
	case isIn(wire.StateFault), last.Reason == wire.ReasonNoFrames:
		return "the radar sends too seldom; check its cable, power and settings"
	case hasRate && last.Method == wire.MethodModule:
		return person + ", by the module's own estimates, which Farpulse cannot check"
	case hasRate:
		return person + ", good signal"
	case hasReason(wire.ReasonNoEstimate):
		return "the module has no estimate yet; keep still, and point it at the chest from 0.5 to 1.5 m"
	case hasReason(wire.ReasonPeopleMerged):
		return "two people are at the same distance; move the radar so that one is clearly nearer"
	case isIn(wire.StateStill) && e.mostly(func(r wire.Reading) bool { return r.RRPerMin != nil }):
		return person + ", breathing but no steady pulse; move the radar nearer, and point it at the chest"
	case isIn(wire.StateStill):
		return person + ", weak signal; move the radar nearer, point it at the chest, and fix it firmly"
	case isIn(wire.StateMoving):
		return person + ", moving; keep still, and fix the radar firmly"
	case isIn(wire.StateAbsent) && e.motion.strongestDB >= clearMotionDB:
		return fmt.Sprintf("nobody found, though something moves at %.1f m; if that is the person, check --zone and point the radar at the chest", e.motion.strongestM)
	case isIn(wire.StateAbsent):
		return "nobody in view; point the radar at the chest, from 0.5 to 1.5 m"
	}
	return tooSoon
}
