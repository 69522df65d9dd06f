package sim

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/farpulse/farpulse/edge/internal/radar"
)

const (
	maxThings = 16
	maxTimeS  = 1e8
	maxRangeM = 20
)

// checker gathers every broken limit of a scenario.
type checker struct{ faults []error }

func (c *checker) within(name string, value, low, high float64) {
	if math.IsNaN(value) || value < low || value > high {
		c.faults = append(c.faults, fmt.Errorf("%s is %g; set it from %g to %g", name, value, low, high))
	}
}

func oneOf[T ~string](c *checker, name string, value T, allowed ...T) {
	if !slices.Contains(allowed, value) {
		c.faults = append(c.faults, fmt.Errorf("%s is %q; choose from %q", name, value, allowed))
	}
}

func (s Scenario) validate() error {
	var c checker
	c.within("duration_s", s.DurationS, 0, maxTimeS)
	if s.RepeatS != 0 {
		c.within("repeat_s", s.RepeatS, 1, maxTimeS)
	}
	c.within("road_mm", s.RoadMM, 0, 50)
	c.within("the number of people, fans and clutter", float64(len(s.People)+len(s.Fans)+len(s.Clutter)), 0, maxThings)
	c.radar(s.Radar)
	for _, person := range s.People {
		c.person(person)
	}
	for _, fan := range s.Fans {
		c.reflector("fans", fan.RangeM, fan.Echo)
		c.within("fans.hz", fan.Hz, 0, 1000)
		c.within("fans.mm", fan.MM, 0, 500)
		c.within("fans.sweep_s", fan.SweepS, 0, 1000)
		c.within("fans.sweep_mm", fan.SweepMM, 0, 500)
	}
	for _, clutter := range s.Clutter {
		c.reflector("clutter", clutter.RangeM, clutter.Echo)
		c.within("clutter.creep_mm", clutter.CreepMM, 0, 50)
		c.within("clutter.sway_mm", clutter.SwayMM, 0, 50)
	}
	return errors.Join(c.faults...)
}

func (c *checker) radar(r Radar) {
	oneOf(c, "radar.output", r.Output, radar.KindRangeBins, radar.KindFMCW, radar.KindUWBRF, radar.KindCW, radar.KindDisplacement)
	c.faults = append(c.faults, r.profile().Validate())
	if r.Output == radar.KindDisplacement {
		c.within("radar.carrier_ghz", r.CarrierGHz, 1, 300)
	}
	c.within("radar.noise", r.Noise, 0, 1000)
	c.within("radar.jitter", r.Jitter, 0, 0.9)
	c.within("radar.lost", r.Lost, 0, 0.9)
	c.within("radar.iq_gain_error", r.IQGainError, -0.9, 9)
	c.within("radar.iq_skew_rad", r.IQSkewRad, -1, 1)
	c.within("radar.firmware.rebin_s", r.Firmware.RebinS, 0, maxTimeS)
	c.within("radar.firmware.dead_zone_rad", r.Firmware.DeadZoneRad, 0, math.Pi)
	c.within("radar.firmware.blind_rad", r.Firmware.BlindRad, 0, 2*math.Pi)
	c.within("radar.firmware.squelch", r.Firmware.Squelch, 0, 1)
	c.within("radar.firmware.mean_removal_s", r.Firmware.MeanRemovalS, 0, maxTimeS)
}

func (c *checker) reflector(table string, rangeM, echo float64) {
	c.within(table+".range_m", rangeM, 0.05, maxRangeM)
	c.within(table+".echo", echo, 0, 1000)
}

func (c *checker) person(p Person) {
	c.reflector("people", p.RangeM, p.Echo)
	c.within("people.patches", float64(p.Patches), 0, maxThings)
	c.within("people.sway_mm", p.SwayMM, 0, 50)
	c.within("people.tremor_mm", p.TremorMM, 0, 50)
	c.within("people.twitches_per_min", p.TwitchesPerMin, 0, 120)
	if len(p.Heart.IntervalsMS) == 0 {
		c.within("heart.bpm", p.Heart.BPM, 15, 300)
	}
	if i := slices.IndexFunc(p.Heart.IntervalsMS, func(ms float64) bool { return math.IsNaN(ms) || ms < 150 || ms > 10000 }); i >= 0 {
		c.within("heart.intervals_ms", p.Heart.IntervalsMS[i], 150, 10000)
	}
	oneOf(c, "heart.shape", p.Heart.Shape, "", ShapeSwell, ShapeWavelets, ShapeRinging, ShapeSine)
	c.within("heart.mm", p.Heart.MM, 0, 5)
	c.within("heart.sounds_mm", p.Heart.SoundsMM, 0, 5)
	c.within("heart.variation", p.Heart.Variation, 0, 0.3)
	c.within("heart.irregularity", p.Heart.Irregularity, 0, 0.5)
	c.within("breathing.per_min", p.Breathing.PerMin, 1, 90)
	c.within("breathing.mm", p.Breathing.MM, 0, 50)
	c.within("breathing.variation", p.Breathing.Variation, 0, 0.5)
	c.within("breathing.rest", p.Breathing.Rest, 0, 0.8)
	c.within("breathing.skew", p.Breathing.Skew, 0, 0.8)
	c.within("breathing.waxing_s", p.Breathing.WaxingS, 0, 1000)
	for _, event := range p.Events {
		c.event(event)
	}
}

func (c *checker) event(e Event) {
	oneOf(c, "events.action", e.Action, ActionHeartRate, ActionBreathRate, ActionPause, ActionArrest,
		ActionMove, ActionWalk, ActionLeave, ActionEnter, ActionVanish)
	c.within("events.at_s", e.AtS, 0, maxTimeS)
	c.within("events.for_s", e.ForS, 0, maxTimeS)
	switch e.Action {
	case ActionHeartRate:
		c.within(`"to" of a heart-rate event`, e.To, 15, 300)
	case ActionBreathRate:
		c.within(`"to" of a breath-rate event`, e.To, 1, 90)
	case ActionWalk:
		c.within(`"to" of a walk event`, e.To, 0.05, maxRangeM)
	}
}
