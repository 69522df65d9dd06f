// Package derive makes, from the readings and phase of one stream, all that a model gives:
// rates, beats, heart-rate variability and findings on the rhythm. `serve` and `analyze` share it.
package derive

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/farpulse/farpulse/cloud/internal/infer"
	"github.com/farpulse/farpulse/cloud/internal/infer/hrv"
	"github.com/farpulse/farpulse/cloud/internal/infer/model"
	"github.com/farpulse/farpulse/cloud/internal/infer/rhythm"
	"github.com/farpulse/farpulse/shared/wire"
)

// oldestBeatS is how far before its reading a beat may lie.
const oldestBeatS = 600

// Second is what a model made of one reading.
type Second struct {
	Reading wire.Reading
	Answer  model.Answer
	// Values holds the second's rate, and then any beats, HRV and finding.
	Values []Value
	// Verdict is the finding among the values, for the alerts; else it is zero.
	Verdict rhythm.Verdict
}

// Stream follows one stream with one model. A panic in the model's code comes back
// as an error, and the stream starts anew. It is not safe for concurrent use.
type Stream struct {
	model   model.Model
	version string

	subject *infer.Subject
	reading wire.Reading
	track   int
	hrv     hrv.Follower
	rhythm  rhythm.Follower
}

// NewStream starts with no past. version is that of the model, which is slow to work out.
func NewStream(m model.Model, version string) *Stream {
	return &Stream{model: m, version: version, subject: infer.NewSubject(m)}
}

// Push takes the next piece of phase.
func (s *Stream) Push(piece wire.Phase) { s.subject.Push(piece) }

// Prepare gives the network's input for a reading, in whole rows. It may be empty, and may lie in the capacity of room.
func (s *Stream) Prepare(reading wire.Reading, room []float32) (rows []float32, err error) {
	defer s.survive(&err)
	s.reading = reading
	if reading.State == wire.StateAbsent || (reading.Track != 0 && reading.Track != s.track) {
		s.track, s.hrv, s.rhythm = reading.Track, hrv.Follower{}, rhythm.Follower{}
	}
	if rows = s.subject.Prepare(reading, room); len(rows)%s.model.RowSize() != 0 {
		return nil, fmt.Errorf("%d values are not whole rows of %v", len(rows), s.model.InputShape)
	}
	return rows, nil
}

// Finish takes the network's outputs for the rows of Prepare; after no rows, nil.
func (s *Stream) Finish(outputs [][]float32) (second Second, err error) {
	defer s.survive(&err)
	answer := s.subject.Finish(outputs)
	answer.Beats = slices.DeleteFunc(slices.Clone(answer.Beats), func(beat model.Beat) bool { return !s.isPossible(beat) })
	second = s.second(s.reading, answer)
	if len(answer.Beats) == 0 {
		return second, nil
	}
	for _, beat := range answer.Beats {
		value := s.value(Beats, beat.TimeS)
		value.IBIMS, value.ErrorMS = round(&beat.IntervalMS, 10), round(known(beat.ErrorMS), 10)
		second.Values = append(second.Values, value)
	}
	if measures, ok := s.hrv.Add(answer.Beats); ok {
		value := s.value(HRV, measures.ToS)
		value.SpanS, value.RMSSDMS, value.SDNNMS = round(new(measures.ToS-measures.FromS), 1), round(measures.RMSSDMS, 10), round(measures.SDNNMS, 10)
		value.PNN50Percent, value.LFHF = round(measures.PNN50Percent, 10), round(measures.LFHF, 100)
		second.Values = append(second.Values, value)
	}
	if verdict, ok := s.rhythm.Add(answer.Beats); ok {
		value := s.value(Rhythm, verdict.ToS)
		value.SpanS, value.Finding = round(new(verdict.ToS-verdict.SinceS), 1), string(verdict.Finding)
		second.Values, second.Verdict = append(second.Values, value), verdict
	}
	return second, nil
}

// Read is Prepare, the network and Finish for one reading.
func (s *Stream) Read(ctx context.Context, reading wire.Reading, network infer.Network) (Second, error) {
	rows, err := s.Prepare(reading, nil)
	var outputs [][]float32
	if len(rows) > 0 {
		outputs, err = network.Run(ctx, rows)
	}
	if err != nil {
		return Second{}, err
	}
	return s.Finish(outputs)
}

// Skip gives a second that the model has not read, with the reason.
func (s *Stream) Skip(reading wire.Reading, reason wire.Reason) Second {
	if reading.State == wire.StateAbsent || reading.State == wire.StateFault || reading.Reason == wire.ReasonPeopleMerged {
		// These end the subject's past, and cost nothing.
		_, _ = s.Prepare(reading, nil)
		reason = reading.Reason
	}
	return s.second(reading, model.Answer{Reason: reason})
}

func (s *Stream) second(reading wire.Reading, answer model.Answer) Second {
	rate := s.value(Rates, float64(reading.TimeS))
	rate.HRBPM, rate.HRConfidence, rate.Reason = known(answer.BPM), known(answer.Confidence), answer.Reason
	if reading.State == wire.StateAbsent || reading.State == wire.StateFault {
		rate.Reason = reading.Reason // the state says it all
	}
	return Second{Reading: reading, Answer: answer, Values: []Value{rate}}
}

func (s *Stream) value(kind Kind, timeS float64) Value {
	return Value{Kind: kind, Model: s.model.Name, ModelVersion: s.version, TimeS: math.Round(timeS*1000) / 1000}
}

// isPossible is false for NaN too, which somebody's own weights may give.
func (s *Stream) isPossible(beat model.Beat) bool {
	ageS, bpm := float64(s.reading.TimeS)-beat.TimeS, 60000/beat.IntervalMS
	return beat.TimeS >= 0 && ageS >= -1 && ageS <= oldestBeatS && bpm >= wire.MinHRBPM && bpm <= wire.MaxHRBPM
}

func (s *Stream) survive(err *error) {
	if cause := recover(); cause != nil {
		*s, *err = *NewStream(s.model, s.version), fmt.Errorf("its code panicked: %v", cause)
	}
}

func known(number float64) *float64 {
	if number == 0 {
		return nil
	}
	return &number
}

// round gives nil for what no store or JSON can hold.
func round(number *float64, stepsPerUnit float64) *float64 {
	if number == nil || math.IsNaN(*number) || math.IsInf(*number*stepsPerUnit, 0) {
		return nil
	}
	return new(math.Round(*number*stepsPerUnit) / stepsPerUnit)
}
