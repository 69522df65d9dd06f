package pulse

import (
	"math"

	"github.com/farpulse/farpulse/edge/internal/chest"
	"github.com/farpulse/farpulse/shared/dsp"
)

// The network's input: FeatureCount values for each view, RateHz times a second.
const (
	RateHz       = 20
	FeatureCount = 12
	// FeatureLimit bounds every feature.
	FeatureLimit = 127.0 / 32
)

// The signals that are taken at the radar's own rate and then resampled.
const (
	speed = iota
	soundLevel
	amplitudeSpeed
	logAmplitude
	jerkSin
	jerkCos
	signalCount
)

const (
	pulseFromHz = 0.6
	// Heart sounds lie above the band that survives resampling; a radar must be this fast to show them.
	soundFromHz, soundToHz, soundNeedsHz = 10, 60, 30
	// localReach is half the window of the local RMS, and so its delay.
	localReach  = 8
	usualMemory = 15 * RateHz
	// The usual levels take no more than this from movement, so that they recover soon after it.
	fastestRestMMPerS, loudestRestMM = 12, 0.1
	// tiny keeps ratios finite on a flat signal; it is far below any radar's noise.
	tiny = 1e-3
)

// Features turns chest samples into the network's input. Training reads what
// this type exports, so the two cannot drift apart.
type Features struct {
	format    chest.Format
	views     []*viewFeatures
	resampler *resampler
	signals   []float64
	row       []float32
}

// NewFeatures sets up the features of one chest.
func NewFeatures(format chest.Format) (*Features, error) {
	f := &Features{
		format: format, resampler: newResampler(format.RateHz, format.Views*signalCount),
		signals: make([]float64, format.Views*signalCount), row: make([]float32, format.Views*FeatureCount),
	}
	for range format.Views {
		view, err := newViewFeatures(format.RateHz)
		if err != nil {
			return nil, err
		}
		f.views = append(f.views, view)
	}
	return f, nil
}

// Push takes a sample and emits each row that it completes: the features of
// view 0, then of view 1, and so on. A row lasts until emit returns.
func (f *Features) Push(sample *chest.Sample, emit func(row []float32)) {
	for i, view := range f.views {
		view.measure(f.signals[i*signalCount:], f.format, sample.MM[i], sample.LogAmplitude[i])
	}
	f.resampler.push(f.signals, func(signals []float64) {
		for i, view := range f.views {
			view.describe(f.row[i*FeatureCount:], signals[i*signalCount:])
		}
		emit(f.row)
	})
}

// viewFeatures holds the filters of one view.
type viewFeatures struct {
	impulses   chest.ImpulseFilter
	soundBand  *dsp.Cascade
	started    bool
	lastMM     float64
	cleanMM    float64
	steps      [chest.ImpulseDelay + 2]float64
	amplitudes [chest.ImpulseDelay + 2]float64

	pulseBand, amplitudeBand *dsp.Cascade
	lastSpeed                float64
	// recent holds the last rows of signals, with the three that are scaled by their local RMS.
	recent                                             [2*localReach + 1][signalCount + 3]float64
	rows                                               int
	usualSpeed, usualPulse, usualSound, usualAmplitude float64
}

func newViewFeatures(rateHz float64) (v *viewFeatures, err error) {
	v = &viewFeatures{impulses: chest.NewImpulseFilter(rateHz)}
	if v.pulseBand, err = dsp.ButterworthHighPass(2, pulseFromHz, RateHz); err != nil {
		return nil, err
	}
	v.amplitudeBand = v.pulseBand.Clone()
	switch {
	case rateHz > 2.5*soundToHz:
		v.soundBand, err = dsp.ButterworthBandPass(4, soundFromHz, soundToHz, rateHz)
	case rateHz >= soundNeedsHz:
		v.soundBand, err = dsp.ButterworthHighPass(4, soundFromHz, rateHz)
	}
	return v, err
}

