// Package decimate brings I/Q samples down to a rate that the pipeline takes.
package decimate

import (
	"fmt"
	"math"

	"github.com/farpulse/farpulse/edge/internal/radar"
	"github.com/farpulse/farpulse/shared/dsp"
)

// MaxRateHz is the highest rate that is taken: that of the fastest sound cards.
const MaxRateHz = 768_000

// The filter is 3 dB down at a quarter of the new rate, 48 dB at half of it, and
// over 90 dB for all that would fold onto breathing and pulse. It delays by about 2 ms.
const (
	filterOrder = 8
	cutoffShare = 0.25
)

// Stream is a [radar.Stream] of one I/Q pair a frame, at no more than [radar.MaxFrameRateHz].
type Stream struct {
	radar.Stream
	inputHz float64
	factor  int64
	i, q    *dsp.Cascade
	// due is the number of the sample that follows without a gap.
	due int64
}

// New wraps a stream of [radar.KindCW], which must leave out samples that are not finite.
// One that is slow enough passes unchanged.
func New(input radar.Stream) (*Stream, error) {
	rateHz := input.Describe().Profile.FrameRateHz
	if rateHz > MaxRateHz {
		return nil, fmt.Errorf("%g samples a second are over the limit of %d; resample the recording", rateHz, MaxRateHz)
	}
	s := &Stream{Stream: input, inputHz: rateHz, factor: max(1, int64(math.Ceil(rateHz/radar.MaxFrameRateHz))), due: -1}
	if s.factor == 1 {
		return s, nil
	}
	filter, err := dsp.ButterworthLowPass(filterOrder, cutoffShare*rateHz/float64(s.factor), rateHz)
	if err != nil {
		return nil, err
	}
	s.i, s.q = filter, filter.Clone()
	return s, nil
}

// Describe gives the input's description, with the new rate.
func (s *Stream) Describe() radar.Description {
	description := s.Stream.Describe()
	if s.factor > 1 {
		description.Profile.FrameRateHz = s.inputHz / float64(s.factor)
		description.Layout += fmt.Sprintf(", filtered and cut to one sample in %d", s.factor)
	}
	return description
}

// Next gives the next sample that is kept.
func (s *Stream) Next(frame *radar.Frame) error {
	for {
		if err := s.Stream.Next(frame); err != nil || s.factor == 1 {
			return err
		}
		z, number := frame.IQ[0], int64(math.Round(frame.TimeS*s.inputHz))
		if number != s.due {
			s.i.Settle(real(z))
			s.q.Settle(imag(z))
		}
		s.due = number + 1
		frame.IQ[0] = complex(s.i.Step(real(z)), s.q.Step(imag(z)))
		if number%s.factor == 0 {
			return nil
		}
	}
}
