package sim

import "math"

func (b *body) runEvents(timeS float64) {
	if b.repeatS > 0 && timeS >= b.roundS+b.repeatS {
		b.roundS += b.repeatS
		b.nextEvent = 0
	}
	for b.nextEvent < len(b.Events) && b.roundS+b.Events[b.nextEvent].AtS <= timeS {
		b.apply(b.Events[b.nextEvent], timeS)
		b.nextEvent++
	}
}

func (b *body) apply(event Event, timeS float64) {
	untilS := timeS + event.ForS
	if event.ForS == 0 {
		untilS = math.Inf(1)
	}
	switch event.Action {
	case ActionHeartRate:
		b.heart.bpm = b.heart.bpm.toward(event.To, timeS, event.ForS)
	case ActionBreathRate:
		b.lungs.perMin = b.lungs.perMin.toward(event.To, timeS, event.ForS)
	case ActionPause:
		b.pauseUntilS = untilS
	case ActionArrest:
		b.arrestUntilS = untilS
	case ActionMove:
		b.moveUntilS = untilS
	case ActionWalk:
		b.walk(event.To, timeS, getUpS)
	case ActionLeave:
		b.walk(max(doorM, b.rangeM.at(timeS)+1), timeS, getUpS)
		b.leaving = true
	case ActionEnter:
		b.present, b.leaving, b.rangeM = true, false, steady(max(doorM, b.RangeM+1))
		b.heart.nextS = timeS
		b.walk(b.RangeM, timeS, 0)
	case ActionVanish:
		b.present = false
	}
}

func (b *body) walk(toM, timeS, waitS float64) {
	forS := math.Abs(toM-b.rangeM.at(timeS)) / walkMPerS
	b.rangeM = ramp{b.rangeM.at(timeS), toM, timeS + waitS, forS}
	b.moveUntilS = timeS + waitS + forS + 1
}
