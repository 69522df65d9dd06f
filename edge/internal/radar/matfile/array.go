package matfile

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/farpulse/farpulse/edge/internal/radar"
)

// blockValues of each part are read at a time. They hold two frames of the largest size.
const blockValues = 1 << 17

// axes says which axis of an array is which.
type axes struct {
	frames, antennas, samples int64
	// timeLast is samples x antennas x frames; the other way is frames x antennas x samples.
	timeLast bool
	// unsure means that either end could be time.
	unsure bool
}

func findAxes(v *variable, timeAxis string) (axes, error) {
	shape := slices.DeleteFunc(slices.Clone(v.shape), func(length int64) bool { return length == 1 })
	if len(shape) < 2 {
		return axes{frames: v.count(), antennas: 1, samples: 1}, nil
	}
	a := axes{frames: shape[0], antennas: 1, samples: shape[len(shape)-1]}
	if len(shape) == 3 {
		a.antennas = shape[1]
	}
	a.timeLast = timeAxis == TimeLast || timeAxis == "" && a.samples > max(a.frames, radar.MaxSamples)
	a.unsure = timeAxis == "" && !a.timeLast && a.samples > a.frames
	if a.timeLast {
		a.frames, a.samples = a.samples, a.frames
	}
	if len(shape) > 3 || a.samples > radar.MaxSamples || a.antennas > radar.MaxAntennas {
		return axes{}, fmt.Errorf("%s is over the limit of %d antennas and %d range bins a frame; "+
			"save frames x bins or frames x antennas x bins, or check --time-axis", v, radar.MaxAntennas, radar.MaxSamples)
	}
	return a, nil
}

func (a axes) width() int64 { return a.antennas * a.samples }

// array reads frames from the parts of a signal, a block of frames at a time.
type array struct {
	axes
	description radar.Description
	parts       []part
	counters    radar.Counters

	blocks                  [2][]byte
	blockStart, blockFrames int64
	frame                   int64
}

func (a *array) Describe() radar.Description { return a.description }
func (a *array) Counters() radar.Counters    { return a.counters }

func (a *array) Next(frame *radar.Frame) error {
	for a.frame < a.frames {
		if a.frame == a.blockStart+a.blockFrames {
			if err := a.readBlock(); err != nil {
				return fmt.Errorf("frame %d cannot be read (%w); try again once the file is complete", a.frame, err)
			}
		}
		finite := a.fill(frame)
		a.frame++
		if finite {
			a.counters.Frames++
			return nil
		}
		a.counters.Damaged++
	}
	return io.EOF
}

func (a *array) fill(frame *radar.Frame) (finite bool) {
	// Without a rate the frames can still be counted.
	frame.TimeS = float64(a.frame) / cmp.Or(a.description.Profile.FrameRateHz, radar.MinFrameRateHz)
	frame.IQ, frame.RF = frame.IQ[:0], frame.RF[:0]
	row, sum := a.frame-a.blockStart, 0.0
	for antenna := range a.antennas {
		for sample := range a.samples {
			index := (sample*a.antennas+antenna)*a.blockFrames + row
			if a.timeLast {
				index = (row*a.antennas+antenna)*a.samples + sample
			}
			re, im := a.value(0, index), 0.0
			if len(a.parts) == 1 {
				frame.RF = append(frame.RF, re)
			} else {
				im = a.value(1, index)
				frame.IQ = append(frame.IQ, complex(re, im))
			}
			sum += re + im
		}
	}
	return !math.IsNaN(sum) && !math.IsInf(sum, 0)
}

func (a *array) value(part int, index int64) float64 {
	p := &a.parts[part]
	return p.kind.number(a.blocks[part][index*p.kind.width():], p.order)
}

func (a *array) readBlock() error {
	a.blockStart, a.blockFrames = a.frame, min(blockValues/a.width(), a.frames-a.frame)
	for i, p := range a.parts {
		bytes := p.kind.width()
		size := int(a.blockFrames * a.width() * bytes)
		a.blocks[i] = slices.Grow(a.blocks[i][:0], size)[:size]
		if a.timeLast {
			if err := readFull(p.data, a.blocks[i], a.blockStart*a.width()*bytes); err != nil {
				return err
			}
			continue
		}
		run := a.blockFrames * bytes
		for column := range a.width() {
			if err := readFull(p.data, a.blocks[i][column*run:][:run], (column*a.frames+a.blockStart)*bytes); err != nil {
				return err
			}
		}
	}
	return nil
}