func (v *viewFeatures) measure(signals []float64, format chest.Format, mm, amplitude float64) {
	if !v.started {
		v.started, v.lastMM = true, mm
		for i := range v.amplitudes {
			v.amplitudes[i] = amplitude
		}
	}
	shiftIn(v.steps[:], mm-v.lastMM)
	shiftIn(v.amplitudes[:], amplitude)
	clean := v.impulses.Step(mm - v.lastMM)
	v.lastMM, v.cleanMM = mm, v.cleanMM+clean

	signals[speed] = clean * format.RateHz
	if v.soundBand != nil {
		signals[soundLevel] = math.Abs(v.soundBand.Step(v.cleanMM))
	}
	signals[amplitudeSpeed], signals[logAmplitude] = (v.amplitudes[1]-v.amplitudes[0])*format.RateHz, v.amplitudes[1]
	// As an angle, the change of speed is the same whether or not a slow radar's phase has wrapped.
	sin, cos := math.Sincos((v.steps[1] - v.steps[0]) / format.MMPerRad)
	signals[jerkSin], signals[jerkCos] = sin, 1-cos
}

func shiftIn[T any](values []T, value T) {
	copy(values, values[1:])
	values[len(values)-1] = value
}

func (v *viewFeatures) describe(features []float32, signals []float64) {
	const pulse, acceleration, amplitudePulse = signalCount, signalCount + 1, signalCount + 2
	var newest [signalCount + 3]float64
	copy(newest[:], signals[:signalCount])
	newest[pulse], newest[acceleration] = v.pulseBand.Step(signals[speed]), signals[speed]-v.lastSpeed
	newest[amplitudePulse] = v.amplitudeBand.Step(signals[amplitudeSpeed])
	v.lastSpeed = signals[speed]
	shiftIn(v.recent[:], newest)
	// The filters are still filling for the first second.
	if v.rows++; v.rows <= RateHz {
		clear(features[:FeatureCount])
		return
	}

	now, pulseRMS := &v.recent[localReach], v.localRMS(pulse)
	gain := 1 / float64(min(v.rows-RateHz, usualMemory))
	v.usualSpeed += gain * (min(math.Abs(now[speed]), fastestRestMMPerS) - v.usualSpeed)
	v.usualPulse += gain * (min(pulseRMS, fastestRestMMPerS) - v.usualPulse)
	v.usualSound += gain * (min(math.Abs(now[soundLevel]), loudestRestMM) - v.usualSound)
	v.usualAmplitude += gain * (now[logAmplitude] - v.usualAmplitude)
	for i, value := range [FeatureCount]float64{
		now[pulse] / pulseRMS,
		now[acceleration] / v.localRMS(acceleration),
		now[amplitudePulse] / v.localRMS(amplitudePulse),
		2 * math.Tanh(now[speed]/(3*v.usualSpeed+tiny)),
		2 * math.Tanh(now[pulse]/(1.5*v.usualPulse)),
		1.5 * now[jerkSin],
		now[jerkCos],
		math.Log(pulseRMS / v.usualPulse),
		1.5 * math.Log((max(now[soundLevel], 0)+0.3*v.usualSound+tiny*tiny)/(1.3*v.usualSound+tiny*tiny)),
		now[logAmplitude] - v.usualAmplitude,
		0.4 * math.Log(pulseRMS+0.01),
		0.4 * math.Log(v.usualSpeed+0.01),
	} {
		features[i] = float32(min(max(value, -FeatureLimit), FeatureLimit))
	}
}

func (v *viewFeatures) localRMS(signal int) float64 {
	const total = (localReach + 1) * (localReach + 1)
	sum := 0.0
	for i := range v.recent {
		value := v.recent[i][signal]
		sum += float64(localReach+1-max(i-localReach, localReach-i)) * value * value
	}
	return math.Sqrt(sum/total) + tiny
}
