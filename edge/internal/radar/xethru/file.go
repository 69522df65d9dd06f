package xethru

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/farpulse/farpulse/edge/internal/radar"
)

// The names of the formats.
const (
	FormatUART      = "xethru-uart"
	FormatBaseband  = "xethru-baseband"
	FormatDataFloat = "xethru-datafloat"
	FormatMeta      = "xethru-meta"
)

const (
	headSize     = 64 << 10
	surveySweeps = 8
)

// Options say what a file does not. The zero value detects.
type Options struct {
	Data Data
}

// Recognise tells whether the start of a file is a log of a module's bytes, or one of XeThru Explorer's files.
func Recognise(head []byte) bool {
	if _, isRecording := layoutOf(head); isRecording || bytes.HasPrefix(head, []byte(metaMagic)) {
		return true
	}
	r := newReceiver(bytes.NewReader(head))
	for range 2 {
		if _, err := r.next(); err != nil {
			return false
		}
	}
	return true
}

// Open reads what [Recognise] knows.
func Open(input io.Reader, hints radar.Hints, options Options) (radar.Stream, error) {
	if err := options.Data.validate(); err != nil {
		return nil, err
	}
	s := &stream{description: radar.Description{Format: FormatUART}}
	if _, s.timed = input.(radar.TimedReader); s.timed {
		s.source = newReceiver(input)
		return s.open(hints, options)
	}
	buffered := bufio.NewReaderSize(input, headSize)
	head, err := buffered.Peek(headSize)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	if bytes.HasPrefix(head, []byte(metaMagic)) {
		index, err := openMeta(buffered)
		if err != nil {
			return nil, err
		}
		return index, nil
	}
	if layout, isRecording := layoutOf(head); isRecording {
		s.source, s.description.Format = &records{recordLayout: layout, input: buffered}, layout.format
	} else {
		s.source = newReceiver(buffered)
	}
	return s.open(hints, options)
}

func (s *stream) open(hints radar.Hints, options Options) (radar.Stream, error) {
	sweeps, err := s.survey(surveySweeps)
	switch {
	case err != nil:
		return nil, err
	case len(s.ahead) == 0:
		return nil, errors.New("it holds no intact XeThru frame or status message; record it again, with baseband output on")
	case len(sweeps) == 0:
		s.describeRates()
		return s, nil
	}
	s.shape, s.data = sweeps[0].shape, cmp.Or(options.Data, dataOf(sweeps))
	if err := s.shape.allows(s.data); err != nil {
		return nil, err
	}
	s.describeSweeps(hints, options)
	return s, nil
}

func (s shape) allows(data Data) error {
	switch {
	case s.data != "" && s.data != data:
		return fmt.Errorf("the messages say that they hold %s; leave --xethru-data out", s.data.describe())
	case s.isRaw() && data == DataAmplitudePhase, s.isRaw() && data == DataIQ && s.values%2 == 1, !s.isRaw() && data == DataRF:
		return fmt.Errorf("frames of this kind, with %d values, cannot hold %s; leave --xethru-data out", s.values, data.describe())
	}
	return nil
}

func (s *stream) describeRates() {
	s.originS = s.ahead[0].arrivalS
	s.description.Layout, s.description.Profile = "XeThru status messages", radar.Profile{Kind: radar.KindRates}
	s.note("the log starts without baseband frames, so the rates are the module's own; an X4M200 gives no heart rate unless its baseband output is on")
	if !s.timed {
		s.note(fmt.Sprintf("the log has no times; respiration messages are taken to come %d times a second, and the others once", profileRateHz))
	}
}

func (s *stream) describeSweeps(hints radar.Hints, options Options) {
	d := &s.description
	// The profiles of the X4 modules all run at one rate. Raw frames, and other chips, may have any.
	if hints.RateHz == 0 && math.Abs(s.shape.binM/basebandBinM-1) < 0.01 {
		hints.RateHz = profileRateHz
		s.note(fmt.Sprintf("taken to have an X4M200's %d frames a second; --rate HZ overrules that", profileRateHz))
	} else if hints.RateHz == 0 {
		d.Missing = append(d.Missing, "--rate HZ (frames a second)")
	}
	d.Profile = s.shape.profile(s.data, hints)
	d.Layout = fmt.Sprintf("XeThru %s, %d values a frame", s.data.describe(), s.shape.values)
	switch {
	case s.data == "":
		d.Missing = append(d.Missing, "--xethru-data iq or rf (whether the radar down-converted)")
	case options.Data == "" && s.shape.data == "":
		s.note("taken for " + s.data.describe() + " by its values; --xethru-data overrules that")
	}
	if s.shape.isRaw() && hints.CarrierGHz == 0 {
		s.note(fmt.Sprintf("the carrier is taken to be %g GHz; --carrier-ghz G overrules that", carrierGHz))
	}
	if s.shape.isRaw() && hints.FirstBinM == nil {
		s.note("ranges count from the start of the frame area; --first-bin-m M says where that was")
	}
	if !s.shape.isRaw() && (hints.CarrierGHz != 0 || hints.BinM != 0 || hints.FirstBinM != nil) {
		s.note("the frames give their own carrier and ranges, so the flags for those are not used")
	}
}

func (s *stream) note(text string) { s.description.Notes = append(s.description.Notes, text) }
