package transformer

import (
	"math"

	"github.com/tphakala/simd/f64"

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
	workspaces    *model.Workspaces
	breath, heart *dsp.FIR
}

func newExtractor() extractor {
	// These fixed designs are valid.
	breath, _ := dsp.KaiserBandPass(6*rateHz, 2, 0.2, 0.5, rateHz)
	heart, _ := dsp.KaiserBandPass(3*rateHz, 4, 0.7, 2, rateHz)
	return extractor{new(model.Workspaces), breath, heart}
}

// features gives one row. Only bodyMotion has an absolute scale, and what the radar lacks stays zero.
func (e extractor) features(second model.Second) []float32 {
	trace := second.Trace
	w := e.workspaces.Take()
	defer e.workspaces.PutBack(w)
	var channels [featureCount][]float64
	onGrid := func(x []float64) []float64 { return w.Resample(x, trace.RateHz, rateHz) }
	changes := binChanges(trace)
	fastSpeeds := bridged(w.SpeedMMPerS(trace), changes)
	speeds := onGrid(fastSpeeds)
	positions := integrated(limited(w, speeds))

	channels[displacement] = standardised(w, positions)
	channels[breathBand] = standardised(w, w.ZeroPhase(e.breath, w.ZeroPhase(e.breath, positions)))
	channels[heartBand] = halfLevelled(w, w.ZeroPhase(e.heart, w.ZeroPhase(e.heart, positions)))
	channels[velocity] = levelled(w, w.LessMean(speeds, driftReach))
	channels[bodyMotion] = motionIndicator(w, speeds)
	if trace.AmplitudeDB != nil {
		channels[amplitude] = standardised(w, onGrid(trace.AmplitudeDB))
	}
	if trace.RateHz >= soundNeedsHz {
		channels[soundBand] = logRelative(w, onGrid(soundEnvelope(w, fastSpeeds, trace.RateHz)))
	}
	channels[migration] = w.Zeros(samples)
	for _, change := range changes {
		back := int(math.Round(float64(len(fastSpeeds)-1-change) * rateHz / trace.RateHz))
		channels[migration][max(samples-1-back, 0)] = 1
	}

	row := second.Rows(featureCount * samples)
	for i, channel := range channels {
		f64.Clamp(channel, channel, -featureLimit, featureLimit)
		model.Place(row[i*samples:][:samples], channel)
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
func limited(w *model.Workspace, speeds []float64) []float64 {
	y := w.Magnitudes(speeds)
	limit := max(motionMMPerS, 4*w.Median(y))
	f64.Clamp(y, speeds, -limit, limit)
	return y
}

// integrated works in place.
func integrated(x []float64) []float64 {
	f64.CumulativeSum(x, x)
	f64.Affine(x, x, 1.0/rateHz, -f64.Mean(x)/rateHz)
	return x
}

func motionIndicator(w *model.Workspace, speeds []float64) []float64 {
	sizes, fastest := w.Magnitudes(speeds), w.Zeros(len(speeds))
	for i := range fastest {
		fastest[i] = f64.Max(sizes[max(i-motionReach, 0):min(i+motionReach+1, len(sizes))])
	}
	indicator := w.Line(fastest, 1.0/motionWidthMMPerS, -1.0*motionMMPerS/motionWidthMMPerS)
	f64.SigmoidInPlace(indicator)
	return indicator
}

func soundEnvelope(w *model.Workspace, speeds []float64, radarHz float64) []float64 {
	highPass, _ := dsp.ButterworthHighPass(3, min(max(radarHz/5, lowestSoundHz), soundFromHz), radarHz) // the radar is fast enough for it
	// Displacement, since speed would favour the noise at the top of the band.
	positions := w.Zeros(len(speeds))
	f64.CumulativeSum(positions, speeds)
	return w.Magnitudes(w.ZeroPhase(highPass, positions))
}

func standardised(w *model.Workspace, x []float64) []float64 {
	y := w.Line(x, 1, -f64.Mean(x))
	f64.Scale(y, y, 1/(math.Sqrt(f64.SumOfSquares(y)/float64(len(y)))+tiny))
	return y
}

// levelled divides by the local RMS, so that a twitch weighs no more than a beat.
func levelled(w *model.Workspace, x []float64) []float64 {
	return w.Over(x, w.LocalRMS(x, levelReach), tiny)
}

// halfLevelled goes half that way, so that the network can still tell a twitch from a beat.
func halfLevelled(w *model.Workspace, x []float64) []float64 {
	levels := w.LocalRMS(x, 2*levelReach)
	f64.Scale(levels, levels, w.Median(levels))
	f64.Sqrt(levels, levels)
	return w.Over(x, levels, tiny)
}

// logRelative changes the levels, which resampling may have left below zero.
func logRelative(w *model.Workspace, levels []float64) []float64 {
	gain := 0.75 / (max(w.Median(levels), 0) + tiny)
	f64.ReLUInPlace(levels)
	return w.Log(1.5, levels, gain, gain*tiny+0.25)
}
