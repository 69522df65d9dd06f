// Package model is what every model of the cloud has in common. A model is a
// network's weights and a Follower, which makes the network's input from one
// person's chest motion and an answer from its output. It never runs the network itself.
package model

import (
	"crypto/sha256"
	"fmt"

	"github.com/farpulse/farpulse/shared/wire"
)

// InputName is the name of every network's only input.
const InputName = "input"

// Model describes one way of reading the heart from phase.
type Model struct {
	Name string
	// Summary says in one line what it gives.
	Summary string
	// Revision counts the changes to the Go code that alter the model's answers.
	Revision int
	// Weights is an ONNX file. Its input and outputs are float32, and their first axis is the batch.
	Weights []byte
	// InputShape is that of one row of the batch.
	InputShape []int
	// Outputs names the outputs that Finish is given, in that order.
	Outputs []string
	// The follower is asked once LeastS of unbroken motion have arrived, and sees the last WindowS at most.
	LeastS, WindowS float64
	// LeastRateHz is the slowest radar that it can read.
	LeastRateHz float64
	// GivesBeats tells whether answers may hold beats.
	GivesBeats bool
	// Follow starts on a person with no past.
	Follow func() Follower
}

// Version names the code's revision and the weights. It hashes them, so keep the result.
func (m Model) Version() string {
	sum := sha256.Sum256(m.Weights)
	return fmt.Sprintf("%d-%x", m.Revision, sum[:4])
}

// RowSize is the number of values in one row of the input.
func (m Model) RowSize() int {
	size := 1
	for _, length := range m.InputShape {
		size *= length
	}
	return size
}

// Follower reads one unbroken stretch of one person. Each Prepare is followed by
// Finish, unless the network fails. Seconds come in order, but under load some are left out.
type Follower interface {
	// Prepare gives any number of whole rows for the network. They stay untouched until Finish.
	Prepare(second Second) (rows []float32)
	// Finish takes each output for all of those rows; after no rows, nil.
	Finish(outputs [][]float32) Answer
}

// Second is all that is known at the end of a second.
type Second struct {
	// Reading is the edge's; its state is still, moving or settling.
	Reading wire.Reading
	// Trace lasts until Finish returns, and must not be changed.
	Trace Trace
	// Room is empty. Its capacity, if any, is where the rows will be wanted.
	Room []float32
}

// Rows gives that many zeros for Prepare to fill.
func (s Second) Rows(count int) []float32 { return append(s.Room, make([]float32, count)...) }

// Answer is what a model makes of a second.
type Answer struct {
	// BPM is 0 where the signal supports no rate; Reason then says why, and defaults to a weak pulse.
	BPM    float64
	Reason wire.Reason
	// Confidence is the probability that BPM lies within 5 bpm or 10 % of the truth; 0 if the model has none.
	Confidence float64
	// Beats are those not given before, in order. They may lie many seconds back.
	Beats []Beat
	// Wave is the newest stretch of the pulse wave, from a model that makes one.
	Wave Wave
}

// NoRate is the answer of a model that finds no pulse in a second.
func NoRate(reading wire.Reading) Answer {
	if reading.State == wire.StateMoving {
		return Answer{Reason: ReasonMovement}
	}
	return Answer{Reason: wire.ReasonWeakPulse}
}

// Beat is an interval between two neighbouring heartbeats, as measured: never smoothed.
type Beat struct {
	// TimeS is when the interval ends, on the clock of the trace.
	TimeS      float64
	IntervalMS float64
	// ErrorMS is the RMS error that the model expects of the interval; 0 if it cannot tell.
	ErrorMS float64
}

// Wave is a pulse wave with no unit.
type Wave struct {
	StartS, RateHz float64
	Values         []float64
}

// The reasons that the cloud adds to those of the edge.
const (
	ReasonNoPhase      wire.Reason = "no_phase"       // the device publishes rates alone
	ReasonRadarTooSlow wire.Reason = "radar_too_slow" // the model needs more samples a second
	ReasonWarmingUp    wire.Reason = "warming_up"     // too little unbroken motion has arrived
	ReasonMovement     wire.Reason = "movement"       // the model cannot read a moving person
)
