package sim

import "math"

// lungs gives the breath's level, from 0 (out) to about 1 (in).
type lungs struct {
	Breathing
	dice   Dice
	perMin ramp
	// phase runs from 0 to 1 through a breath, which has its own pace and depth.
	phase, pace, depth float64
	// drive fades to 0 in a pause, so that the chest stops where it is.
	drive float64
	// late is the level of a part that follows, such as the belly.
	level, late float64
}

func newLungs(settings Breathing, dice Dice) *lungs {
	l := &lungs{Breathing: settings, dice: dice, perMin: steady(settings.PerMin), phase: dice.Float64(), drive: 1}
	l.drawBreath(0)
	l.late = l.depth * l.shape()
	return l
}

func (l *lungs) step(timeS, elapsedS float64, breathing bool) {
	target := 0.0
	if breathing {
		target = 1
	}
	l.drive += (target - l.drive) * min(elapsedS/0.25, 1)
	l.phase += l.drive * l.pace * l.perMin.at(timeS) / 60 * elapsedS
	if l.phase >= 1 {
		l.phase -= math.Floor(l.phase)
		l.drawBreath(timeS)
	}
	l.level = l.depth * l.shape()
	l.late += (l.level - l.late) * min(elapsedS/0.5, 1)
}

func (l *lungs) drawBreath(timeS float64) {
	l.pace = math.Exp(l.Variation * (l.dice.NormFloat64() + l.Variation/2))
	l.depth = math.Exp(1.3 * l.Variation * l.dice.NormFloat64())
	if l.WaxingS > 0 {
		l.depth *= max(0, 0.4+0.8*math.Cos(2*math.Pi*timeS/l.WaxingS))
	}
}

func (l *lungs) shape() float64 {
	active := 1 - l.Rest
	in := active * (1 - l.Skew) / 2
	switch {
	case l.phase < in:
		return (1 - math.Cos(math.Pi*l.phase/in)) / 2
	case l.phase < active:
		// Breathing out is passive: the more skewed, the quicker it starts.
		done := (l.phase - in) / (active - in)
		done += l.Skew * done * (1 - done)
		return (1 + math.Cos(math.Pi*done)) / 2
	}
	return 0
}
