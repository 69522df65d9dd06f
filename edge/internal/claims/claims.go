// Package claims gives the readings of any radar, and decides what becomes of a
// module's own estimates. Where there is phase, the pipeline reads it. Where
// there is none, the module's rates pass on, marked as its own.
package claims

import (
	"errors"
	"fmt"
	"slices"

	"github.com/farpulse/farpulse/edge/internal/pipeline"
	"github.com/farpulse/farpulse/edge/internal/radar"
	"github.com/farpulse/farpulse/shared/wire"
)

// Processor turns the frames of one radar into seconds.
type Processor struct {
	kind radar.Kind
	// pipeline is nil for a module that gives only rates.
	pipeline *pipeline.Pipeline
	module   module
	// endedS is the last whole second that has been given out.
	endedS int64
}

// New sets up a processor for frames of the given profile.
func New(profile radar.Profile, options pipeline.Options) (*Processor, error) {
	p := &Processor{kind: profile.Kind}
	switch profile.Kind {
	case radar.KindNoPhase:
		return nil, errors.New("the radar gives neither phase nor rates; use a firmware that does (docs/radars.md)")
	case radar.KindRates:
		if options.Method == "" {
			return p, nil
		}
		return p, p.SetMethod(options.Method)
	}
	var err error
	p.pipeline, err = pipeline.New(profile, options)
	return p, err
}

// SetMethod chooses the heart-rate method from the next second on. A module's own rates stay as they are.
func (p *Processor) SetMethod(method wire.Method) error {
	if p.pipeline != nil {
		return p.pipeline.SetMethod(method)
	}
	if !slices.Contains(wire.Methods(), method) {
		return fmt.Errorf("unknown method %q; choose from %v", method, wire.Methods())
	}
	return nil
}

// Push takes a frame and gives the seconds that it completes.
func (p *Processor) Push(frame *radar.Frame) []pipeline.Second {
	seconds := p.Idle(frame.TimeS - 2*pipeline.TimeSlackS)
	p.module.hear(frame.TimeS, frame.Claim)
	switch {
	case p.pipeline == nil:
		p.module.signal.takeWave(frame.TimeS, frame.Claim.Wave)
		return append(seconds, p.Idle(frame.TimeS)...)
	case frame.ClaimOnly: // a sample with the same time may follow, so its second stays open
		return seconds
	case p.kind == radar.KindDisplacement:
		p.module.signal.takeDisplacement(frame.TimeS, frame.DisplacementMM)
	}
	return append(seconds, p.amend(p.pipeline.Push(frame))...)
}

// Idle gives the seconds up to timeS, for a source that has gone quiet.
func (p *Processor) Idle(timeS float64) (seconds []pipeline.Second) {
	if p.pipeline != nil {
		return p.amend(p.pipeline.Idle(timeS))
	}
	for float64(p.endedS+1) <= timeS+pipeline.TimeSlackS {
		p.endedS++
		seconds = append(seconds, pipeline.Second{Subject: p.module.reading(p.endedS)})
	}
	return seconds
}

// amend adds to our own readings what the pipeline cannot know.
func (p *Processor) amend(seconds []pipeline.Second) []pipeline.Second {
	for i := range seconds {
		reading := &seconds[i].Subject
		nowS := float64(reading.TimeS)
		switch {
		case reading.State == wire.StateFault:
		case p.module.signal.isSent(nowS) && p.module.isStuck(nowS):
			*reading = pipeline.AtFault(*reading, wire.ReasonStuckModule)
		case reading.Track != 0 && reading.RangeM == nil:
			reading.RangeM = p.module.rangeM.at(nowS)
		}
	}
	return seconds
}
