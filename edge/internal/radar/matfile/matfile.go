// Package matfile reads radar samples from MATLAB's MAT 5 files, which is what
// save -v6 and -v7, Octave and SciPy write.
//
// It has a parser of its own because a night's recording must be read in constant memory.
package matfile

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/farpulse/farpulse/edge/internal/radar"
	"github.com/farpulse/farpulse/edge/internal/radar/decimate"
)

// The values of [Options.TimeAxis].
const (
	TimeFirst = "first"
	TimeLast  = "last"
)

// Six-port radars, whose software names its outputs radar_i and radar_q, work in this band.
const sixPortCarrierGHz = 24

// Options settle what a file leaves open. The zero value detects.
type Options struct {
	// Variable names a complex array, a real one of UWB sweeps, or two real ones as "I,Q".
	Variable string
	// TimeAxis says along which axis of a matrix the frames follow each other.
	TimeAxis string
}

type stream struct {
	radar.Stream
	unpacker
	array *array
}

// Progress is the share of the frames that have been read.
func (s *stream) Progress() float64 { return float64(s.array.frame) / float64(s.array.frames) }

// Open finds the radar's samples among a file's variables. The stream is also
// an [io.Closer], which frees its temporary files, and has a method Progress() float64.
func Open(file io.ReaderAt, size int64, hints radar.Hints, options Options) (radar.Stream, error) {
	if options.TimeAxis != "" && options.TimeAxis != TimeFirst && options.TimeAxis != TimeLast {
		return nil, fmt.Errorf("--time-axis is %q; give %s or %s", options.TimeAxis, TimeFirst, TimeLast)
	}
	head := make([]byte, min(size, headerBytes))
	if err := readFull(file, head, 0); err != nil {
		return nil, err
	}
	order, err := parseHeader(head)
	if err != nil {
		return nil, err
	}
	variables, others, err := listVariables(file, size, order)
	if err != nil {
		return nil, err
	}
	chosen, err := choose(variables, others, options.Variable)
	if err != nil {
		return nil, err
	}
	axes, err := findAxes(chosen[0], options.TimeAxis)
	if err != nil {
		return nil, err
	}
	return openSignal(chosen, &array{axes: axes, description: describe(chosen, axes, rateVariable(variables, chosen), hints)})
}

func openSignal(chosen signal, frames *array) (radar.Stream, error) {
	s := &stream{Stream: frames, array: frames}
	if frames.description.Profile.Kind == radar.KindCW {
		var err error
		if s.Stream, err = decimate.New(frames); err != nil {
			return nil, err
		}
	}
	for _, v := range chosen {
		parts, err := s.unpack(v)
		if err != nil {
			return nil, errors.Join(err, s.Close())
		}
		frames.parts = append(frames.parts, parts...)
	}
	return s, nil
}

func describe(chosen signal, axes axes, rate *variable, hints radar.Hints) radar.Description {
	d := radar.Description{Format: "mat", Layout: chosen.String(), Profile: radar.Profile{
		Kind: radar.KindRangeBins, FrameRateHz: hints.RateHz, CarrierGHz: hints.CarrierGHz, Antennas: int(axes.antennas), Samples: int(axes.samples),
	}}
	p := &d.Profile
	switch {
	case !chosen.isIQ():
		p.Kind = radar.KindUWBRF
	case axes.width() == 1:
		p.Kind = radar.KindCW
	}
	if axes.timeLast {
		d.Layout += ", time along the last axis"
	}
	if p.HasRange() {
		p.BinM, p.FirstBinM = hints.BinM, *cmp.Or(hints.FirstBinM, new(0.0))
	}
	switch {
	// Beside range bins, a faster rate is that of the converter, not of the frames.
	case rate == nil, p.HasRange() && rate.scalar > radar.MaxFrameRateHz:
	case hints.RateHz == 0:
		p.FrameRateHz = rate.scalar
		d.Layout += fmt.Sprintf(", %g Hz from %+q", rate.scalar, rate.name)
	case hints.RateHz != rate.scalar:
		d.Notes = append(d.Notes, fmt.Sprintf("--rate %g is used, though %+q says %g", hints.RateHz, rate.name, rate.scalar))
	}
	if p.CarrierGHz == 0 && p.Kind == radar.KindCW && strings.EqualFold(chosen[0].name, "radar_i") {
		p.CarrierGHz = sixPortCarrierGHz
		d.Notes = append(d.Notes, fmt.Sprintf("the carrier is taken to be %d GHz; --carrier-ghz sets another", sixPortCarrierGHz))
	}
	d.Missing = missingFlags(*p, axes)
	return d
}

func missingFlags(p radar.Profile, axes axes) (flags []string) {
	if p.FrameRateHz == 0 {
		flags = append(flags, "--rate HZ (frames a second)")
	}
	if p.CarrierGHz == 0 {
		flags = append(flags, "--carrier-ghz G (such as 7.29, 24 or 60)")
	}
	if p.HasRange() && p.BinM == 0 {
		flags = append(flags, "--bin-m M (metres between range bins)")
	}
	if axes.unsure {
		flags = append(flags, fmt.Sprintf("--time-axis first|last (whether there are %d frames or %d)", axes.frames, axes.samples))
	}
	return flags
}
