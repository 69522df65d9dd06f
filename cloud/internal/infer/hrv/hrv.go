// Package hrv measures heart-rate variability from beat intervals, and withholds
// each measure where the beats cannot support it. docs/beats.md gives the method.
package hrv

import (
	"math"

	"github.com/farpulse/farpulse/cloud/internal/infer/model"
	"github.com/farpulse/farpulse/cloud/internal/infer/rhythm"
)

const (
	// stepS is the time between measurements.
	stepS = 30
	// RMSSD and pNN50 need beats that span shortSpanS. SDNN and LF/HF hold slow changes, and need longSpanS.
	shortSpanS, longSpanS = 45, 110
	longestWindowS        = 300
)

// Measures describes the stretch from FromS to ToS, on the clock of the beats. A measure that is withheld is nil.
type Measures struct {
	FromS, ToS                          float64
	RMSSDMS, SDNNMS, PNN50Percent, LFHF *float64
}

// Follower measures one person's beats as they come. The zero value has no past.
type Follower struct {
	beats rhythm.History
	dueS  float64
}

// Add takes the beats of an answer. Every 30 s of beats it measures the longest of the last five minutes,
// two minutes and minute that gives an RMSSD or, failing that, an SDNN.
func (f *Follower) Add(beats []model.Beat) (measures Measures, ok bool) {
	for _, beat := range beats {
		f.beats.Add(beat, longestWindowS)
	}
	if len(f.beats) == 0 || f.beats.EndS() < max(f.dueS, f.beats.StartS()+shortSpanS) {
		return Measures{}, false
	}
	f.dueS = f.beats.EndS() + stepS
	for _, windowS := range []float64{longestWindowS, 120, 60} {
		switch m := Measure(f.beats.Since(f.beats.EndS() - windowS)); {
		case m.RMSSDMS != nil:
			return m, true
		case m.SDNNMS != nil && !ok:
			measures, ok = m, true
		}
	}
	return measures, ok
}

// Measure gives what one window supports. An irregular pulse has no such measures.
func Measure(window rhythm.History) Measures {
	s := lineUp(window)
	if len(s) == 0 {
		return Measures{}
	}
	m := Measures{FromS: s[0].timeS - s[0].ms/1000, ToS: s[len(s)-1].timeS}
	spanS := m.ToS - m.FromS
	if spanS < shortSpanS || !s.full() || !rhythm.Fitted().Clears(window) {
		return m
	}
	long := spanS >= longSpanS
	if sdnn := s.sdnn(); long && sdnn.sure() {
		m.SDNNMS = rounded(math.Sqrt(sdnn.best), 10)
	}
	rmssd := s.rmssd()
	if !rmssd.sure() {
		return m
	}
	m.RMSSDMS, m.PNN50Percent = rounded(math.Sqrt(rmssd.best), 10), rounded(s.pnn50(rmssd.best), 10)
	if ratio, ok := s.lfhf(); long && ok {
		m.LFHF = rounded(ratio, 100)
	}
	return m
}

func rounded(value, stepsPerUnit float64) *float64 {
	return new(math.Round(value*stepsPerUnit) / stepsPerUnit)
}
