package recording

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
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

func openNPY(file io.ReaderAt, info fs.FileInfo, options Options) (decoder, Description, error) {
	if !info.Mode().IsRegular() {
		return nil, Description{}, errors.New("a .npy array cannot be read from a pipe; save it to a file")
	}
	header, err := readNPYHeader(file)
	if err != nil {
		return nil, Description{}, err
	}
	profile, err := npyProfile(header)
	if err != nil {
		return nil, Description{}, err
	}
	d := &npyDecoder{file: file, header: header, profile: profile}
	if whole := (info.Size() - header.dataStart) / d.frameBytes(); whole < d.frames() {
		return nil, Description{}, fmt.Errorf("the file is cut off after %d of its %d frames; copy or save it again", whole, d.frames())
	}
	if err := d.complete(options); err != nil {
		return nil, Description{}, err
	}
	return d, Description{Format: "npy", Layout: header.String(), Profile: d.profile}, nil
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

func (d *npyDecoder) complete(options Options) error {
	d.profile.FrameRateHz, d.profile.CarrierGHz = options.RateHz, options.CarrierGHz
	if d.profile.HasRange() {
		d.profile.BinM, d.profile.FirstBinM = options.BinM, options.firstBinM()
	}
	return require("a .npy array", need{rateFlag, options.RateHz == 0}, need{carrierFlag, options.CarrierGHz == 0},
		need{binFlag, d.profile.HasRange() && options.BinM == 0})
}

func (d *npyDecoder) frames() int64     { return d.header.shape[0] }
func (d *npyDecoder) width() int        { return d.profile.Antennas * d.profile.Samples }
func (d *npyDecoder) frameBytes() int64 { return int64(d.width() * d.header.element.bytes) }
func (d *npyDecoder) place() string     { return fmt.Sprintf("frame %d", d.frame) }
func (d *npyDecoder) progress() float64 { return float64(d.frame) / float64(d.frames()) }

func (d *npyDecoder) next(frame *radar.Frame) error {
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
	frame.TimeS = float64(d.frame) / d.profile.FrameRateHz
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
