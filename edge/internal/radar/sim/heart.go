package sim

import (
	"math"
	"slices"
)

const (
	keptBeats        = 512
	overlappingBeats = 5
)

type beat struct {
	atS, intervalS float64 // the interval runs to the next beat
	stretch        float64
	sizes          [2]float64
}

// heart gives two differently shaped motions, which the patches of a trunk mix.
type heart struct {
	Heart
	dice   Dice
	bpm    ramp
	shapes [2]beatShape
	sounds heartSounds
	beats  []beat
	nextS  float64
	count  int

	wander, breathOnRate, breathOnSize, sizeSpread float64
}

func newHeart(settings Heart, dice Dice) *heart {
	h := &heart{
		Heart: settings, dice: dice, bpm: steady(settings.BPM), sounds: newHeartSounds(dice),
		shapes: [2]beatShape{newBeatShape(dice, settings.Shape), newBeatShape(dice, settings.Shape)},
		nextS:  -dice.Float64(), wander: dice.NormFloat64(), breathOnRate: dice.Between(0, 2.5),
	}
	if settings.Variation > 0 {
		h.breathOnSize, h.sizeSpread = dice.Between(-0.9, 0.9), dice.Between(0.03, 0.3)
	}
	return h
}

// step gives the motions in mm. lungs runs from 0 to 1.
func (h *heart) step(timeS, lungs float64, beating bool) (motions [2]float64) {
	if !beating {
		h.nextS = timeS + 0.1
	}
	for h.nextS <= timeS {
		h.startBeat(lungs)
	}
	for _, b := range h.beats[max(0, len(h.beats)-overlappingBeats):] {
		ageS := timeS - b.atS
		sound := 0.0
		if h.SoundsMM > 0 {
			sound = h.SoundsMM * h.sounds.at(ageS, b.stretch)
		}
		for i := range motions {
			motions[i] += b.sizes[i] * (h.MM*h.shapeAt(i, b, ageS) + sound)
		}
	}
	return motions
}

func (h *heart) shapeAt(which int, b beat, ageS float64) float64 {
	if h.Shape != ShapeSine {
		return h.shapes[which].at(ageS / b.stretch)
	}
	if ageS >= b.intervalS {
		return 0
	}
	return math.Sqrt2 * math.Sin(2*math.Pi*ageS/b.intervalS)
}

func (h *heart) startBeat(lungs float64) {
	b := beat{atS: h.nextS, intervalS: h.drawIntervalS(lungs)}
	usualS, size := b.intervalS, 1+h.breathOnSize*(lungs-0.5)
	if recent := h.beats[max(0, len(h.beats)-8):]; len(recent) > 0 {
		usualS = 0
		for _, earlier := range recent {
			usualS += earlier.intervalS / float64(len(recent))
		}
		// A longer filling gives a stronger beat.
		size *= math.Sqrt(recent[len(recent)-1].intervalS / usualS)
	}
	b.stretch = min(math.Sqrt(usualS/restingIntervalS), 1.35)
	for i := range b.sizes {
		b.sizes[i] = size * math.Exp(h.sizeSpread*h.dice.NormFloat64())
	}
	if len(h.beats) == keptBeats {
		h.beats = slices.Delete(h.beats, 0, keptBeats/2)
	}
	h.beats = append(h.beats, b)
	h.nextS += b.intervalS
	h.count++
}

func (h *heart) drawIntervalS(lungs float64) float64 {
	if given := h.IntervalsMS; len(given) > 0 {
		return given[h.count%len(given)] / 1000
	}
	const memory = 0.9
	h.wander = memory*h.wander + math.Sqrt(1-memory*memory)*h.dice.NormFloat64()
	sinus := h.Variation * (0.7*h.wander + 0.25*h.dice.NormFloat64() - h.breathOnRate*(lungs-0.5))
	irregular := h.Irregularity*h.dice.NormFloat64() - h.Irregularity*h.Irregularity/2
	return max(60/h.bpm.at(h.nextS)*math.Exp(sinus+irregular), 0.18)
}
