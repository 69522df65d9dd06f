// Package summary condenses readings into a few lines for a person, in constant memory.
package summary

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/farpulse/farpulse/shared/wire"
)

const maxListedPauses = 5

// Summary gathers one person's readings, which are added in order.
type Summary struct {
	seconds               int64
	states                map[wire.State]int64
	whyNoRate             map[string]int64
	heart, breath, rangeM histogram
	// byModule says that the rates are a module's own, which tells of no pauses.
	byModule bool

	pauses     int
	longest    []pause
	lastPause  pause
	stillPause bool
}

type pause struct{ startS, lengthS float64 }

// New gives an empty summary.
func New() *Summary {
	return &Summary{
		states: map[wire.State]int64{}, whyNoRate: map[string]int64{},
		heart: newHistogram(0), breath: newHistogram(1), rangeM: newHistogram(2),
	}
}

// Add counts one second.
func (s *Summary) Add(reading wire.Reading) {
	s.seconds++
	s.states[reading.State]++
	s.byModule = s.byModule || reading.Method == wire.MethodModule
	s.heart.add(reading.HRBPM)
	s.breath.add(reading.RRPerMin)
	s.rangeM.add(reading.RangeM)
	if reading.HRBPM == nil {
		s.whyNoRate[explain(reading)]++
	}
	if reading.PauseS == nil || *reading.PauseS == 0 {
		s.endPause()
		return
	}
	if *reading.PauseS < s.lastPause.lengthS {
		s.endPause()
	}
	s.lastPause, s.stillPause = pause{max(0, float64(reading.TimeS)-*reading.PauseS), *reading.PauseS}, true
}

func (s *Summary) endPause() {
	if !s.stillPause {
		return
	}
	s.pauses++
	s.longest = append(s.longest, s.lastPause)
	slices.SortStableFunc(s.longest, func(a, b pause) int { return cmp.Compare(b.lengthS, a.lengthS) })
	s.longest, s.stillPause = s.longest[:min(len(s.longest), maxListedPauses)], false
}

func explain(reading wire.Reading) string {
	words := map[string]string{
		string(wire.ReasonWeakPulse):       "the pulse was too weak to trust",
		string(wire.ReasonPeopleMerged):    "two people were too close to tell apart",
		string(wire.ReasonNoFrames):        "the radar gave no frames",
		string(wire.ReasonFramesLost):      "too many of the radar's frames were lost",
		string(wire.ReasonFrozenSignal):    "the radar repeated one value",
		string(wire.ReasonNoEstimate):      "the module had no estimate",
		string(wire.ReasonStuckModule):     "the module repeated its rates with no signal behind them",
		string(wire.ReasonNoRadar):         "the radar was unplugged",
		string(wire.ReasonUnreadable):      "the radar's bytes could not be read",
		string(wire.ReasonRadarRefused):    "the radar refused its set-up",
		string(wire.ReasonRadarUnsuitable): "the radar gave nothing to measure",
		string(wire.StateAbsent):           "nobody was there",
		string(wire.StateSettling):         "it was still gathering signal",
		string(wire.StateMoving):           "the person was moving",
		string(wire.StateStill):            "the signal did not support one",
		string(wire.StateFault):            "the radar was at fault",
	}
	key := cmp.Or(string(reading.Reason), string(reading.State))
	return cmp.Or(words[key], strings.ReplaceAll(key, "_", " "))
}

// Text ends the summary and writes it out.
func (s *Summary) Text() string {
	s.endPause()
	var text strings.Builder
	section := func(label string, lines ...string) {
		for _, line := range lines {
			fmt.Fprintf(&text, "  %-15s%s\n", label, line)
			label = ""
		}
	}
	section("Length", length(float64(s.seconds)))
	var states []string
	for _, state := range commonestFirst(s.states) {
		states = append(states, fmt.Sprintf("%s %s", state, s.share(s.states[state])))
	}
	section("States", strings.Join(states, ", "))
	section("Heart rate", s.rate(s.heart, "bpm"))
	section("Breathing", s.rate(s.breath, "a minute"))
	if s.rangeM.count > 0 {
		section("Range", s.rangeM.describe("m"))
	}
	section("Pauses", s.describePauses()...)
	var reasons []string
	for _, reason := range commonestFirst(s.whyNoRate) {
		reasons = append(reasons, fmt.Sprintf("%s: %s", length(float64(s.whyNoRate[reason])), reason))
	}
	section("No heart rate", reasons...)
	return text.String()
}

func commonestFirst[K cmp.Ordered](counts map[K]int64) []K {
	return slices.SortedFunc(maps.Keys(counts), func(a, b K) int { return cmp.Or(cmp.Compare(counts[b], counts[a]), cmp.Compare(a, b)) })
}

func (s *Summary) rate(values histogram, unit string) string {
	if values.count == 0 {
		return "no reading"
	}
	if s.byModule {
		return fmt.Sprintf("%s, the module's own estimate, in %s of the seconds", values.describe(unit), s.share(values.count))
	}
	return fmt.Sprintf("%s, read in %s of the seconds", values.describe(unit), s.share(values.count))
}

// share never rounds some to none, or most to all.
func (s *Summary) share(count int64) string {
	percent := math.Round(100 * float64(count) / float64(s.seconds))
	switch {
	case percent == 0:
		return "under 1 %"
	case percent == 100 && count < s.seconds:
		return "over 99 %"
	}
	return fmt.Sprintf("%.0f %%", percent)
}

func (s *Summary) describePauses() []string {
	if s.byModule {
		return []string{"not looked for, as the module gives only rates"}
	}
	if s.pauses == 0 {
		return []string{"none found"}
	}
	var lines []string
	for _, p := range s.longest {
		lines = append(lines, fmt.Sprintf("%s without a breath, from %s", length(p.lengthS), length(p.startS)))
	}
	if more := s.pauses - len(s.longest); more > 0 {
		lines = append(lines, fmt.Sprintf("and %d more, none longer", more))
	}
	return lines
}

func length(seconds float64) string {
	whole := time.Duration(math.Round(seconds)) * time.Second
	return strings.TrimSpace(strings.NewReplacer("h", " h ", "m", " min ", "s", " s").Replace(whole.String()))
}
