package radar

import (
	"context"
	"io"
)

// Stream is the frames of one file, or of one connection to a radar.
type Stream interface {
	Describe() Description
	// Next fills frame, reusing its slices. It returns io.EOF after the last one.
	// Lost and damaged frames are left out, and show as a gap in time.
	Next(frame *Frame) error
	// Counters may be called only between calls of Next.
	Counters() Counters
}

// Description says what a stream was recognised as.
type Description struct {
	// Format is a short fixed name, such as "csv" or "ti-vital-signs".
	Format string
	// Layout is for people: the columns in use, or the firmware and its version.
	Layout  string
	Profile Profile
	// Missing names the flags without which the frames can be counted but not
	// measured, each as `--rate HZ (frames a second)`. Profile is then incomplete.
	Missing []string
	// Notes say what was assumed; for KindNoPhase, which firmware would give phase.
	Notes []string
}

// Counters tell how well a stream has come through.
type Counters struct {
	// Frames counts the intact frames of the radar's own protocol, of every type.
	Frames int64
	// Damaged frames were cut short or failed a check. Lost ones are told by a gap in the radar's count.
	Damaged, Lost, Repeated, Reordered int64
	// SkippedBytes lay between frames.
	SkippedBytes int64
}

// Hints supply what a stream does not say. The zero value of each is "not given".
type Hints struct {
	RateHz, CarrierGHz, BinM float64
	FirstBinM                *float64
	// Config is the text of a TI .cfg file.
	Config string
}

// Connection is a radar that has been set up and is sending. Its times are the
// radar's own where it has any, and else those of arrival.
type Connection interface {
	Stream
	// Close stops the radar if it can, and makes a blocked Next return.
	Close() error
}

// Driver reaches one radar, as often as it is plugged in.
type Driver interface {
	// Connect ends within a bounded time. Its error names the cause and the cure.
	Connect(ctx context.Context) (Connection, error)
}

// TimedReader is an input that knows when its bytes arrived, as a log with time stamps does.
type TimedReader interface {
	// Read never joins bytes of different times.
	io.Reader
	// ArrivalS is the time of the bytes last read, from 0. It never falls.
	ArrivalS() float64
}
