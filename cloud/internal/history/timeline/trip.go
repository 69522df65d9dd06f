package timeline

import (
	"time"

	"github.com/farpulse/farpulse/shared/rules"
)

// Trip is a driver's time in one vehicle between two breaks, as the fatigue rule counts it.
type Trip struct {
	DeviceID string `json:"device_id"`
	// From and To are the first and last second in which the driver was seen.
	From     time.Time `json:"from"`
	To       time.Time `json:"to"`
	Ongoing  bool      `json:"ongoing"`
	Origins  Origins   `json:"origins"`
	AtWheelS int64     `json:"at_wheel_s"`
	// RestBeforeS is nil for the first trip.
	RestBeforeS *int64 `json:"rest_before_s,omitempty"`
	// UnwatchedS counts its seconds with no reading, or with a fault.
	UnwatchedS int64 `json:"unwatched_s"`
	Heart      Rate  `json:"hr_bpm,omitzero"`
	Breath     Rate  `json:"rr_per_min,omitzero"`
}

// Trips takes minutes in order of time, and gives the oldest trip first.
func Trips(minutes []Minute, now time.Time) (trips []Trip) {
	var seenS, watchedSince int64
	for s := range secondsOf(minutes) {
		if s.state == absent {
			watchedSince++
		}
		if s.state == absent || s.state == fault {
			continue
		}
		switch last := len(trips) - 1; {
		case last < 0:
			trips = append(trips, Trip{DeviceID: s.device, From: timeOf(s.unixS)})
		case s.unixS-seenS >= rules.BreakS || s.device != trips[last].DeviceID:
			trips = append(trips, Trip{DeviceID: s.device, From: timeOf(s.unixS), RestBeforeS: new(s.unixS - seenS)})
		default:
			trips[last].UnwatchedS += s.unixS - seenS - 1 - watchedSince
		}
		seenS, watchedSince = s.unixS, 0
		trips[len(trips)-1].To = timeOf(seenS)
	}
	for i := range trips {
		t := &trips[i]
		sum := total(overlapping(minutes, t.From.Unix(), t.To.Unix()+1))
		t.AtWheelS, t.Origins, t.Heart, t.Breath = t.To.Unix()-t.From.Unix(), sum.Origins, sum.Heart, sum.Breath
		t.Ongoing = i == len(trips)-1 && now.Unix()-seenS < rules.BreakS
	}
	return trips
}
