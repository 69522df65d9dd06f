package sim

import (
	"cmp"
	"math"
	"slices"
)

const (
	doorM         = 4.5
	walkMPerS     = 0.6
	getUpS        = 2
	moveMMPerS    = 90
	settleBackS   = 3
	moveFadeS     = 0.15
	defaultPatchN = 3
)

// patch is a part of the trunk that reflects as one.
type patch struct {
	depthM, echo, bearing float64
	breath, lateBreath    float64
	beats                 [2]float64
	ownSway, fidget       *wobble
	shiftMM               float64
}

// body moves a person's patches through the events of the scenario.
type body struct {
	Person
	dice    Dice
	heart   *heart
	lungs   *lungs
	patches []patch
	sway    *wobble
	tremors [2]*wobble
	unrest  *wobble
	// quickTremor weighs the second tremor; breathOnTremor ties both to the breath.
	quickTremor, breathOnTremor float64

	repeatS, roundS float64
	nextEvent       int

	present, leaving             bool
	rangeM                       ramp
	pauseUntilS, arrestUntilS    float64
	moveUntilS, twitchUntilS     float64
	twitchMMPerS, fidgetMMPerS   float64
	lastBreathS, lastLifeS, tone float64
}

func newBody(person Person, dice Dice, scenario Scenario) *body {
	rateHz := scenario.Radar.FrameRateHz
	person.Events = slices.SortedStableFunc(slices.Values(person.Events), func(a, b Event) int { return cmp.Compare(a.AtS, b.AtS) })
	b := &body{
		Person: person, dice: dice, heart: newHeart(person.Heart, dice), lungs: newLungs(person.Breathing, dice),
		present: !person.Away, rangeM: steady(person.RangeM), repeatS: scenario.RepeatS, tone: 1,
		quickTremor: dice.LogBetween(0.1, 0.8), breathOnTremor: dice.Between(-1.2, 1.2),
		sway:   newWobble(dice, 0, dice.LogBetween(0.02, 0.12), rateHz),
		unrest: newWobble(dice, 0, dice.LogBetween(0.05, 0.4), rateHz),
		tremors: [2]*wobble{
			newWobble(dice, dice.Between(0, 2.5), dice.LogBetween(0.5, 2.5), rateHz),
			newWobble(dice, dice.Between(4, 12), dice.LogBetween(1, 6), rateHz),
		},
	}
	for i := range cmp.Or(person.Patches, defaultPatchN) {
		b.patches = append(b.patches, newPatch(dice, i == 0, rateHz))
	}
	return b
}

func newPatch(dice Dice, main bool, rateHz float64) patch {
	p := patch{
		echo: 1, breath: 1, beats: [2]float64{1, 0}, bearing: dice.Between(-0.3, 0.3), depthM: dice.Between(0, 0.005),
		ownSway: newWobble(dice, 0, 0.06, rateHz), fidget: newWobble(dice, 0, dice.Between(0.8, 3), rateHz),
	}
	if !main {
		p.depthM, p.echo = dice.Between(-0.08, 0.16), dice.LogBetween(0.2, 0.9)
		p.breath, p.lateBreath = dice.Between(0, 1.1), dice.Between(-0.1, 0.6)
		p.beats = [2]float64{dice.Between(-0.3, 1), dice.Between(-0.9, 0.9)}
	}
	return p
}

// step moves the body on to timeS and appends its reflectors to the scene.
func (b *body) step(scene []reflector, timeS, elapsedS, shakeMM float64) []reflector {
	b.runEvents(timeS)
	if b.leaving && timeS >= b.moveUntilS {
		b.present, b.leaving = false, false
	}
	if !b.present {
		return scene
	}
	alive := timeS >= b.arrestUntilS
	breathing := alive && timeS >= b.pauseUntilS
	if alive {
		b.lastLifeS = timeS
	}
	if breathing {
		b.lastBreathS = timeS
	}
	b.lungs.step(timeS, elapsedS, breathing)
	beats := b.heart.step(timeS, min(b.lungs.level, 1), alive)
	trunkMM := shakeMM + b.muscleMM(elapsedS, alive)
	b.stir(timeS, elapsedS, alive)
	for i := range b.patches {
		p := &b.patches[i]
		mm := trunkMM + b.shiftMM(p, elapsedS) + p.beats[0]*beats[0] + p.beats[1]*beats[1] -
			b.Breathing.MM*(p.breath*b.lungs.level+p.lateBreath*b.lungs.late)
		scene = append(scene, reflector{b.rangeM.at(timeS) + p.depthM + mm/1000, cmp.Or(b.Echo, 1) * p.echo, p.bearing})
	}
	return scene
}

// muscleMM is sway and tremor, which die away in an arrest.
func (b *body) muscleMM(elapsedS float64, alive bool) float64 {
	target := 0.0
	if alive {
		target = 1
	}
	b.tone += (target - b.tone) * min(elapsedS, 1)
	tremor := b.tremors[0].step() + b.quickTremor*b.tremors[1].step()
	tremor *= math.Exp(0.5*b.unrest.step() + b.breathOnTremor*(min(b.lungs.level, 1)-0.5))
	return b.tone * (b.SwayMM*b.sway.step() + b.TremorMM*tremor)
}

// stir sets how fast the patches shift against each other.
func (b *body) stir(timeS, elapsedS float64, alive bool) {
	if alive && b.dice.Chance(b.TwitchesPerMin/60*elapsedS) {
		b.twitchUntilS, b.twitchMMPerS = timeS+b.dice.LogBetween(0.15, 1.5), b.dice.LogBetween(0.5, 8)
	}
	target := 0.0
	switch {
	case timeS < b.moveUntilS:
		target = moveMMPerS
	case timeS < b.twitchUntilS:
		target = b.twitchMMPerS
	}
	b.fidgetMMPerS += (target - b.fidgetMMPerS) * min(elapsedS/moveFadeS, 1)
}

// shiftMM is a patch's own motion. While it moves it is drawn back, so that it stays on the body.
func (b *body) shiftMM(p *patch, elapsedS float64) float64 {
	if b.fidgetMMPerS > 0.01 {
		p.shiftMM += b.fidgetMMPerS * elapsedS * (p.fidget.step() - p.shiftMM/(0.3*moveMMPerS*settleBackS))
	}
	return p.shiftMM + 0.3*b.tone*b.SwayMM*p.ownSway.step()
}
