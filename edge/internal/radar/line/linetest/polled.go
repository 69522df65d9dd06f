package linetest

import (
	"errors"
	"io"
	"time"

	"golang.org/x/sys/unix"

	"github.com/farpulse/farpulse/edge/internal/radar/line"
)

// The fake clock of testing/synctest stands still while any goroutine waits in the kernel.
// The two ends in this file sleep between attempts instead, so minutes pass in a moment.
const pollEvery = 20 * time.Millisecond

// OpenPolled is [line.Open] for a test on the fake clock.
func OpenPolled(path string, baud int) (line.Line, error) {
	l, err := line.Open(path, baud)
	if err != nil {
		return nil, err
	}
	return &polledLine{Line: l}, l.SetReadTimeout(time.Nanosecond)
}

type polledLine struct {
	line.Line
	timeout time.Duration
}

func (l *polledLine) SetReadTimeout(timeout time.Duration) error {
	l.timeout = timeout
	return nil
}

func (l *polledLine) Read(buffer []byte) (int, error) {
	for began := time.Now(); ; time.Sleep(pollEvery) {
		n, err := l.Line.Read(buffer)
		if !errors.Is(err, line.ErrSilent) || l.timeout > 0 && time.Since(began) >= l.timeout {
			return n, err
		}
	}
}

// Polled is the radar's end of a port, for a test on the fake clock.
type Polled struct{ *Port }

func (p Polled) Read(buffer []byte) (int, error) {
	for ; ; time.Sleep(pollEvery) {
		if n, err := p.attempt(unix.Read, buffer); n > 0 || err != nil {
			return n, err
		}
	}
}

// Write loses what finds no room for a while, as a wire would.
func (p Polled) Write(data []byte) (int, error) {
	for rest, stalls := data, 0; len(rest) > 0 && stalls < 2; {
		n, err := p.attempt(unix.Write, rest)
		if err != nil {
			return 0, err
		}
		if rest = rest[n:]; n == 0 {
			stalls++
			time.Sleep(pollEvery)
		} else {
			stalls = 0
		}
	}
	return len(data), nil
}

func (p Polled) attempt(call func(int, []byte) (int, error), buffer []byte) (n int, _ error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.closed {
		return 0, io.EOF
	}
	if p.plug == nil {
		return 0, nil
	}
	raw, err := p.plug.radar.SyscallConn()
	if err != nil {
		return 0, err
	}
	err = raw.Control(func(fd uintptr) { n, _ = call(int(fd), buffer) }) // a failure is an attempt without bytes
	return max(0, n), err
}
