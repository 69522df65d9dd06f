package trainset

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/farpulse/farpulse/edge/internal/chest"
	"github.com/farpulse/farpulse/edge/internal/radar"
	"github.com/farpulse/farpulse/edge/internal/radar/sim"
)

// Recorded emits the clip of a recording, and then as many altered copies of it.
func Recorded(r Recording, copies int, dice sim.Dice, emit func(*Clip) error) error {
	return eachCopy(r, copies, dice, func(number int, a *altered) error {
		// One rate for a whole recording is a coarse reference.
		clip := &Clip{Name: r.Name, Set: r.Set, Person: r.Person, Copy: number, Spread: 0.032}
		if err := clip.fill(a.motion, func(timeS float64) Label { return a.label(r, timeS) }); err != nil {
			return err
		}
		return emit(clip)
	})
}

// eachCopy gives a recording's motion as copy 0, and then as many altered copies.
func eachCopy(r Recording, copies int, dice sim.Dice, each func(number int, a *altered) error) error {
	file, err := r.Open()
	if err != nil {
		return err
	}
	defer func() { _ = file.Close() }()
	original, err := follow(file, func() {})
	if err != nil || len(original.samples) == 0 {
		return err
	}
	for number := range copies + 1 {
		a := altered{motion: original, drawer: drawer{Dice: dice}, speed: 1}
		if number > 0 {
			if err := a.alter(r.BPM); err != nil {
				return err
			}
		}
		if err := each(number, &a); err != nil {
			return err
		}
	}
	return nil
}

// altered is a recording's motion as another person or radar might have given it.
type altered struct {
	motion
	drawer
	speed                 float64
	extraBreath, backward bool
}

func (a *altered) label(r Recording, timeS float64) Label {
	label := Label{BPM: r.BPM * a.speed, Life: 1}
	if r.BPM == 0 {
		label.BPM = unknown
	}
	switch startS, endS := r.HoldStartS/a.speed, r.HoldEndS/a.speed; {
	case endS > 0 && a.backward:
		label.Pause = unknown
	case endS == 0 || timeS < startS || timeS > endS+4:
	case a.extraBreath || timeS < startS+6.5 || timeS > endS+lagS:
		label.Pause = unknown
	default:
		label.Pause = 1
	}
	return label
}

func (a *altered) alter(bpm float64) error {
	// The alterations would leave the changes of bin in the wrong places.
	a.samples, a.bins = slices.Clone(a.samples), a.bins[:min(len(a.bins), 1)]
	if a.format.Views > 1 {
		a.alterViews()
	}
	// Played faster or slower, real beats cover the rates that nobody in the sets had.
	a.speed = a.LogBetween(0.85, 1.18)
	if bpm > 0 && a.Chance(0.33) {
		a.speed = min(max(a.LogBetween(30, 200)/bpm, 0.5), 2.4)
	}
	a.format.RateHz *= a.speed
	a.startS /= a.speed
	if a.backward = a.Chance(0.2); a.backward {
		slices.Reverse(a.samples)
	}
	gain := a.Sign() * a.LogBetween(0.6, 1.5)
	a.format.MMPerRad *= math.Abs(gain)
	for i := range a.samples {
		for view := range a.format.Views {
			a.samples[i].MM[view] *= gain
		}
	}
	if a.Chance(0.5) {
		if err := a.addNuisance(); err != nil {
			return err
		}
	}
	if a.format.Views == 1 && !a.format.HasAmplitude && a.Chance(0.35) {
		a.remeasure()
	}
	return nil
}

// remeasure passes the motion through a radar again, beside a second reflector
// that follows it in part, so that it fades and wraps in new places.
func (a *altered) remeasure() {
	second, follows := cmplx.Rect(a.Between(0.1, 0.95), a.Between(0, 2*math.Pi)), a.sometimes(0.6, 0.1, 0.8)
	var last complex128
	totalMM := 0.0
	for i := range a.samples {
		rad := a.samples[i].MM[0] / a.format.MMPerRad
		echo := cmplx.Rect(1, rad) + second*cmplx.Rect(1, follows*rad)
		totalMM += a.format.MMPerRad * cmplx.Phase(echo*cmplx.Conj(last))
		a.samples[i].MM[0], last = totalMM, echo
	}
}

// alterViews keeps all views in a new order, or one alone, as a module would give it.
func (a *altered) alterViews() {
	order := append([]int{0}, 1+a.IntN(chest.MaxViews-1), 2, 3, 1+a.IntN(chest.MaxViews-1))
	stride := 1
	if a.Chance(0.6) {
		order[0], a.format.Views = a.IntN(chest.MaxViews), 1
		a.format.HasAmplitude = a.Chance(0.15)
		stride = pick(a.drawer, 1, 2)
	} else if a.Chance(0.5) {
		return
	}
	var kept []chest.Sample
	for i := a.IntN(stride); i < len(a.samples); i += stride {
		var sample chest.Sample
		for view, from := range order[:a.format.Views] {
			sample.MM[view] = a.samples[i].MM[from]
			if a.format.HasAmplitude {
				sample.LogAmplitude[view] = a.samples[i].LogAmplitude[from]
			}
		}
		kept = append(kept, sample)
	}
	a.samples, a.format.RateHz = kept, a.format.RateHz/float64(stride)
}

// addNuisance adds the motion of a simulated body that has no pulse.
func (a *altered) addNuisance() error {
	person := sim.Person{
		RangeM: chestRangeM, Patches: 1, Heart: sim.Heart{BPM: 60}, Breathing: a.breathing(),
		SwayMM: a.LogBetween(0.03, 1), TremorMM: a.LogBetween(0.002, 0.025), TwitchesPerMin: a.sometimes(0.5, 1, 10),
	}
	person.Breathing.MM = a.sometimes(0.5, 0.2, 4)
	a.extraBreath = person.Breathing.MM > 0
	source, err := sim.New(sim.Scenario{Seed: a.Uint64(), People: []sim.Person{person}, Radar: sim.Radar{
		Output: radar.KindDisplacement, FrameRateHz: max(a.format.RateHz, radar.MinFrameRateHz), CarrierGHz: 60,
		Noise: a.LogBetween(0.003, 0.06), Firmware: sim.Firmware{RebinS: a.sometimes(0.25, 1.5, 8)},
	}})
	if err != nil {
		return err
	}
	var frame radar.Frame
	for i := range a.samples {
		if err := source.Next(&frame); err != nil {
			return err
		}
		for view := range a.format.Views {
			a.samples[i].MM[view] += frame.DisplacementMM
		}
	}
	return nil
}
