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
	var seenS, watchedS int64
	// unwatchedAt holds, for each trip, how many seconds had gone unwatched since 1970 when it began.
	var unwatchedAt []int64
	for s := range secondsOf(minutes) {
		if s.state != fault {
			watchedS++
		}
		if s.state == absent || s.state == fault {
			continue
		}
		i, unwatchedS := unbroken(trips, s), s.unixS-watchedS
		if i < 0 {
			i, trips, unwatchedAt = len(trips), append(trips, Trip{DeviceID: s.device, From: timeOf(s.unixS)}), append(unwatchedAt, unwatchedS)
			if i > 0 {
				trips[i].RestBeforeS = new(s.unixS - seenS)
			}
		}
		trips, unwatchedAt, seenS = trips[:i+1], unwatchedAt[:i+1], s.unixS
		trips[i].To, trips[i].UnwatchedS = timeOf(seenS), unwatchedS-unwatchedAt[i]
	}
	for i := range trips {
		t := &trips[i]
		sum := total(overlapping(minutes, t.From.Unix(), t.To.Unix()+1))
		t.AtWheelS, t.Origins, t.Heart, t.Breath = t.To.Unix()-t.From.Unix(), sum.Origins, sum.Heart, sum.Breath
		t.Ongoing = i == len(trips)-1 && now.Unix()-seenS < rules.BreakS
	}
	return trips
}

// unbroken gives the index of the trip that a second goes on with, or -1. Later trips are part
// of that one: else two radars in one cab, which take turns, would make a trip of every turn.
func unbroken(trips []Trip, s second) int {
	for i := len(trips) - 1; i >= 0 && s.unixS-trips[i].To.Unix() < rules.BreakS; i-- {
		if trips[i].DeviceID == s.device {
			return i
		}
	}
	return -1
}
