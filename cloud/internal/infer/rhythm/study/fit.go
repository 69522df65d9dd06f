package study

import (
	"errors"
	"fmt"
	"hash/fnv"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/farpulse/farpulse/cloud/internal/infer/model"
	"github.com/farpulse/farpulse/cloud/internal/infer/rhythm"
)

const (
	// A person gives at most this many examples of each rhythm.
	examplesEach = 800
	// mostDraws bounds how often one window is drawn, so that a short episode does not weigh like a day.
	mostDraws = 30
	// misjudgement is the spread of the logarithm of a model's stated error over its true one.
	misjudgement = 0.4

	units       = 12
	epochs      = 20
	firstStep   = 0.01
	weightDecay = 3e-3
)

// example is one window as a radar might have seen it.
type example struct {
	features     rhythm.Features
	fibrillation float64
}

// randomFor gives each person and purpose numbers of their own, whoever else is there.
func randomFor(seed uint64, person Person, purpose string) *rand.Rand {
	name := fnv.New64()
	_, _ = fmt.Fprint(name, person.Name, purpose)
	return rand.New(rand.NewPCG(seed, name.Sum64()))
}

// Window keeps those of the beats that a follower would.
func Window(beats []model.Beat) rhythm.History {
	var window rhythm.History
	for _, beat := range beats {
		window.Add(beat, rhythm.WindowS)
	}
	return window
}

func (p Person) examples(seed uint64) []example {
	random := randomFor(seed, p, "fit")
	byRhythm := map[string][]Stretch{}
	for _, window := range p.Windows() {
		byRhythm[window.Rhythm] = append(byRhythm[window.Rhythm], window)
	}
	var examples []example
	for label, kind := range []string{Sinus, Fibrillation} {
		windows := byRhythm[kind]
		for range min(examplesEach, mostDraws*len(windows)) {
			intervalsMS := vary(windows[random.IntN(len(windows))], random)
			beats, misjudged := drawFlaws(random).Observe(intervalsMS, random), math.Exp(misjudgement*random.NormFloat64())
			for i := range beats {
				beats[i].ErrorMS *= misjudged
			}
			if description, ok := rhythm.Describe(Window(beats)); ok {
				examples = append(examples, example{features: description.Features, fibrillation: float64(label)})
			}
		}
	}
	return examples
}

// vary stands in for the hearts that so few people lack: other rates, narrower
// fibrillation, premature beats and deep sinus arrhythmia.
func vary(window Stretch, random *rand.Rand) []float64 {
	intervalsMS := floats.ScaleTo(make([]float64, len(window.IntervalsMS)), between(random, 0.8, 1.25), window.IntervalsMS)
	if window.Rhythm == Fibrillation {
		meanMS, kept := stat.Mean(intervalsMS, nil), min(between(random, 0.4, 1.4), 1)
		floats.Scale(kept, intervalsMS)
		floats.AddConst((1-kept)*meanMS, intervalsMS)
		return intervalsMS
	}
	if random.Float64() < 0.1 {
		intervalsMS = WithSinusArrhythmia(intervalsMS, between(random, 0.03, 0.2), between(random, 3, 10), random)
	}
	if random.Float64() < 0.15 {
		intervalsMS = WithPrematureBeats(intervalsMS, between(random, 0.02, 0.2), random.IntN(5), random)
	}
	return intervalsMS
}

// Fit gives the same classifier for the same people and seed.
func Fit(people []Person, seed uint64) (rhythm.Classifier, error) {
	var examples []example
	for _, p := range people {
		examples = append(examples, p.examples(seed)...)
	}
	return fit(examples, seed)
}

// fit shuffles and rescales the examples.
func fit(examples []example, seed uint64) (rhythm.Classifier, error) {
	positives := 0.0
	for _, e := range examples {
		positives += e.fibrillation
	}
	if positives == 0 || int(positives) == len(examples) {
		return rhythm.Classifier{}, errors.New("the fit needs windows of both fibrillation and sinus rhythm: add people")
	}
	mean, spread := standardise(examples)
	random := rand.New(rand.NewPCG(seed, 0))
	c := rhythm.Classifier{Units: make([]rhythm.Unit, units)}
	for u := range c.Units {
		c.Units[u].Gain = 0.3 * random.NormFloat64()
		for i := range mean {
			c.Units[u].Weights[i] = 0.2 * random.NormFloat64()
		}
	}
	for epoch := range epochs {
		random.Shuffle(len(examples), func(i, k int) { examples[i], examples[k] = examples[k], examples[i] })
		for i := range examples {
			descend(&c, &examples[i], firstStep*(1-float64(epoch)/epochs))
		}
	}
	for u := range c.Units {
		unit := &c.Units[u]
		floats.Div(unit.Weights[:], spread[:])
		unit.Bias -= floats.Dot(unit.Weights[:], mean[:])
	}
	return c, nil
}

func standardise(examples []example) (mean, spread rhythm.Features) {
	column := make([]float64, len(examples))
	for i := range mean {
		for k := range examples {
			column[k] = examples[k].features[i]
		}
		mean[i], spread[i] = stat.MeanStdDev(column, nil)
		spread[i] = max(spread[i], 1e-6)
		for k := range examples {
			examples[k].features[i] = (column[k] - mean[i]) / spread[i]
		}
	}
	return mean, spread
}

// descend takes one step down the cross-entropy of one example.
func descend(c *rhythm.Classifier, e *example, step float64) {
	var activations [units]float64
	odds := c.Bias
	for u := range c.Units {
		activations[u] = c.Units[u].Activation(&e.features)
		odds += c.Units[u].Gain * activations[u]
	}
	pull, kept := step*(e.fibrillation-1/(1+math.Exp(-odds))), 1-step*weightDecay
	c.Bias += pull
	for u, activation := range activations {
		unit, flatness := &c.Units[u], 1-activation*activation
		inner := pull * unit.Gain * flatness * math.Sqrt(flatness)
		unit.Gain, unit.Bias = kept*unit.Gain+pull*activation, unit.Bias+inner
		for i := range unit.Weights {
			unit.Weights[i] = kept*unit.Weights[i] + inner*e.features[i]
		}
	}
}
