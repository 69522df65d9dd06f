package live

import (
	"fmt"
	"math"
	"slices"

	"github.com/farpulse/farpulse/edge/internal/pipeline"
	"github.com/farpulse/farpulse/edge/internal/radar"
	"github.com/farpulse/farpulse/shared/wire"
)

// Stage reads the frames of one profile, from time 0.
type Stage interface {
	Push(frame *radar.Frame) []pipeline.Second
	Idle(timeS float64) []pipeline.Second
	SetMethod(method wire.Method) error
}

// Processor turns the frames and events of a live radar, or of its tape, into seconds. It keeps
// its stage for as long as the profile stays, so that a loose cable makes it forget no person.
// A pause in breathing outlasts even a change of profile.
type Processor struct {
	build  func(radar.Profile) (Stage, error)
	report func(error)
	// method is empty until one is set.
	method wire.Method

	// stage is nil before the first connection, and for a profile that build refused.
	stage   Stage
	profile radar.Profile
	// The stage's seconds and tracks count on from these.
	baseS     int64
	baseTrack int

	endedS    int64
	lastTrack int
	fault     wire.Reason
	faultS    float64
	pause     pauseKeeper
}

// NewProcessor takes what makes the stage for a profile, and what hears why it could not.
func NewProcessor(build func(radar.Profile) (Stage, error), report func(error)) *Processor {
	return &Processor{build: build, report: report}
}

// SetMethod chooses the heart-rate method, for later connections too.
func (p *Processor) SetMethod(method wire.Method) error {
	if !slices.Contains(wire.Methods(), method) {
		return fmt.Errorf("unknown method %q; choose from %v", method, wire.Methods())
	}
	if p.method = method; p.stage == nil {
		return nil
	}
	return p.stage.SetMethod(method)
}

// Push takes a frame or an event, and gives the seconds that it completes.
func (p *Processor) Push(frame *radar.Frame) []pipeline.Second {
	if frame.Event == nil && p.stage != nil {
		shifted := *frame
		shifted.TimeS -= float64(p.baseS)
		return p.relay(p.stage.Push(&shifted))
	}
	seconds := p.Idle(frame.TimeS)
	switch event := frame.Event; {
	case event == nil:
	case event.Connected != nil:
		p.fault = ""
		p.connect(event.Connected.Profile)
	case event.Fault != "":
		if p.fault == "" {
			p.faultS = frame.TimeS
		}
		p.fault = event.Fault
	}
	return seconds
}

// Idle gives the seconds up to timeS.
func (p *Processor) Idle(timeS float64) (seconds []pipeline.Second) {
	if p.stage != nil {
		return p.relay(p.stage.Idle(timeS - float64(p.baseS)))
	}
	for float64(p.endedS+1) <= timeS {
		p.endedS++
		reading := wire.Reading{TimeS: p.endedS, State: wire.StateFault, Reason: p.reasonWithoutStage()}
		p.pause.keep(&reading)
		seconds = append(seconds, pipeline.Second{Subject: reading})
	}
	return seconds
}

func (p *Processor) reasonWithoutStage() wire.Reason {
	switch {
	case p.fault != "":
		return p.fault
	case p.profile.Kind != "":
		return wire.ReasonRadarUnsuitable
	}
	return wire.ReasonNoFrames
}

func (p *Processor) connect(profile radar.Profile) {
	if alike(p.profile, profile) {
		return
	}
	p.pause.handOver()
	stage, err := p.build(profile)
	if err == nil && p.method != "" {
		err = stage.SetMethod(p.method)
	}
	p.stage, p.profile, p.baseS, p.baseTrack = stage, profile, p.endedS, p.lastTrack
	if err != nil {
		p.stage = nil
		p.report(err)
	}
}

// alike allows for a rate that the driver measured, and so finds a little different each time.
func alike(a, b radar.Profile) bool {
	if math.Abs(a.FrameRateHz-b.FrameRateHz) <= paceTolerance*a.FrameRateHz {
		b.FrameRateHz = a.FrameRateHz
	}
	return a == b
}

// relay moves the stage's seconds to their place in the whole run, and gives a gap its reason.
func (p *Processor) relay(seconds []pipeline.Second) []pipeline.Second {
	for i := range seconds {
		second := &seconds[i]
		p.shift(&second.Subject)
		for j := range second.Others {
			p.shift(&second.Others[j])
		}
		for j := range second.Phase {
			second.Phase[j].TimeS += float64(p.baseS)
			p.renumber(&second.Phase[j].Track)
		}
		p.endedS = second.Subject.TimeS
		if p.fault != "" && (second.Subject.Reason == wire.ReasonNoFrames || float64(p.endedS-1) >= p.faultS) {
			second.Subject, second.Others = pipeline.AtFault(second.Subject, p.fault), nil
		}
		p.pause.keep(&second.Subject)
	}
	return seconds
}

func (p *Processor) shift(reading *wire.Reading) {
	reading.TimeS += p.baseS
	p.renumber(&reading.Track)
}

func (p *Processor) renumber(track *int) {
	if *track != 0 {
		*track += p.baseTrack
		p.lastTrack = max(p.lastTrack, *track)
	}
}
