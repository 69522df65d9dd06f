package model

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/farpulse/farpulse/shared/dsp"
)

func noise(seed uint64, count int, size float64) []float64 {
	random, x := rand.New(rand.NewPCG(seed, 0)), make([]float64, count)
	for i := range x {
		x[i] = size * random.NormFloat64()
	}
	return x
}

// soiled is a workspace that has been used for something else.
func soiled() *Workspace { return &Workspace{memory: slices.Repeat([]float64{math.NaN()}, 1<<13)} }

func TestResamplingIsTheWindowedSincAtEachSample(t *testing.T) {
	for _, fromHz := range []float64{10, 17, 25.0426, 1000.0 / 30, 100, 500} {
		for _, count := range []int{1, 2, 9, 300} {
			x, stride := noise(1, count, 1), fromHz/24
			got, width := soiled().Resample(x, fromHz, 24), max(stride, 1)
			for k, value := range got {
				centre := float64(count-1) - float64(len(got)-1-k)*stride
				var sum, total float64
				for i := math.Ceil(centre - sincReach*width); i < centre+sincReach*width; i++ {
					angle := math.Pi*(i-centre)/width + 1e-9
					weight := math.Sin(angle) / angle * (1 + math.Cos(angle/sincReach))
					sum, total = sum+weight*x[min(max(int(i), 0), count-1)], total+weight
				}
				if !(math.Abs(value-sum/total) < 1e-3) {
					t.Fatalf("%d samples at %g Hz: sample %d is %g, want %g", count, fromHz, k, value, sum/total)
				}
			}
		}
	}
}

func TestTheQuickSearchForJumpsMissesNone(t *testing.T) {
	for at := range 140 {
		for _, jumpMM := range []float64{0.04, 0.08} {
			steps, want := noise(uint64(at), 140, 0.006), false
			steps[at] += jumpMM
			held, medians := soiled().held(steps, 2), soiled().mediansOfFive(steps)
			for i, step := range steps {
				median := dsp.Median(held[i : i+5])
				if want = want || math.Abs(step-median) > leastJumpMM; medians[i] != median {
					t.Fatalf("the median at %d is %g, want %g", i, medians[i], median)
				}
			}
			if got := soiled().mayJump(steps); got != want {
				t.Errorf("a step of %g mm at %d may be a jump: %t", jumpMM, at, got)
			}
		}
	}
}

func TestSinesAreRightAtAnySize(t *testing.T) {
	for _, size := range []float64{0.01, 0.4, 50} {
		x := noise(1, 1500, size)
		sines, versines := soiled().Sines(x), soiled().Versines(x)
		for i, rad := range x {
			if !(math.Abs(sines[i]-math.Sin(rad)) < 1e-10 && math.Abs(versines[i]-1+math.Cos(rad)) < 1e-10) {
				t.Fatalf("%g rad gave %g and %g", rad, sines[i], versines[i])
			}
		}
	}
}

func TestNothingOfAnEarlierComputationShows(t *testing.T) {
	filter, err := dsp.ButterworthHighPass(3, 10, 50)
	if err != nil {
		t.Fatal(err)
	}
	for _, count := range []int{0, 1, 2, 7, 300} {
		trace := Trace{RateHz: 50, DisplacementMM: noise(1, count, 0.05)}
		all := func(w *Workspace) []float64 {
			x := w.SpeedMMPerS(trace)
			return slices.Concat(x, w.Turns(trace), w.LocalRMS(x, 5), w.LessMean(x, 400), w.ZeroPhase(filter, x), w.Tanh(2, x, 1), w.Log(1, w.Magnitudes(x), 1, 1))
		}
		if got, want := all(soiled()), all(new(Workspace)); !floats.Equal(got, want) || len(got) != 7*count {
			t.Errorf("%d samples gave %v, want %v", count, got, want)
		}
	}
}
