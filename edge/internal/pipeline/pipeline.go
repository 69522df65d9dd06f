// Package pipeline turns radar frames into a reading each second, from past
// frames only. The same frames always give the same readings.
package pipeline

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/farpulse/farpulse/edge/internal/chest"
	"github.com/farpulse/farpulse/edge/internal/radar"
	"github.com/farpulse/farpulse/edge/internal/vitals"
	"github.com/farpulse/farpulse/edge/internal/vitals/pulse"
	"github.com/farpulse/farpulse/shared/wire"
)

const (
	defaultZoneNearM, defaultZoneFarM = 0.2, 5
	// People this far beyond the zone are followed too, so that they are known when they come in.
	zoneMarginM = 2
)

// TimeSlackS is how near a whole second a frame must be to count as on it.
const TimeSlackS = 1e-6

// Options choose how frames are read. The zero value is the default.
type Options struct {
	Method                        wire.Method
	Filter, Clutter, Demodulation string
	// The subject is looked for from ZoneNearM to ZoneFarM.
	ZoneNearM, ZoneFarM float64
	// Model replaces the shipped weights, to try newly trained ones.
	Model *pulse.Model
	// Compare, if set, is asked each second whether to fill [Second.Methods].
	Compare func() bool
}

// Second is all that one second gave. Readings and phase have TimeS but no Time.
type Second struct {
	Subject wire.Reading
	// Others holds a reading for each other person in view.
	Others []wire.Reading
	Phase  []wire.Phase
	// Estimate is the network's answer for the subject before any cut, for calibration.
	Estimate *pulse.Estimate
	// Methods holds the subject's heart rate by every method, while [Options.Compare] asks.
	Methods []wire.MethodRate
}

// AtFault turns a reading into a fault. It keeps a pause that is under way, for
// nothing has shown that it ended, and a chest that has stopped looks like a stuck radar.
func AtFault(reading wire.Reading, reason wire.Reason) wire.Reading {
	fault := wire.Reading{TimeS: reading.TimeS, State: wire.StateFault, Reason: reason, Method: reading.Method, Track: reading.Track}
	if reading.PauseS != nil && *reading.PauseS > 0 {
		fault.PauseS = reading.PauseS
	}
	return fault
}

// Pipeline reads the frames of one radar.
type Pipeline struct {
	profile  radar.Profile
	settings vitals.Settings
	frontend *chest.Frontend
	supply   supply
	room     room
	compare  func() bool
	// endedS is the last whole second that has been given out.
	endedS int64
}

// New sets up a pipeline for frames of the given profile.
func New(profile radar.Profile, options Options) (*Pipeline, error) {
	zone := zone{cmp.Or(options.ZoneNearM, defaultZoneNearM), cmp.Or(options.ZoneFarM, defaultZoneFarM)}
	if options.ZoneFarM != 0 {
		zone.nearM = options.ZoneNearM
	}
	if err := zone.check(profile, options.ZoneNearM != 0 || options.ZoneFarM != 0); err != nil {
		return nil, err
	}
	frontend, err := chest.New(profile, chest.Options{
		Clutter: chest.Clutter(options.Clutter), Demodulation: chest.Demodulation(options.Demodulation), ReachM: zone.farM + zoneMarginM,
	})
	if err != nil {
		return nil, err
	}
	if options.Model == nil {
		if options.Model, err = pulse.Shipped(); err != nil {
			return nil, err
		}
	}
	if !profile.HasRange() {
		zone.nearM, zone.farM = math.Inf(-1), math.Inf(1)
	}
	p := &Pipeline{
		profile: profile, frontend: frontend, compare: options.Compare, room: room{zone: zone, ranged: profile.HasRange()},
		settings: vitals.Settings{Format: frontend.Format(), Ranged: profile.HasRange(), Model: options.Model, Filter: options.Filter},
	}
	// The filter must be good now, for a classical method may be chosen later.
	if err := p.SetMethod(wire.MethodFFT); err != nil {
		return nil, err
	}
	return p, p.SetMethod(cmp.Or(options.Method, wire.MethodAuto))
}

// SetMethod chooses the heart-rate method from the next second on.
func (p *Pipeline) SetMethod(method wire.Method) error {
	if !slices.Contains(wire.Methods(), method) {
		return fmt.Errorf("unknown method %q; choose from %v", method, wire.Methods())
	}
	settings := p.settings
	settings.Method = method
	if _, err := vitals.NewMonitor(settings); err != nil {
		return err
	}
	p.settings = settings
	for _, o := range p.room.occupants {
		if err := o.monitor.SetMethod(method); err != nil {
			return err
		}
	}
	return nil
}

// Push takes a frame and gives the seconds that it completes.
func (p *Pipeline) Push(frame *radar.Frame) []Second {
	seconds := p.Idle(frame.TimeS - 2*TimeSlackS)
	p.supply.offer(frame.TimeS)
	p.frontend.Push(frame)
	return append(seconds, p.Idle(frame.TimeS)...)
}

// Idle gives the seconds up to timeS, for a source that has gone quiet.
func (p *Pipeline) Idle(timeS float64) (seconds []Second) {
	for float64(p.endedS+1) <= timeS+TimeSlackS {
		p.endedS++
		seconds = append(seconds, p.endSecond())
	}
	return seconds
}

func (p *Pipeline) endSecond() Second {
	scene := p.frontend.EndSecond()
	for _, id := range p.room.update(scene, p.settings) {
		p.frontend.Drop(id)
	}
	for _, o := range p.room.occupants {
		if o.result.Alone {
			p.frontend.EndVisit(o.echo.ID)
		}
	}
	second := Second{Subject: p.room.subjectReading(), Others: p.room.otherReadings()}
	if lack := p.supply.endSecond(float64(p.endedS), scene.Frames); scene.Frames == 0 {
		second.Subject = AtFault(second.Subject, lack)
	}
	second.Subject.TimeS, second.Subject.Method = p.endedS, p.settings.Method
	for i := range second.Others {
		second.Others[i].TimeS = p.endedS
	}
	if o := p.room.watched(); o != nil {
		second.Phase, second.Estimate = p.phase(o), o.result.Estimate
		if p.compare != nil && p.compare() {
			second.Methods = o.monitor.Compare(o.result)
		}
	}
	return second
}
