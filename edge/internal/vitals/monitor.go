// Package vitals turns the motion of one chest into a reading each second:
// state, breathing, heart rate and confidence.
package vitals

import (
	"errors"
	"math"

	"github.com/farpulse/farpulse/edge/internal/chest"
	"github.com/farpulse/farpulse/edge/internal/vitals/pulse"
	"github.com/farpulse/farpulse/shared/dsp"
	"github.com/farpulse/farpulse/shared/wire"
)

// maxFilledGapS is the longest gap that is taken as a still chest. After a longer one, all starts again.
const maxFilledGapS = 3

// Settings are the same for every chest before one radar.
type Settings struct {
	Format chest.Format
	// Ranged says that the front end sees whether people walk away.
	Ranged bool
	Model  *pulse.Model
	Method wire.Method
	// Filter is the band-pass of the classical methods.
	Filter string
}

// Monitor watches one echo.
type Monitor struct {
	settings  Settings
	estimator *pulse.Estimator
	impulses  chest.ImpulseFilter
	breath    *breathWave
	movement  *movement
	travel    travelMeter
	classical *classical
	pause     pauseWatch
	machine   machineWatch
	presence  presence
	identity  identity
	rivals    comparison

	// seconds counts those taken, and breathsPerMin is the last one's.
	seconds       int
	breathsPerMin float64

	last   chest.Sample
	nextS  float64
	filled int
}

// NewMonitor starts on an echo that may or may not be a person.
func NewMonitor(settings Settings) (*Monitor, error) {
	rateHz := settings.Format.RateHz
	m := &Monitor{settings: settings, impulses: chest.NewImpulseFilter(rateHz), classical: newClassical(rateHz, settings.Filter)}
	var faults [5]error
	m.estimator, faults[0] = pulse.NewEstimator(settings.Model, settings.Format)
	m.breath, faults[1] = newBreathWave(rateHz)
	m.movement, faults[2] = newMovement(settings.Format)
	m.travel.lowPass, faults[3] = dsp.ButterworthLowPass(4, breathTravelHz, rateHz)
	faults[4] = m.SetMethod(settings.Method)
	return m, errors.Join(faults[:]...)
}

// SetMethod chooses the heart-rate method that is shown.
func (m *Monitor) SetMethod(method wire.Method) error { return m.classical.choose(method) }

func (m *Monitor) take(piece chest.Piece) {
	rateHz := m.settings.Format.RateHz
	switch gapS := piece.StartS - m.nextS; {
	case m.filled == 0:
		m.last = piece.Samples[0]
	case gapS > maxFilledGapS:
		m.restart()
	default:
		for range int(math.Round(gapS * rateHz)) {
			m.push(m.last)
		}
	}
	for _, sample := range piece.Samples {
		m.push(sample)
	}
	m.nextS = piece.StartS + float64(len(piece.Samples))/rateHz
}

// restart forgets the signal, but not the person or their pause.
func (m *Monitor) restart() {
	// NewMonitor has shown that these settings are good.
	m.estimator, _ = pulse.NewEstimator(m.settings.Model, m.settings.Format)
	m.filled = 0
	m.breath.forget()
	m.classical.forget()
	m.rivals = comparison{}
}

func (m *Monitor) push(sample chest.Sample) {
	rawStepMM := sample.MM[0] - m.last.MM[0]
	stepMM := m.impulses.Step(rawStepMM)
	m.last = sample
	m.filled++
	m.estimator.Push(&m.last)
	m.breath.push(stepMM)
	m.movement.push(stepMM, rawStepMM)
	m.travel.push(stepMM)
	m.classical.push(stepMM)
}
