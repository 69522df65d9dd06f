package live

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/farpulse/farpulse/edge/internal/radar"
)

// ErrEnded ends a [Source]: unlike a port, a pipe does not come back.
var ErrEnded = errors.New("the radar's input has ended")

// Piped is the driver of samples that another program writes, as to standard input.
type Piped struct {
	Input io.Reader
	Open  func(io.Reader) (radar.Stream, error)
}

type pipedConnection struct {
	radar.Stream
	io.Closer
}

// Connect waits for the first samples, for as long as the context lasts.
func (p Piped) Connect(ctx context.Context) (radar.Connection, error) {
	// A read of standard input cannot be interrupted, but one of this pipe can.
	reader, writer := io.Pipe()
	go func() {
		_, err := io.Copy(writer, p.Input)
		writer.CloseWithError(err)
	}()
	defer context.AfterFunc(ctx, func() { _ = reader.Close() })()
	stream, err := p.Open(reader)
	if err == nil {
		err = checkSuitable(stream.Describe())
	}
	if err != nil {
		_ = reader.Close() // never fails
		return nil, ended(err)
	}
	return pipedConnection{stream, reader}, nil
}

func (c pipedConnection) Next(frame *radar.Frame) error {
	if err := c.Stream.Next(frame); err != nil {
		return ended(err)
	}
	return nil
}

func ended(err error) error {
	if errors.Is(err, io.EOF) {
		return fmt.Errorf("%w; keep the program that writes it running, or use --replay for a file", ErrEnded)
	}
	return fmt.Errorf("%w: %w", ErrEnded, err)
}
