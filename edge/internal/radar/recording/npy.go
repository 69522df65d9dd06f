package recording

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/farpulse/farpulse/edge/internal/radar"
)

const (
	// npyBlockBytes is read at a time. It holds at least one frame of any allowed size.
	npyBlockBytes = 1 << 20
	// A real array with fewer columns is a table, such as time and phase, not UWB sweeps.
	minRFSamples = 8
)

// npyDecoder reads an array in blocks of frames, which also serves Fortran
// order, where each frame is scattered over the whole file.
type npyDecoder struct {
	file    io.ReaderAt
	header  npyHeader
	profile radar.Profile

	block                   []byte
	blockStart, blockFrames int64
	frame                   int64
}

func openNPY(file io.ReaderAt, size int64, hints radar.Hints) (radar.Stream, error) {
	header, err := readNPYHeader(file)
	if err != nil {
		return nil, err
	}
	profile, err := npyProfile(header)
	if err != nil {
		return nil, err
	}
	profile.FrameRateHz, profile.CarrierGHz = hints.RateHz, hints.CarrierGHz
	if profile.HasRange() {
		profile.BinM, profile.FirstBinM = hints.BinM, orZero(hints.FirstBinM)
	}
	d := &npyDecoder{file: file, header: header, profile: profile}
	if whole := (size - header.dataStart) / d.frameBytes(); whole < d.frames() {
		return nil, fmt.Errorf("the file is cut off after %d of its %d frames; copy or save it again", whole, d.frames())
	}
	return d, nil
}

// npyProfile tells the kind of frame from the array's type and shape.
func npyProfile(header npyHeader) (radar.Profile, error) {
	var kind radar.Kind
	antennas, samples := int64(1), int64(1)
	switch shape, isComplex := header.shape, header.element.complex; {
	case slices.Contains(shape, 0):
		return radar.Profile{}, fmt.Errorf("the %s is empty; record or save it again", header)
	case isComplex && (len(shape) == 1 || len(shape) == 2 && shape[1] == 1):
		kind = radar.KindCW
	case isComplex && len(shape) == 2:
		kind, samples = radar.KindRangeBins, shape[1]
	case isComplex && len(shape) == 3:
		kind, antennas, samples = radar.KindRangeBins, shape[1], shape[2]
	case len(shape) == 2 && shape[1] >= minRFSamples:
		kind, samples = radar.KindUWBRF, shape[1]
	default:
		return radar.Profile{}, fmt.Errorf("a %s is no known layout; save complex frames x range bins, "+
			"complex frames x antennas x range bins, complex I/Q, or real frames x UWB samples, and phase or displacement as CSV", header)
	}
	if samples > radar.MaxSamples || antennas > radar.MaxAntennas {
		return radar.Profile{}, fmt.Errorf("a %s is over the limit of %d antennas and %d samples a frame; "+
			"put the frames on the first axis and the range bins on the last", header, radar.MaxAntennas, radar.MaxSamples)
	}
	return radar.Profile{Kind: kind, Antennas: int(antennas), Samples: int(samples)}, nil
}

func (d *npyDecoder) Describe() radar.Description {
	description := radar.Description{Format: "npy", Layout: d.header.String(), Profile: d.profile}
	if d.profile.FrameRateHz == 0 {
		description.Missing = append(description.Missing, rateFlag)
	}
	if d.profile.CarrierGHz == 0 {
		description.Missing = append(description.Missing, carrierFlag)
	}
	if d.profile.HasRange() && d.profile.BinM == 0 {
		description.Missing = append(description.Missing, binFlag)
	}
	return description
}

func (d *npyDecoder) Counters() radar.Counters { return radar.Counters{Frames: d.frame} }

func (d *npyDecoder) frames() int64     { return d.header.shape[0] }
func (d *npyDecoder) width() int        { return d.profile.Antennas * d.profile.Samples }
func (d *npyDecoder) frameBytes() int64 { return int64(d.width() * d.header.element.bytes) }
func (d *npyDecoder) Progress() float64 { return float64(d.frame) / float64(d.frames()) }

func (d *npyDecoder) Next(frame *radar.Frame) error {
	if d.frame == d.frames() {
		return io.EOF
	}
	if d.frame == d.blockStart+d.blockFrames {
		if err := d.readBlock(); errors.Is(err, io.EOF) {
			return errors.New("the file was cut off while it was being read; try again once it is complete")
		} else if err != nil {
			return err
		}
	}
	frame.TimeS = float64(d.frame) / cmp.Or(d.profile.FrameRateHz, 1) // without a rate, frames are only counted
	frame.IQ, frame.RF = frame.IQ[:0], frame.RF[:0]
	element := d.header.element
	for antenna := range d.profile.Antennas {
		for sample := range d.profile.Samples {
			raw := d.block[d.indexInBlock(antenna, sample)*element.bytes:]
			if element.complex {
				frame.IQ = append(frame.IQ, complex(element.number(raw), element.number(raw[element.bytes/2:])))
			} else {
				frame.RF = append(frame.RF, element.number(raw))
			}
		}
	}
	d.frame++
	return nil
}

func (d *npyDecoder) indexInBlock(antenna, sample int) int {
	row := int(d.frame - d.blockStart)
	if d.header.fortran {
		return (sample*d.profile.Antennas+antenna)*int(d.blockFrames) + row
	}
	return (row*d.profile.Antennas+antenna)*d.profile.Samples + sample
}

func (d *npyDecoder) readBlock() error {
	d.blockStart, d.blockFrames = d.frame, min(npyBlockBytes/d.frameBytes(), d.frames()-d.frame)
	size := int(d.blockFrames * d.frameBytes())
	d.block = slices.Grow(d.block[:0], size)[:size]
	if !d.header.fortran {
		_, err := d.file.ReadAt(d.block, d.header.dataStart+d.blockStart*d.frameBytes())
		return err
	}
	run := size / d.width()
	for column := range d.width() {
		offset := d.header.dataStart + (int64(column)*d.frames()+d.blockStart)*int64(d.header.element.bytes)
		if _, err := d.file.ReadAt(d.block[column*run:][:run], offset); err != nil {
			return err
		}
	}
	return nil
}
