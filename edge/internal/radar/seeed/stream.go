package seeed

import (
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/farpulse/farpulse/edge/internal/radar"
	"github.com/farpulse/farpulse/edge/internal/radar/timing"
	"github.com/farpulse/farpulse/edge/internal/radar/uart"
)

// The names of the formats.
const (
	FormatBHA1 = "seeed-mr60bha1"
	FormatBHA2 = "seeed-mr60bha2"
)

const (
	// A survey looks no further ahead than this.
	maxSurveyMessages = 2048
	// A phase is read by Farpulse if it comes at these rates. No module sends it faster.
	minPhaseHz, maxPhaseHz = radar.MinFrameRateHz * 0.98, 200
	// A restart shows as a gap of this length in a log without times.
	restartGapS = 1
	// Claims keep the time of the last phase for this long, so that none overtakes the next.
	claimLagS = 1
)

// stream turns a module's messages into frames.
type stream struct {
	receiver *receiver
	// receive gives the next message that has not been surveyed.
	receive func() (message, error)
	ahead   []message

	description radar.Description
	bha1        bha1Decoder
	pacer       pacer
	unwrapper   unwrapper

	// With times of arrival, these count from originS, and clock spaces the phases.
	originS float64
	clock   *timing.Clock
	// Without them, cadence gives the times.
	cadence timing.Cadence

	timeS, phaseS float64
	hadPhase      bool
}

// survey reads ahead for up to spanS, to learn an MR60BHA1's family or the rate of an MR60BHA2's phase.
func (s *stream) survey(first message, spanS float64) (phaseHz float64, err error) {
	var meter phaseMeter
	for m := first; ; {
		s.ahead = append(s.ahead, m)
		if s.receiver.model == modelBHA1 {
			s.bha1.learn(m)
		} else {
			meter.add(m)
		}
		if s.bha1.family != unknownFamily || m.arrivalS-first.arrivalS >= spanS || len(s.ahead) == maxSurveyMessages {
			break
		}
		if m, err = s.receive(); errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return 0, err
		}
	}
	return meter.rateHz(min(spanS/2, minMeterSpanS)), nil
}

const minMeterSpanS = 1.5

// phaseMeter measures how often an MR60BHA2's phase arrives.
type phaseMeter struct {
	meter timing.Meter
	pacer pacer
}

func (p *phaseMeter) add(m message) {
	if p.pacer.count(m); m.code == typePhases {
		p.meter.Add(m.arrivalS, p.pacer.steps())
	}
}

func (p *phaseMeter) rateHz(minSpanS float64) float64 {
	if p.meter.SpanS() < minSpanS {
		return 0
	}
	return math.Round(p.meter.RateHz()*100) / 100
}

func isUsable(phaseHz float64) bool { return phaseHz >= minPhaseHz && phaseHz <= maxPhaseHz }

// describe settles what the frames hold: the phase if it comes at a usable rate, and else only claims.
func (s *stream) describe(phaseHz float64) {
	d := &s.description
	d.Format, d.Profile = FormatBHA2, radar.Profile{Kind: radar.KindRates}
	switch {
	case s.receiver.model == modelBHA1:
		d.Format, d.Layout = FormatBHA1, modelBHA1+[...]string{", firmware family not yet shown", ", old firmware", ", new firmware"}[s.bha1.family]
		if s.bha1.family == unknownFamily {
			d.Notes = append(d.Notes, "no message has shown the firmware family yet; rates are held back until one does")
		}
	case isUsable(phaseHz):
		d.Layout = modelBHA2 + " or LD6002, total phase"
		d.Profile = radar.Profile{Kind: radar.KindDisplacement, FrameRateHz: phaseHz, CarrierGHz: bha2CarrierGHz}
		s.clock = timing.NewClock(phaseHz)
	default:
		d.Layout = modelBHA2 + " or LD6002, its own rates"
		if phaseHz > 0 {
			d.Notes = append(d.Notes, fmt.Sprintf("the phase comes %g times a second, outside %d to %d, so the rates are the module's own",
				phaseHz, radar.MinFrameRateHz, maxPhaseHz))
		}
	}
}

