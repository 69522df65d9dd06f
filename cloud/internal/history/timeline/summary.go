// Package timeline sums readings up, and finds nights and trips in them. It is pure.
// docs/history.md has the definitions.
package timeline

import (
	"encoding/json"
	"math"

	"github.com/farpulse/farpulse/shared/wire"
)

// Origins is a set of origins. Its bits are stored.
type Origins uint8

// The origins, from the most real to the least.
const (
	Live Origins = 1 << iota
	Replay
	Simulated
)

// OriginsOf gives the set of one origin.
func OriginsOf(origin wire.Origin) Origins {
	switch origin {
	case wire.OriginLive:
		return Live
	case wire.OriginReplay:
		return Replay
	default:
		return Simulated
	}
}

// MostReal keeps one origin of the set.
func (o Origins) MostReal() Origins { return o & -o }

// MarshalJSON gives a list of names.
func (o Origins) MarshalJSON() ([]byte, error) {
	names := []wire.Origin{}
	for _, name := range []wire.Origin{wire.OriginLive, wire.OriginReplay, wire.OriginSimulated} {
		if o&OriginsOf(name) != 0 {
			names = append(names, name)
		}
	}
	return json.Marshal(names)
}

// Rate sums up values. Low and High mean nothing while Count is 0.
type Rate struct {
	Count          int
	Sum, Low, High float64
}

// Add takes one value, unless it is nil.
func (r *Rate) Add(value *float64) {
	if value != nil {
		r.merge(Rate{1, *value, *value, *value})
	}
}

func (r *Rate) merge(other Rate) {
	if r.Count == 0 {
		*r = other
	} else if other.Count > 0 {
		*r = Rate{r.Count + other.Count, r.Sum + other.Sum, min(r.Low, other.Low), max(r.High, other.High)}
	}
}

// Mean is nil without a value.
func (r Rate) Mean() *float64 {
	if r.Count == 0 {
		return nil
	}
	return new(tenths(r.Sum / float64(r.Count)))
}

// IsZero makes JSON leave out a rate without a value.
func (r Rate) IsZero() bool { return r.Count == 0 }

// MarshalJSON gives the mean, the lowest and the highest.
func (r Rate) MarshalJSON() ([]byte, error) {
	return json.Marshal(struct {
		Mean *float64 `json:"mean"`
		Low  float64  `json:"low"`
		High float64  `json:"high"`
	}{r.Mean(), tenths(r.Low), tenths(r.High)})
}

func tenths(value float64) float64 { return math.Round(value*10) / 10 }

// Summary sums up the seconds of any stretch of time.
type Summary struct {
	Origins Origins `json:"-"`
	// SeenS counts the seconds with a reading. Those in none of the four states were settling.
	SeenS   int  `json:"seen_s"`
	StillS  int  `json:"still_s"`
	MovingS int  `json:"moving_s"`
	AbsentS int  `json:"absent_s"`
	FaultS  int  `json:"fault_s"`
	Heart   Rate `json:"hr_bpm,omitzero"`
	Breath  Rate `json:"rr_per_min,omitzero"`
	// LongestPauseS is 0 without a pause.
	LongestPauseS float64 `json:"longest_pause_s,omitempty"`
	RMSSD         Rate    `json:"-"`
}

// Merge adds the summary of other seconds.
func (s *Summary) Merge(other Summary) {
	s.Origins |= other.Origins
	s.SeenS += other.SeenS
	s.StillS += other.StillS
	s.MovingS += other.MovingS
	s.AbsentS += other.AbsentS
	s.FaultS += other.FaultS
	s.Heart.merge(other.Heart)
	s.Breath.merge(other.Breath)
	s.RMSSD.merge(other.RMSSD)
	s.LongestPauseS = max(s.LongestPauseS, other.LongestPauseS)
}

func (s *Summary) add(sample Sample) {
	s.Origins |= OriginsOf(sample.Origin)
	s.SeenS++
	switch sample.State {
	case wire.StateStill:
		s.StillS++
	case wire.StateMoving:
		s.MovingS++
	case wire.StateAbsent:
		s.AbsentS++
	case wire.StateFault:
		s.FaultS++
	}
	s.Heart.Add(sample.AlertHRBPM())
	s.Breath.Add(sample.RRPerMin)
	if isPause(sample.Reading) {
		s.LongestPauseS = max(s.LongestPauseS, tenths(*sample.PauseS))
	}
}
