// Package recording reads radar frames from files. A format is recognised by
// its content, and streamed in constant memory.
package recording

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"
	"strings"

	"github.com/farpulse/farpulse/edge/internal/radar"
	"github.com/farpulse/farpulse/edge/internal/radar/tape"
	"github.com/farpulse/farpulse/shared/wire"
)

// table is a stream whose times were written by whoever saved it, so a bad one is theirs to correct.
type table interface {
	// place names the frame last read, such as "line 12".
	place() string
}

// File is a recording, open for reading. It is a [radar.Source].
type File struct {
	file    *os.File
	input   *input
	stream  radar.Stream
	profile radar.Profile

	timeline        timeline
	frames, skipped int64
	firstSkipped    string
}

var _ radar.Source = (*File)(nil)

// Open recognises a recording, and checks that it can be measured with these options.
func Open(path string, options Options) (*File, error) {
	file, err := Inspect(path, options)
	if err != nil {
		return nil, err
	}
	if err := file.checkMeasurable(); err != nil {
		return nil, errors.Join(fmt.Errorf("%s: %w", path, err), file.Close())
	}
	return file, nil
}

// Inspect opens a recording even if its frames can only be counted. Its description then says why.
func Inspect(path string, options Options) (*File, error) {
	if err := options.validate(); err != nil {
		return nil, err
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, explainOpen(path, err)
	}
	f := &File{file: file}
	if f.input, err = newInput(file, options); err == nil {
		f.stream, err = f.input.open()
	}
	if err != nil {
		return nil, errors.Join(fmt.Errorf("%s: %w", path, err), file.Close())
	}
	f.profile = f.stream.Describe().Profile
	return f, nil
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

func (f *File) checkMeasurable() error {
	d := f.stream.Describe()
	switch {
	case f.IsTape():
		return nil
	case d.Profile.Kind == radar.KindNoPhase:
		return fmt.Errorf("it holds no phase, so no heart rate or breathing: %s", strings.Join(append([]string{d.Layout}, d.Notes...), "; "))
	case len(d.Missing) > 0:
		return fmt.Errorf("this %s recording does not say all about its radar; add %s", d.Format, strings.Join(d.Missing, " and "))
	}
	if err := d.Profile.Validate(); err != nil {
		return fmt.Errorf("%w; check the file's layout and the input flags", err)
	}
	return nil
}

// Describe says what the file was recognised as. Reading may add notes.
func (f *File) Describe() radar.Description {
	d := f.stream.Describe()
	d.Notes = slices.Concat(f.input.notes, d.Notes)
	if f.input.hex != nil {
		d.Layout += ", written as hex"
	}
	if f.timeline.breaks > 0 {
		d.Notes = append(d.Notes, fmt.Sprintf("where the log's time runs backwards or leaps, %d s are taken to have passed; that happens %d times",
			breakS, f.timeline.breaks))
	}
	return d
}

// IsTape tells whether the frames include a live radar's events, and may change their profile.
func (f *File) IsTape() bool { return f.input.format == tape.Format }

// Profile describes the frames.
func (f *File) Profile() radar.Profile { return f.profile }

// Origin marks the data as replayed.
func (f *File) Origin() wire.Origin { return wire.OriginReplay }

// Progress is the share of the file that has been read; 0 for a pipe.
func (f *File) Progress() float64 {
	if seeking, ok := f.stream.(interface{ Progress() float64 }); ok {
		return seeking.Progress()
	}
	return f.input.counted.progress()
}

// Counters tell how well the file has come through so far. Skipped frames are not among its Frames.
func (f *File) Counters() radar.Counters {
	counters := f.stream.Counters()
	counters.Frames -= f.skipped
	counters.SkippedBytes += f.input.skippedBytes
	return counters
}

// Skipped counts the frames left out so far, and says where the first was.
func (f *File) Skipped() (count int64, first string) { return f.skipped, f.firstSkipped }

// Close closes the file.
func (f *File) Close() error {
	if closer, ok := f.stream.(io.Closer); ok {
		return errors.Join(closer.Close(), f.file.Close())
	}
	return f.file.Close()
}

// Next gives the next usable frame. One that lacks a finite value or repeats
// the time before it is left out, and so shows as a gap.
func (f *File) Next(frame *radar.Frame) error {
	err := f.next(frame)
	if errors.Is(err, io.EOF) {
		if f.frames > 0 || f.checkMeasurable() != nil {
			return io.EOF
		}
		err = errors.New("it holds no frame with finite values; record or export it again")
	}
	if err != nil {
		return fmt.Errorf("%s: %w", f.file.Name(), err)
	}
	f.frames++
	return nil
}

func (f *File) next(frame *radar.Frame) error {
	rows, isTable := f.stream.(table)
	for {
		if err := f.stream.Next(frame); err != nil || f.IsTape() {
			return err
		}
		if !isTable {
			frame.TimeS = f.timeline.mend(frame.TimeS)
		} else if err := f.timeline.check(frame.TimeS); err != nil {
			return fmt.Errorf("%s: %w", rows.place(), err)
		}
		if f.profile.Admits(frame) && f.timeline.advance(frame.TimeS, f.profile.HasPhase() && !frame.ClaimOnly) {
			return nil
		}
		if f.skipped++; f.skipped == 1 && isTable {
			f.firstSkipped = rows.place()
		} else if f.skipped == 1 {
			f.firstSkipped = fmt.Sprintf("frame %d", f.frames+1)
		}
	}
}
