package uarttest

import (
	"io"
	"slices"
	"testing"
	"time"

	"github.com/farpulse/farpulse/edge/internal/radar"
	"github.com/farpulse/farpulse/edge/internal/radar/line"
	"github.com/farpulse/farpulse/edge/internal/radar/line/linetest"
)

// tick is how long a USB adapter commonly gathers bytes.
const tick = 16 * time.Millisecond

// Bench runs a wire over a pseudo-terminal on simulated time, which passes only
// while the driver waits. So a minute takes milliseconds, and every run is alike.
// It is for one goroutine.
type Bench struct {
	*linetest.Port
	// Burst is how long bytes are gathered before they arrive.
	Burst time.Duration

	wire    *Wire
	elapsed time.Duration
	// blocked, once set, makes a read wait on the pseudo-terminal. It is closed when one does.
	blocked chan struct{}
}

// NewBench plugs a wire in.
func NewBench(t testing.TB, wire *Wire) *Bench {
	return &Bench{Port: linetest.New(t), Burst: tick, wire: wire}
}

// Now is the clock to give the driver.
func (b *Bench) Now() time.Time { return time.Unix(0, 0).Add(b.elapsed) }

// NowS is the time since the bench was set up.
func (b *Bench) NowS() float64 { return b.elapsed.Seconds() }

// Stall lets time pass while the driver is busy. The bytes wait for it.
func (b *Bench) Stall(length time.Duration) { b.elapsed += length }

func (b *Bench) block() <-chan struct{} {
	b.blocked = make(chan struct{})
	return b.blocked
}

// Open is a [line.Opener]. What the device sent while the port was closed is lost.
func (b *Bench) Open(baud int) (line.Line, error) {
	l, err := b.Port.Open(baud)
	if err != nil {
		return nil, err
	}
	b.wire.Carry(b.NowS(), baud)
	return &benchLine{Line: l, bench: b, baud: baud}, nil
}

// Collect reads frames for a time. It gives those before an error too.
func (b *Bench) Collect(stream radar.Stream, length time.Duration) (frames []radar.Frame, err error) {
	for end := b.elapsed + length; b.elapsed < end; {
		var frame radar.Frame
		if err := stream.Next(&frame); err != nil {
			return frames, err
		}
		frames = append(frames, frame)
	}
	return frames, nil
}

// benchLine moves each byte through the pseudo-terminal before it returns.
type benchLine struct {
	line.Line
	bench   *Bench
	baud    int
	waiting []byte
}

// SetReadTimeout leaves the real line without one: its bytes are always on their way.
func (l *benchLine) SetReadTimeout(time.Duration) error { return nil }

func (l *benchLine) SetBaud(baud int) error {
	l.baud, l.waiting = baud, nil
	return l.Line.SetBaud(baud)
}

func (l *benchLine) Read(buffer []byte) (int, error) {
	if l.bench.blocked != nil {
		close(l.bench.blocked)
		return l.Line.Read(buffer)
	}
	if len(l.waiting) == 0 {
		l.bench.elapsed += l.bench.Burst
		// A pseudo-terminal holds 4096 bytes.
		for piece := range slices.Chunk(l.bench.wire.Carry(l.bench.NowS(), l.baud), 2048) {
			if err := relay(piece, l.bench.Port, l.Line); err != nil {
				return 0, err
			}
			l.waiting = append(l.waiting, piece...)
		}
	}
	if len(l.waiting) == 0 {
		return 0, line.ErrSilent
	}
	n := copy(buffer, l.waiting)
	l.waiting = l.waiting[n:]
	return n, nil
}

func (l *benchLine) Write(data []byte) (int, error) {
	data = slices.Clone(data)
	if err := relay(data, l.Line, l.bench.Port); err != nil {
		return 0, err
	}
	l.bench.wire.Hear(data, l.baud)
	return len(data), nil
}

// relay replaces data with what comes out at the other end.
func relay(data []byte, from io.Writer, to io.Reader) error {
	if _, err := from.Write(data); err != nil {
		return err
	}
	clear(data)
	_, err := io.ReadFull(to, data)
	return err
}
