// Package recording reads radar frames from files. A format is recognised by
// its content, and streamed in constant memory.
package recording

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"

	"github.com/farpulse/farpulse/edge/internal/radar"
	"github.com/farpulse/farpulse/shared/wire"
)

// MaxGapS is the longest time between two usable frames. Every second of a gap
// becomes a row, so one mistyped time could otherwise cause billions.
const MaxGapS = 3600

// No radar gives a larger value, and squares of it stay far from overflow.
const (
	maxMagnitude      = 1e15
	maxDisplacementMM = 1e9
)

// decoder reads one format.
type decoder interface {
	// next fills frame, with NaN for what is missing, or returns io.EOF.
	next(frame *radar.Frame) error
	// place names the frame last read, such as "line 12".
	place() string
	// progress is the share of the file that has been read.
	progress() float64
}

// Description says what a file was recognised as.
type Description struct {
	// Format is "csv" or "npy".
	Format string
	// Layout names the columns in use, or the array's type and shape.
	Layout  string
	Profile radar.Profile
}

// File is a recording, open for reading. It is a [radar.Source].
type File struct {
	file        *os.File
	decoder     decoder
	description Description

	frames       int64
	lastTimeS    float64
	skipped      int64
	firstSkipped string
}

var _ radar.Source = (*File)(nil)

// Open recognises a recording and checks that the options complete it.
func Open(path string, options Options) (*File, error) {
	if err := options.validate(); err != nil {
		return nil, err
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, explainOpen(path, err)
	}
	recording := &File{file: file}
	if err := recording.recognise(options); err != nil {
		return nil, errors.Join(fmt.Errorf("%s: %w", path, err), file.Close())
	}
	return recording, nil
}

func explainOpen(path string, err error) error {
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return fmt.Errorf("%s: there is no such file; check the path", path)
	case errors.Is(err, fs.ErrPermission):
		return fmt.Errorf("%s: this user may not read the file; change its permissions", path)
	}
	return fmt.Errorf("%w; check the path", err)
}

func (f *File) recognise(options Options) error {
	info, err := f.file.Stat()
	if err != nil {
		return err
	}
	if info.IsDir() {
		return errors.New("this is a directory; name one recording inside it")
	}
	counted := &countingReader{reader: f.file, size: info.Size()}
	input := bufio.NewReader(counted)
	head, err := input.Peek(512)
	switch {
	case err != nil && !errors.Is(err, io.EOF):
		return err
	case len(head) == 0:
		return errors.New("the file is empty; record or copy it again")
	case bytes.HasPrefix(head, []byte(npyMagic)):
		f.decoder, f.description, err = openNPY(f.file, info, options)
	case textEncoding(head) != nil:
		f.decoder, f.description, err = openCSV(textEncoding(head).Reader(input), counted.progress, options)
	default:
		return explainBinary(head)
	}
	if err != nil {
		return err
	}
	if options.RadarConfig != "" {
		return fmt.Errorf("a %s recording does not use --radar-cfg, which describes raw captures; leave it out", f.description.Format)
	}
	if err := f.description.Profile.Validate(); err != nil {
		return fmt.Errorf("%w; check the file's layout and the input flags", err)
	}
	return nil
}

func explainBinary(head []byte) error {
	switch {
	case bytes.HasPrefix(head, []byte("PK\x03\x04")):
		return errors.New("this is a ZIP archive, such as .npz or .xlsx; unpack it, or save the sheet as CSV")
	case bytes.HasPrefix(head, []byte("\x1f\x8b")):
		return errors.New("the file is compressed; unpack it with gunzip")
	}
	return errors.New("the file is neither CSV nor a NumPy .npy array; convert it to one of them (docs/recordings.md)")
}

// Describe says what the file was recognised as.
func (f *File) Describe() Description { return f.description }

// Profile describes the frames.
func (f *File) Profile() radar.Profile { return f.description.Profile }

// Origin marks the data as replayed.
func (f *File) Origin() wire.Origin { return wire.OriginReplay }

// Progress is the share of the file that has been read; 0 for a pipe.
func (f *File) Progress() float64 { return f.decoder.progress() }

// Skipped counts the frames left out so far, and says where the first was.
func (f *File) Skipped() (count int64, first string) { return f.skipped, f.firstSkipped }

// Close closes the file.
func (f *File) Close() error { return f.file.Close() }

// Next gives the next usable frame. One that lacks a finite value or repeats
// the time before it is left out, and so shows as a gap.
func (f *File) Next(frame *radar.Frame) error {
	err := f.next(frame)
	if errors.Is(err, io.EOF) {
		if f.frames > 0 {
			return io.EOF
		}
		err = errors.New("it holds no frame with finite values; record or export it again")
	}
	if err != nil {
		return fmt.Errorf("%s: %w", f.file.Name(), err)
	}
	return nil
}

func (f *File) next(frame *radar.Frame) error {
	for {
		if err := f.decoder.next(frame); err != nil {
			return err
		}
		stepS := frame.TimeS - f.lastTimeS
		switch {
		case stepS < 0:
			return fmt.Errorf("%s: time runs backwards, from %.10g s to %.10g s; sort the rows by time, or split the file there",
				f.decoder.place(), f.lastTimeS, frame.TimeS)
		case stepS > MaxGapS:
			return fmt.Errorf("%s: a gap from %.10g s to %.10g s is over the limit of %d s; correct the time, or split the file there",
				f.decoder.place(), f.lastTimeS, frame.TimeS, MaxGapS)
		case (stepS > 0 || stepS == 0 && f.frames == 0) && usable(frame, f.Profile().Kind):
			f.frames++
			f.lastTimeS = frame.TimeS
			return nil
		}
		if f.skipped++; f.skipped == 1 {
			f.firstSkipped = f.decoder.place()
		}
	}
}

func usable(frame *radar.Frame, kind radar.Kind) bool {
	within := func(value float64) bool { return math.Abs(value) <= maxMagnitude } // false for NaN
	switch kind {
	case radar.KindDisplacement:
		return math.Abs(frame.DisplacementMM) <= maxDisplacementMM
	case radar.KindUWBRF:
		for _, value := range frame.RF {
			if !within(value) {
				return false
			}
		}
	default:
		for _, value := range frame.IQ {
			if !within(real(value)) || !within(imag(value)) {
				return false
			}
		}
	}
	return true
}

type countingReader struct {
	reader     io.Reader
	read, size int64
}

func (c *countingReader) Read(buffer []byte) (int, error) {
	n, err := c.reader.Read(buffer)
	c.read += int64(n)
	return n, err
}

func (c *countingReader) progress() float64 {
	if c.size == 0 {
		return 0
	}
	return min(1, float64(c.read)/float64(c.size))
}
