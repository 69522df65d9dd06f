package agent

import (
	"context"
	"errors"
	"io"
	"math"
	"time"

	"github.com/farpulse/farpulse/edge/internal/pipeline"
	"github.com/farpulse/farpulse/edge/internal/radar"
	"github.com/farpulse/farpulse/shared/wire"
)

// Processor turns frames into seconds, as [pipeline.Pipeline] does.
type Processor interface {
	Push(frame *radar.Frame) []pipeline.Second
	SetMethod(method wire.Method) error
}

// Measure yields each second of the source until it ends, or until second
// lastS if that is not 0.
func Measure(ctx context.Context, source radar.Source, processor Processor, lastS int64, yield func(pipeline.Second) error) error {
	var frame radar.Frame
	for ctx.Err() == nil {
		if err := source.Next(&frame); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		for _, second := range processor.Push(&frame) {
			if err := yield(second); err != nil || second.Subject.TimeS == lastS {
				return err
			}
		}
	}
	return context.Cause(ctx)
}

// Stamper makes the messages of one stream.
type Stamper struct {
	Device, Boot string
	Origin       wire.Origin
	// Start is the time of second 0.
	Start time.Time
	// Seq is that of the last message made.
	Seq uint64
	// VitalsOnly leaves the phase out.
	VitalsOnly bool
}

// Message gives the next message: the subject's reading and its phase.
func (s *Stamper) Message(second pipeline.Second) wire.Data {
	s.Seq++
	reading := second.Subject
	reading.Time = s.timeAt(float64(reading.TimeS))
	message := wire.Data{Version: wire.Version, Device: s.Device, Boot: s.Boot, Seq: s.Seq, Origin: s.Origin, Readings: []wire.Reading{reading}}
	if !s.VitalsOnly {
		for _, piece := range second.Phase {
			piece.Time = s.timeAt(piece.TimeS)
			message.Phase = append(message.Phase, piece)
		}
	}
	return message
}

func (s *Stamper) timeAt(timeS float64) time.Time {
	return s.Start.UTC().Truncate(time.Millisecond).Add(time.Duration(math.Round(timeS*1e6)) * time.Microsecond)
}
