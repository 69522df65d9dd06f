package vitals

import (
	"math"

	"github.com/farpulse/farpulse/edge/internal/chest"
	"github.com/farpulse/farpulse/edge/internal/vitals/pulse"
	"github.com/farpulse/farpulse/shared/wire"
)

const (
	// MinConfidence is the one cut below which no heart rate is given.
	MinConfidence = 0.7
	// Rates are given once this much of the signal has been seen.
	settleS = 14
	// An echo that has shown no life in this time is nobody.
	nobodyAfterS = 20
	// Movement for this long ends a pause: whoever moves so is awake, or is being helped.
	rousedS = 6
)

// Result is one second of an echo.
type Result struct {
	// Reading lacks the time, range and track.
	Reading wire.Reading
	// Person holds from when the echo has shown life until Left.
	Person bool
	// Left means that the person has gone, and the echo should be dropped.
	Left bool
	// Alone means that a merged echo has proved to be this person's alone.
	Alone bool
	// Estimate is the network's own answer, before any cut; nil while it warms up.
	Estimate *pulse.Estimate
}

// Second takes the next second of the echo.
func (m *Monitor) Second(echo chest.Echo) Result {
	for _, piece := range echo.Pieces {
		m.take(piece)
	}
	var result Result
	if len(echo.Pieces) > 0 {
		if estimate, ok := m.estimator.Estimate(); ok {
			result.Estimate = &estimate
		}
	}
	moving := m.movement.endSecond() || echo.Moving
	travelMM, calm := m.travel.endSecond(), result.Estimate
	if moving {
		calm = nil
	}
	m.presence.endSecond(moving, m.machine.mimicsPulse(calm, travelMM), calm)
	if calm != nil {
		m.identity.endSecond(echo.Merged, calm)
		result.Alone = m.identity.alone()
	}
	merged := m.identity.merged(echo.Merged)
	m.seconds++
	m.breathsPerMin = m.watchBreath(moving, calm, travelMM)

	result.Left = !echo.Merged && (echo.Left || (!m.settings.Ranged && m.presence.confirmed && m.presence.left(result.Estimate)))
	result.Person = m.presence.confirmed && !result.Left
	result.Reading = wire.Reading{State: m.state(moving, result), Method: m.classical.method}
	switch {
	case merged && result.Person:
		result.Reading.Reason = wire.ReasonPeopleMerged
	case result.Reading.State == wire.StateStill:
		m.addRates(&result.Reading, result.Estimate, m.breathsPerMin)
	}
	if result.Person && (m.pause.pauseS > 0 || (result.Reading.State == wire.StateStill && !merged)) {
		result.Reading.PauseS = new(float64(m.pause.pauseS))
	}
	return result
}

// watchBreath times any pause, and gives the breathing rate, or 0.
func (m *Monitor) watchBreath(moving bool, estimate *pulse.Estimate, travelMM float64) (perMin float64) {
	if m.presence.settling() || !m.presence.confirmed {
		estimate = nil
	}
	breath := m.breath.rhythm()
	wasPaused := m.pause.pauseS > 0
	m.pause.endSecond(estimate, breath.perMin > 0, travelMM)
	if moving && m.presence.movedS >= rousedS {
		m.pause.reset()
	}
	paused := m.pause.pauseS > 0
	if paused != wasPaused || (moving && m.presence.movedS >= leavingS) {
		m.breath.forget()
		return 0
	}
	if paused || estimate == nil || estimate.Pause > pauseEnds || mimicsBreath(breath, estimate) {
		return 0
	}
	return breath.perMin
}

func (m *Monitor) state(moving bool, result Result) wire.State {
	filledS := float64(m.filled) / m.settings.Format.RateHz
	switch {
	case result.Left:
		return wire.StateAbsent
	case moving:
		return wire.StateMoving
	case !result.Person && filledS >= nobodyAfterS && m.presence.proof == 0 && !m.presence.settling():
		return wire.StateAbsent
	case !result.Person || result.Estimate == nil || filledS < settleS || m.presence.settling():
		return wire.StateSettling
	}
	return wire.StateStill
}

func (m *Monitor) addRates(reading *wire.Reading, estimate *pulse.Estimate, breathsPerMin float64) {
	reading.Reason = wire.ReasonWeakPulse
	if estimate.Life < 0 {
		return
	}
	if breathsPerMin > 0 {
		reading.RRPerMin = rounded(breathsPerMin, 10)
	}
	if autoBPM, confidence := autoRate(estimate); reading.Method == wire.MethodAuto {
		reading.HRBPM, reading.HRConfidence = autoBPM, confidence
	} else {
		reading.AutoHRBPM, reading.HRBPM = autoBPM, m.classical.estimate(m.classical.estimator, breathsPerMin)
	}
	if reading.HRBPM != nil {
		reading.Reason = ""
	}
}

func autoRate(estimate *pulse.Estimate) (bpm, confidence *float64) {
	if estimate.Confidence >= MinConfidence {
		return rounded(estimate.BPM, 10), rounded(estimate.Confidence, 1000)
	}
	return nil, nil
}

func rounded(value, stepsPerUnit float64) *float64 {
	return new(math.Round(value*stepsPerUnit) / stepsPerUnit)
}
