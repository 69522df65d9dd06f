// Package line opens the serial lines that radars hang on.
package line

import (
	"errors"
	"fmt"
	"io"
	"time"
)

// ErrSilent is what Read returns when no byte came within the timeout. The line stays usable.
var ErrSilent = errors.New("no bytes arrived")

// What a driver wraps when the line works and the radar does not.
var (
	ErrGarbled = errors.New("bytes arrive, but no intact frame")
	ErrRefused = errors.New("the radar refused a command")
)

// Line is an open serial port, 8N1. Close makes a blocked Read return.
type Line interface {
	io.ReadWriteCloser
	// Name is the port's path, for messages.
	Name() string
	// SetBaud also drops the input that is waiting.
	SetBaud(baud int) error
	SetReadTimeout(timeout time.Duration) error
}

// Opener opens one port of a radar, wherever it is plugged in now. Its error names the cause and the cure.
type Opener func(baud int) (Line, error)

// Faultf gives a message that stands for one of this package's errors, by which callers sort faults, without repeating its words.
func Faultf(kind error, format string, args ...any) error {
	return fault{kind, fmt.Sprintf(format, args...)}
}

type fault struct {
	kind    error
	message string
}

func (f fault) Error() string { return f.message }
func (f fault) Unwrap() error { return f.kind }
