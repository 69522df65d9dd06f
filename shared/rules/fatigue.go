package rules

import (
	"fmt"

	"github.com/farpulse/farpulse/shared/wire"
)

// BreakS without the driver ends a trip.
const BreakS = 15 * minuteS

// None of these limits has been validated against drowsiness.
const (
	// The start of a trip is measured between these times: before, the pulse is still settling from the walk.
	startFromS, startToS = 5 * minuteS, 15 * minuteS
	// recentS is the memory of a recent mean, and how long it counts without a new value.
	recentS = 5 * minuteS

	longDriveS, tooLongDriveS = 2 * hourS, 4*hourS + 30*minuteS
	slowerHeart, slowerBreath = 0.92, 0.85
	higherHRV                 = 1.3

	maxFatiguePoints = 6
)

// Signs are the grounds for advising a driver to rest.
type Signs struct {
	AtWheelS int64
	// These hold the last minutes against the start of the trip.
	SlowerHeart, SlowerBreathing, HigherHRV bool
}

// Points gives one for each sign of the body, one for two hours at the wheel, and three for four and a half.
func (s Signs) Points() int {
	points := 0
	for _, sign := range []bool{s.SlowerHeart, s.SlowerBreathing, s.HigherHRV, s.AtWheelS >= longDriveS} {
		points += int(oneIf(sign))
	}
	if s.AtWheelS >= tooLongDriveS {
		points += 2
	}
	return points
}

// Reasons words the signs, without any rate.
func (s Signs) Reasons() []string {
	var reasons []string
	if s.AtWheelS >= longDriveS {
		reasons = append(reasons, fmt.Sprintf("%s at the wheel without a break", InWords(s.AtWheelS/minuteS*minuteS)))
	}
	if s.SlowerHeart {
		reasons = append(reasons, "heart rate lower than at the start of the trip")
	}
	if s.HigherHRV {
		reasons = append(reasons, "heart-rate variability higher than at the start of the trip")
	}
	if s.SlowerBreathing {
		reasons = append(reasons, "breathing slower than at the start of the trip")
	}
	return reasons
}

// trip is a driver's time in the seat since the last break.
type trip struct {
	Begun  bool  `json:"begun,omitempty"`
	StartS int64 `json:"start_s,omitempty"`
	SeenS  int64 `json:"seen_s,omitempty"`
	Heart  trend `json:"heart,omitzero"`
	Breath trend `json:"breath,omitzero"`
	HRV    trend `json:"hrv,omitzero"`
}

// trend holds a value's recent mean against its mean at the start of the trip.
type trend struct {
	StartSum   float64 `json:"start_sum,omitempty"`
	StartCount int     `json:"start_count,omitempty"`
	Recent     float64 `json:"recent,omitempty"`
	LastS      int64   `json:"last_s,omitempty"`
}

// add takes the time since the trip began.
func (t *trend) add(value *float64, tripS int64) {
	const longestStepS = 30 // so that one value after a gap cannot set the mean
	switch {
	case value == nil || tripS < startFromS || tripS <= t.LastS:
		return
	case tripS < startToS:
		t.StartSum, t.StartCount = t.StartSum+*value, t.StartCount+1
		t.Recent = t.StartSum / float64(t.StartCount)
	default:
		t.Recent += (*value - t.Recent) * float64(min(tripS-t.LastS, longestStepS)) / recentS
	}
	t.LastS = tripS
}

// ratio is 1 while either mean is unknown.
func (t trend) ratio(tripS int64, leastCount int) float64 {
	if t.StartCount < leastCount || t.StartSum == 0 || tripS-t.LastS > recentS {
		return 1
	}
	return t.Recent * float64(t.StartCount) / t.StartSum
}

// step gives nil while it cannot be told whether the trip goes on.
func (t *trip) step(reading wire.Reading) *Signs {
	if t.Begun && reading.TimeS-t.SeenS >= BreakS {
		*t = trip{}
	}
	switch {
	case reading.State == wire.StateAbsent && !t.Begun:
		return &Signs{}
	case reading.State == wire.StateAbsent || reading.State == wire.StateFault:
		return nil
	case !t.Begun:
		*t = trip{Begun: true, StartS: reading.TimeS}
	}
	t.SeenS = reading.TimeS
	tripS := reading.TimeS - t.StartS
	t.Heart.add(reading.AlertHRBPM(), tripS)
	t.Breath.add(reading.RRPerMin, tripS)
	return new(t.signs())
}

// signs are as of when the driver was last seen.
func (t *trip) signs() Signs {
	const leastRates, leastHRVs = 60, 3
	tripS := t.SeenS - t.StartS
	return Signs{
		AtWheelS: tripS, SlowerHeart: t.Heart.ratio(tripS, leastRates) <= slowerHeart,
		SlowerBreathing: t.Breath.ratio(tripS, leastRates) <= slowerBreath, HigherHRV: t.HRV.ratio(tripS, leastHRVs) >= higherHRV,
	}
}

func (t trip) shifted(byS int64) trip {
	if t.Begun {
		t.StartS, t.SeenS = t.StartS+byS, t.SeenS+byS
	}
	return t
}

// NoteHRV adds an RMSSD to the signs of fatigue. Only the cloud's models give one.
func (s *State) NoteHRV(timeS int64, rmssdMS float64) {
	if s.trip.Begun {
		s.trip.HRV.add(&rmssdMS, timeS-s.trip.StartS)
	}
}

// FollowTrip takes the reading that [State.Step] has just judged, so that [State.Trip] is right without a rule on fatigue too.
func (s *State) FollowTrip(reading wire.Reading) {
	if reading.TimeS == s.nextS-1 {
		s.trip.step(reading)
	}
}

// Trip gives the signs of the trip that is under way, and for how long before the last reading the driver has not been seen.
func (s *State) Trip() (signs Signs, unseenS int64, begun bool) {
	return s.trip.signs(), s.nextS - 1 - s.trip.SeenS, s.trip.Begun
}
