package derive

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"strings"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/farpulse/farpulse/cloud/internal/infer"
	"github.com/farpulse/farpulse/cloud/internal/infer/model"
	"github.com/farpulse/farpulse/shared/wire"
)

const wireCure = "pipe in the whole output of 'farpulse-edge analyze FILE --wire'"

// Play runs a model over the output of `farpulse-edge analyze --wire`.
// Another device or boot, or a clock that goes back, starts a new stream.
func Play(ctx context.Context, in io.Reader, m model.Model, network infer.Network, each func(Second) error) error {
	version := m.Version()
	var stream *Stream
	var last wire.Data
	return ReadLines(in, func(message wire.Data) error {
		if message.Device != last.Device || message.Boot != last.Boot || (len(message.Readings) > 0 && message.Readings[0].TimeS <= stream.reading.TimeS) {
			stream = NewStream(m, version)
		}
		last = message
		for _, step := range Steps(message.Readings, message.Phase) {
			if step.Piece != nil {
				stream.Push(*step.Piece)
				continue
			}
			second, err := stream.Read(ctx, *step.Reading, network)
			if err != nil {
				return fmt.Errorf("the model %q failed at second %d: %w", m.Name, step.Reading.TimeS, err)
			}
			if err := each(second); err != nil {
				return err
			}
		}
		return nil
	})
}

// ReadLines reads a message a line, and fails if there is none. It also takes
// the byte-order mark and the UTF-16 that Windows shells add to a saved file.
func ReadLines(in io.Reader, each func(wire.Data) error) error {
	lines := bufio.NewScanner(transform.NewReader(in, unicode.BOMOverride(transform.Nop)))
	lines.Buffer(nil, wire.MaxMessageBytes+len("\r\n"))
	number, messages := 1, 0
	for ; lines.Scan(); number++ {
		line := bytes.TrimSpace(lines.Bytes())
		if len(line) == 0 {
			continue
		}
		message, err := wire.Decode[wire.Data](line)
		if err != nil {
			cause, _, _ := strings.Cut(err.Error(), "\n")
			return fmt.Errorf("line %d of standard input: %s; %s", number, cause, wireCure)
		}
		messages++
		if err := each(message); err != nil {
			return err
		}
	}
	if errors.Is(lines.Err(), bufio.ErrTooLong) {
		return fmt.Errorf("line %d of standard input is over %d bytes, so it is not a message; %s", number, wire.MaxMessageBytes, wireCure)
	}
	if lines.Err() == nil && messages == 0 {
		return errors.New("standard input holds no messages; " + wireCure)
	}
	return lines.Err()
}
