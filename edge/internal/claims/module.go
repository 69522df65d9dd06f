package claims

import (
	"math"

	"github.com/farpulse/farpulse/edge/internal/pipeline"
	"github.com/farpulse/farpulse/edge/internal/radar"
	"github.com/farpulse/farpulse/shared/wire"
)

const (
	// The slowest modules send a rate every 3 s, so a value outlives one lost message.
	staleAfterS = 7
	// Modules send something at least once a second.
	silentAfterS = 5
	// Rates that stand still over a flat signal for this long are not being measured.
	stuckOnFlatS = 15
	// With no signal to look at, a steady sleeper's whole-number rates must not pass for stuck.
	stuckUnseenS = 600
	maxRangeM    = 100
)

// module remembers what a module has said.
type module struct {
	heard  bool
	heardS float64
	// presence does not expire, since some modules send it only when it changes.
	presence                radar.Presence
	hrBPM, rrPerMin, rangeM estimate
	signal                  signal
}

func (m *module) hear(timeS float64, claim radar.Claim) {
	m.heard, m.heardS = true, timeS
	if claim.Presence != radar.PresenceUnsaid {
		m.presence = claim.Presence
	}
	if m.presence == radar.Nobody {
		m.hrBPM, m.rrPerMin, m.rangeM = estimate{}, estimate{}, estimate{}
		return
	}
	m.hrBPM.take(timeS, rounded(claim.HRBPM, 10), wire.MinHRBPM, wire.MaxHRBPM)
	m.rrPerMin.take(timeS, rounded(claim.RRPerMin, 10), wire.MinRRPerMin, wire.MaxRRPerMin)
	m.rangeM.take(timeS, rounded(claim.RangeM, 100), 0.01, maxRangeM)
}

func rounded(stated radar.Stated, stepsPerUnit float64) radar.Stated {
	stated.Value = math.Round(stated.Value*stepsPerUnit) / stepsPerUnit
	return stated
}

func (m *module) hasRate(nowS float64) bool {
	return m.hrBPM.isFresh(nowS) || m.rrPerMin.isFresh(nowS)
}

// isStuck tells whether the module claims rates that nothing shows to be measured.
func (m *module) isStuck(nowS float64) bool {
	unchangedS := nowS - max(m.hrBPM.changedS, m.rrPerMin.changedS, m.signal.movedS)
	return m.hasRate(nowS) && (unchangedS >= stuckUnseenS || unchangedS >= stuckOnFlatS && m.signal.isSent(nowS))
}

// reading gives a second from the module's word alone.
func (m *module) reading(timeS int64) wire.Reading {
	nowS := float64(timeS)
	reading := wire.Reading{TimeS: timeS, Method: wire.MethodModule}
	switch {
	case !m.heard || nowS-m.heardS >= silentAfterS:
		reading.State, reading.Reason = wire.StateFault, wire.ReasonNoFrames
	case m.presence == radar.Nobody:
		reading.State = wire.StateAbsent
	case m.isStuck(nowS):
		return pipeline.AtFault(reading, wire.ReasonStuckModule)
	case m.presence == radar.SomebodyMoving:
		reading.State, reading.Track, reading.RangeM = wire.StateMoving, 1, m.rangeM.at(nowS)
	case m.hasRate(nowS):
		reading.State, reading.Track, reading.RangeM = wire.StateStill, 1, m.rangeM.at(nowS)
		if reading.HRBPM, reading.RRPerMin = m.hrBPM.at(nowS), m.rrPerMin.at(nowS); reading.HRBPM == nil {
			reading.Reason = wire.ReasonNoEstimate
		}
	default: // without its word that nobody is there, the room is not called empty
		reading.State, reading.Reason, reading.RangeM = wire.StateSettling, wire.ReasonNoEstimate, m.rangeM.at(nowS)
		if m.presence == radar.Somebody || reading.RangeM != nil {
			reading.Track = 1
		}
	}
	return reading
}

// estimate is one of a module's values, which expires by itself.
type estimate struct {
	// value outlasts valid, so that a module that flickers between it and 0 still counts as stuck.
	value           float64
	valid           bool
	saidS, changedS float64
}

func (e *estimate) take(timeS float64, stated radar.Stated, low, high float64) {
	if !stated.Said {
		return
	}
	if e.valid = stated.Value >= low && stated.Value <= high; !e.valid {
		return
	}
	if stated.Value != e.value {
		e.value, e.changedS = stated.Value, timeS
	}
	e.saidS = timeS
}

func (e *estimate) isFresh(nowS float64) bool { return e.valid && nowS-e.saidS < staleAfterS }

func (e *estimate) at(nowS float64) *float64 {
	if !e.isFresh(nowS) {
		return nil
	}
	return new(e.value)
}
