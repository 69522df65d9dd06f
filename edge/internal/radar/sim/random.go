package sim

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
)

// Dice draws the random numbers of a scene.
type Dice struct{ *rand.Rand }

// NewDice gives one of the independent streams of a seed.
func NewDice(seed, stream uint64) Dice { return Dice{rand.New(rand.NewPCG(seed, stream))} }

// Between draws evenly from low to high.
func (d Dice) Between(low, high float64) float64 { return low + (high-low)*d.Float64() }

// LogBetween draws so that each doubling from low to high is equally likely.
func (d Dice) LogBetween(low, high float64) float64 { return low * math.Pow(high/low, d.Float64()) }

// Chance is true with the given probability.
func (d Dice) Chance(probability float64) bool { return d.Float64() < probability }

// Sign draws 1 or -1.
func (d Dice) Sign() float64 { return float64(2*d.IntN(2) - 1) }

// Noise draws complex Gaussian noise of the given RMS.
func (d Dice) Noise(rms float64) complex128 {
	each := rms / math.Sqrt2
	return complex(each*d.NormFloat64(), each*d.NormFloat64())
}

func (d Dice) angle() float64 { return d.Between(0, 2*math.Pi) }

// wobble is smooth random motion of unit RMS around one frequency: noise through
// two equal complex poles. It is sampled without an anti-alias filter, as a radar does.
type wobble struct {
	dice          Dice
	pole          complex128
	first, second complex128
	scale         float64
}

func newWobble(dice Dice, centreHz, widthHz, rateHz float64) *wobble {
	radius := math.Exp(-2 * math.Pi * widthHz / rateHz)
	leak := 1 - radius*radius
	w := &wobble{dice: dice, pole: cmplx.Rect(radius, 2*math.Pi*centreHz/rateHz)}
	variance := (1 + radius*radius) / (leak * leak * leak)
	w.scale = math.Sqrt(2 / variance)
	// Start in the steady state, so that a scene has no lead-in.
	w.first = dice.Noise(math.Sqrt(1 / leak))
	w.second = w.first/complex(leak, 0) + dice.Noise(math.Sqrt(variance-1/(leak*leak*leak)))
	return w
}

func (w *wobble) step() float64 {
	w.first = w.pole*w.first + w.dice.Noise(1)
	w.second = w.pole*w.second + w.first
	return w.scale * real(w.second)
}

// ramp is a value on its way from one level to another.
type ramp struct{ from, to, startS, forS float64 }

func steady(value float64) ramp { return ramp{from: value, to: value} }

func (r ramp) at(timeS float64) float64 {
	if r.forS == 0 || timeS >= r.startS+r.forS {
		return r.to
	}
	return r.from + (r.to-r.from)*max(timeS-r.startS, 0)/r.forS
}

func (r ramp) toward(to, timeS, forS float64) ramp { return ramp{r.at(timeS), to, timeS, forS} }
