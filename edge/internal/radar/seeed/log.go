package seeed

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/farpulse/farpulse/edge/internal/radar"
)

const (
	logSurveyS = 10
	// The checksums are short, so a file must also hold this share of frames to be taken for a log.
	minFrameShare = 0.1
	rateTolerance = 0.1
)

// Recognise tells whether the start of a file is a log of either module.
func Recognise(head []byte) bool {
	r := newReceiver(bytes.NewReader(head))
	frames, size := 0, 0
	for m, err := r.next(); err == nil; m, err = r.next() {
		if r.model == modelBHA1 || isRead(m.code) {
			frames, size = frames+1, size+bha2HeaderSize+len(m.payload)
		}
	}
	return frames >= 2 && float64(size) >= minFrameShare*float64(len(head))
}

// Open reads a log, with the times of a [radar.TimedReader] if the input is one.
// Otherwise an MR60BHA2's phase is read only if hints give its rate: firmwares
// differ twofold in that, and so would the pulse.
func Open(input io.Reader, hints radar.Hints) (radar.Stream, error) {
	r := newReceiver(input)
	first, err := r.next()
	if errors.Is(err, io.EOF) {
		return nil, fmt.Errorf("it holds no intact frame of %s; log it again at the module's baud rate", modelEither)
	} else if err != nil {
		return nil, err
	}
	s := &stream{receiver: r, receive: r.next, originS: first.arrivalS}
	phaseHz, err := s.survey(first, logSurveyS)
	if err != nil {
		return nil, err
	}
	hasPhase := r.model == modelBHA2 && slices.ContainsFunc(s.ahead, func(m message) bool { return m.code == typePhases })
	switch {
	case hints.RateHz == 0:
	case !hasPhase:
		s.note("--rate is not used, since the log holds no phase")
	case r.timed == nil:
		phaseHz = hints.RateHz
	case phaseHz != 0 && math.Abs(phaseHz/hints.RateHz-1) > rateTolerance:
		return nil, fmt.Errorf("--rate is %g but the log's times give %g phases a second; leave --rate out", hints.RateHz, phaseHz)
	}
	s.describe(phaseHz)
	switch {
	case r.timed != nil && hasPhase && phaseHz == 0:
		s.note("the log's times show no steady rate of the phase, so the rates are the module's own")
	case r.timed != nil:
	case r.model == modelBHA1:
		s.note("the log has no times; they are worked out from the movement message, taken to come once a second")
	case s.clock != nil:
		s.note(fmt.Sprintf("the log has no times; they are worked out from the phase, at the given %g a second", phaseHz))
	default:
		s.note(fmt.Sprintf("the log has no times; each type of message is taken to come %d times a second", bha2CycleHz))
		if hasPhase && phaseHz == 0 {
			s.note("the rates are the module's own; if its phase came 10 times a second or more, give that as --rate HZ to have Farpulse read it")
		}
	}
	return s, nil
}

func (s *stream) note(text string) { s.description.Notes = append(s.description.Notes, text) }
