// Package infer puts a model to work on the messages of one device. `serve` and
// `analyze` both go through Subject, so they give the same answers.
package infer

import (
	"cmp"
	"context"
	"math"

	"github.com/farpulse/farpulse/cloud/internal/infer/model"
	"github.com/farpulse/farpulse/shared/wire"
)

// rateSlack lets a radar that runs a little slow count as its nominal rate.
const rateSlack = 0.97

// Network runs a model's weights on whole rows, and gives each of its outputs for all of them.
type Network interface {
	Run(ctx context.Context, rows []float32) (outputs [][]float32, err error)
}

// Subject follows the person whom one device watches, within one stream. It is
// not safe for concurrent use.
type Subject struct {
	model    model.Model
	trace    model.Trace
	track    int
	follower model.Follower
	// asked tells whether Finish is to ask the follower; if not, reason says why.
	asked  bool
	reason wire.Reason
}

// NewSubject starts with no past.
func NewSubject(m model.Model) *Subject { return &Subject{model: m} }

// Push takes the next piece of phase. A gap, another person or another radar starts everything anew.
func (s *Subject) Push(piece wire.Phase) {
	// A person has no number until the edge is sure of them.
	if another := s.track != 0 && piece.Track != s.track; another || !s.trace.Append(piece) {
		s.forget()
		s.trace.Append(piece)
	}
	s.track = piece.Track
	// A message may hold phase that runs ahead of the reading asked about next.
	s.trace = s.trace.Last(s.model.WindowS + float64(len(piece.DisplacementMM))/piece.RateHz + 1)
}

func (s *Subject) forget() { s.trace, s.follower = model.Trace{}, nil }

// Prepare gives the network's input for a reading, once the phase up to it has
// been pushed. It may be empty, and may lie in the capacity of room. Finish must come before the next Push.
func (s *Subject) Prepare(reading wire.Reading, room []float32) (rows []float32) {
	s.asked = false
	if reading.State == wire.StateAbsent || reading.State == wire.StateFault || reading.Reason == wire.ReasonPeopleMerged {
		s.forget()
		s.reason = reading.Reason
		return nil
	}
	if len(s.trace.DisplacementMM) == 0 || reading.Track != s.track || s.trace.EndS() < float64(reading.TimeS)-1 {
		s.reason = model.ReasonNoPhase
		return nil
	}
	trace := s.trace.Until(float64(reading.TimeS)).Last(s.model.WindowS)
	switch {
	case trace.RateHz < rateSlack*s.model.LeastRateHz:
		s.reason = model.ReasonRadarTooSlow
		return nil
	case trace.Seconds() < s.model.LeastS-1/trace.RateHz:
		s.reason = model.ReasonWarmingUp
		return nil
	case s.follower == nil:
		s.follower = s.model.Follow()
	}
	s.asked = true
	return s.follower.Prepare(model.Second{Reading: reading, Trace: trace, Room: room[:0]})
}

// Finish takes the network's outputs for the rows of Prepare; after no rows, nil.
// Whatever the network gave, a rate in the answer is one that a reading may hold.
func (s *Subject) Finish(outputs [][]float32) model.Answer {
	if !s.asked {
		return model.Answer{Reason: s.reason}
	}
	answer := s.follower.Finish(outputs)
	if answer.BPM >= wire.MinHRBPM && answer.BPM <= wire.MaxHRBPM && answer.Confidence >= 0 && answer.Confidence <= 1 {
		answer.BPM, answer.Confidence, answer.Reason = math.Round(answer.BPM*10)/10, math.Round(answer.Confidence*1000)/1000, ""
	} else {
		answer.BPM, answer.Confidence, answer.Reason = 0, 0, cmp.Or(answer.Reason, wire.ReasonWeakPulse)
	}
	return answer
}

// Read is Prepare, the network and Finish for one reading.
func (s *Subject) Read(ctx context.Context, reading wire.Reading, network Network) (model.Answer, error) {
	rows := s.Prepare(reading, nil)
	if len(rows) == 0 {
		return s.Finish(nil), nil
	}
	outputs, err := network.Run(ctx, rows)
	if err != nil {
		return model.Answer{}, err
	}
	return s.Finish(outputs), nil
}