func (s *stream) Describe() radar.Description { return s.description }

func (s *stream) Counters() radar.Counters { return s.receiver.Counters }

// Next gives a frame for each message, so that one with nothing to say still shows that the module is alive.
func (s *stream) Next(frame *radar.Frame) error {
	var m message
	if len(s.ahead) > 0 {
		m, s.ahead = s.ahead[0], s.ahead[1:]
	} else {
		var err error
		if m, err = s.receive(); err != nil {
			return err
		}
	}
	*frame = radar.Frame{IQ: frame.IQ[:0], RF: frame.RF[:0], Claim: s.claim(m), ClaimOnly: true}
	if s.clock == nil {
		s.timeS = max(s.timeS, s.ratesTimeS(m))
	} else if err := s.takePhase(m, frame); err != nil {
		return err
	}
	frame.TimeS = s.timeS
	return nil
}

func (s *stream) claim(m message) radar.Claim {
	if s.receiver.model == modelBHA1 {
		return s.bha1.claim(m)
	}
	claim, ok := claimOfBHA2(m)
	if !ok {
		s.receiver.Disown()
	}
	return claim
}

func (s *stream) ratesTimeS(m message) float64 {
	switch {
	case s.receiver.timed != nil:
		return m.arrivalS - s.originS
	case s.receiver.model == modelBHA1:
		return s.cadence.Stamp(uint32(m.code), s.bha1.periodS(m.code))
	}
	// A full cycle has about this many messages.
	const perCycle = 8
	s.cadence.NowS += float64(m.lost/perCycle) / bha2CycleHz
	if !isRead(m.code) {
		return s.cadence.NowS
	}
	return s.cadence.Stamp(uint32(m.code), 1.0/bha2CycleHz)
}

// takePhase moves the time on, and turns the frame's wave, if it has one, into displacement.
func (s *stream) takePhase(m message, frame *radar.Frame) error {
	wave := frame.Claim.Wave
	frame.Claim.Wave = nil
	s.pacer.count(m)
	if m.restarted && s.receiver.timed == nil {
		s.timeS += restartGapS
	}
	if wave == nil {
		if m.code == typePhases {
			s.pacer.lost++
		}
		s.timeS = max(s.timeS, s.claimTimeS(m))
		return nil
	}
	timeS, ok := s.phaseTimeS(m, s.pacer.steps())
	if !s.clock.Steady() {
		return fmt.Errorf("%w: the %s's phase no longer comes %g times a second; if this is a log, split it at %.0f s",
			uart.ErrChanged, modelBHA2, s.description.Profile.FrameRateHz, s.timeS)
	}
	mm := s.unwrapper.unwrap(wave[0]) * s.description.Profile.MMPerRad()
	if ok && timeS >= s.timeS {
		s.timeS, s.phaseS, s.hadPhase = timeS, timeS, true
		frame.DisplacementMM, frame.ClaimOnly = mm, false
	}
	return nil
}

func (s *stream) claimTimeS(m message) float64 {
	switch {
	case s.receiver.timed != nil && (s.pacer.stopped() || !s.hadPhase):
		return m.arrivalS - s.originS - claimLagS
	case s.receiver.timed == nil && s.pacer.stopped():
		s.cadence.NowS = s.timeS
		return s.ratesTimeS(m)
	}
	return s.timeS
}

func (s *stream) phaseTimeS(m message, steps int) (float64, bool) {
	switch {
	case s.receiver.timed != nil:
		return s.clock.Stamp(m.arrivalS-s.originS, steps)
	case !s.hadPhase:
		return s.timeS, true
	}
	return max(s.timeS, s.phaseS+float64(steps)/s.description.Profile.FrameRateHz), true
}
