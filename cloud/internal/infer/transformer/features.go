package transformer

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/farpulse/farpulse/cloud/internal/infer/model"
	"github.com/farpulse/farpulse/shared/dsp"
)

// The features, in the order of the paper and of the network's input.
const (
	displacement = iota
	amplitude
	breathBand
	heartBand
	soundBand
	velocity
	bodyMotion
	migration
	featureCount
)

const (
	// A radar must be this fast to show any sound. Their band starts lower on one that is only just so.
	soundNeedsHz, lowestSoundHz, soundFromHz = 30, 10, 16
	// The indicator of body motion is a half at motionMMPerS, and rises over about motionWidthMMPerS.
	motionMMPerS, motionWidthMMPerS = 15, 4
	motionReach                     = 2        // 0.2 s in all
	driftReach, levelReach          = 8, 12    // a third and a half of a second
	featureLimit, tiny              = 4, 1e-04 // tiny keeps ratios finite on a flat signal
)

// extractor holds filters without state, so followers share one.
type extractor struct {
	resampler     model.Resampler
	breath, heart *dsp.FIR
}

func newExtractor() extractor {
	// These fixed designs are valid.
	breath, _ := dsp.KaiserBandPass(6*rateHz, 2, 0.2, 0.5, rateHz)
	heart, _ := dsp.KaiserBandPass(3*rateHz, 4, 0.7, 2, rateHz)
	return extractor{model.NewResampler(), breath, heart}
}

// features gives one row. Only bodyMotion has an absolute scale, and what the radar lacks stays zero.
func (e extractor) features(trace model.Trace) []float32 {
	var channels [featureCount][]float64
	onGrid := func(x []float64) []float64 { return e.resampler.Resample(x, trace.RateHz, rateHz) }
	changes := binChanges(trace)
	fastSpeeds := bridged(trace.SpeedMMPerS(), changes)
	speeds := onGrid(fastSpeeds)
	positions := integrated(limited(speeds))

	channels[displacement] = standardised(positions)
	channels[breathBand] = standardised(e.breath.ZeroPhase(e.breath.ZeroPhase(positions)))
	channels[heartBand] = halfLevelled(e.heart.ZeroPhase(e.heart.ZeroPhase(positions)))
	channels[velocity] = levelled(floats.SubTo(make([]float64, len(speeds)), speeds, model.Smooth(speeds, driftReach)))
	channels[bodyMotion] = motionIndicator(speeds)
	if trace.AmplitudeDB != nil {
		channels[amplitude] = standardised(onGrid(trace.AmplitudeDB))
	}
	if trace.RateHz >= soundNeedsHz {
		channels[soundBand] = logRelative(onGrid(soundEnvelope(fastSpeeds, trace.RateHz)))
	}
	channels[migration] = make([]float64, samples)
	for _, change := range changes {
		back := int(math.Round(float64(len(fastSpeeds)-1-change) * rateHz / trace.RateHz))
		channels[migration][max(samples-1-back, 0)] = 1
	}

	row := make([]float32, featureCount*samples)
	for i, channel := range channels {
		model.Place(row[i*samples:][:samples], channel)
	}
	for i, value := range row {
		row[i] = min(max(value, -featureLimit), featureLimit)
	}
	return row
}

// binChanges gives the samples from which another range bin was followed.
func binChanges(trace model.Trace) (changes []int) {
	for i := 1; i < len(trace.RangeM); i++ {
		if trace.RangeM[i] != trace.RangeM[i-1] {
			changes = append(changes, i)
		}
	}
	return changes
}

// bridged replaces, in place, the speed across each change of bin by the mean of its neighbours.
func bridged(speeds []float64, changes []int) []float64 {
	for _, i := range changes {
		if i+1 < len(speeds) {
			speeds[i] = (speeds[i-1] + speeds[i+1]) / 2
		} else {
			speeds[i] = speeds[i-1]
		}
	}
	return speeds
}

// limited cuts off body motion, which would ring through the filters for seconds.
func limited(speeds []float64) []float64 {
	limit := max(motionMMPerS, 4*dsp.Median(mapped(speeds, math.Abs)))
	return mapped(speeds, func(speed float64) float64 { return min(max(speed, -limit), limit) })
}

func integrated(speeds []float64) []float64 {
	positions := floats.CumSum(make([]float64, len(speeds)), speeds)
	floats.Scale(1.0/rateHz, positions)
	floats.AddConst(-stat.Mean(positions, nil), positions)
	return positions
}

func motionIndicator(speeds []float64) []float64 {
	sizes, indicator := mapped(speeds, math.Abs), make([]float64, len(speeds))
	for i := range indicator {
		fastest := slices.Max(sizes[max(i-motionReach, 0):min(i+motionReach+1, len(sizes))])
		indicator[i] = logistic((fastest - motionMMPerS) / motionWidthMMPerS)
	}
	return indicator
}

func soundEnvelope(speeds []float64, radarHz float64) []float64 {
	highPass, _ := dsp.ButterworthHighPass(3, min(max(radarHz/5, lowestSoundHz), soundFromHz), radarHz) // the radar is fast enough for it
	// Displacement, since speed would favour the noise at the top of the band.
	return mapped(highPass.ZeroPhase(floats.CumSum(make([]float64, len(speeds)), speeds)), math.Abs)
}

func standardised(x []float64) []float64 {
	mean, spread := stat.PopMeanStdDev(x, nil)
	return mapped(x, func(value float64) float64 { return (value - mean) / (spread + tiny) })
}

// levelled divides by the local RMS, so that a twitch weighs no more than a beat.
func levelled(x []float64) []float64 {
	levels := model.LocalRMS(x, levelReach)
	for i, level := range levels {
		levels[i] = x[i] / (level + tiny)
	}
	return levels
}

// halfLevelled goes half that way, so that the network can still tell a twitch from a beat.
func halfLevelled(x []float64) []float64 {
	levels := model.LocalRMS(x, 2*levelReach)
	usual := dsp.Median(levels)
	for i, level := range levels {
		levels[i] = x[i] / (math.Sqrt(level*usual) + tiny)
	}
	return levels
}

func logRelative(levels []float64) []float64 {
	usual := max(dsp.Median(levels), 0) + tiny
	return mapped(levels, func(level float64) float64 { return 1.5 * math.Log((max(level, 0)+tiny)/usual*0.75+0.25) })
}

func logistic(x float64) float64 { return 1 / (1 + math.Exp(-x)) }

func mapped(x []float64, change func(float64) float64) []float64 {
	y := make([]float64, len(x))
	for i, value := range x {
		y[i] = change(value)
	}
	return y
}
