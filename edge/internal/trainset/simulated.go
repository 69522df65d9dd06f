package trainset

import (
	"math"
	"slices"

	"github.com/farpulse/farpulse/edge/internal/radar/sim"
	"github.com/farpulse/farpulse/edge/internal/vitals/pulse"
)

const (
	// The features lag the chest by about this much.
	lagS = 1
	// What changed this long ago must have been noticed.
	noticeS = 5
)

// Scenario draws the random scenario of a seed and a number.
func Scenario(seed, number uint64, rhythms Rhythms) sim.Scenario {
	return drawer{sim.NewDice(seed, number), rhythms}.scenario()
}

// Simulated gives the clip of a scenario, or nil if the front end finds no echo in it.
func Simulated(scenario sim.Scenario) (*Clip, error) {
	source, err := sim.New(scenario)
	if err != nil {
		return nil, err
	}
	var labels []Label
	m, err := follow(source, func() { labels = append(labels, labelNow(scenario, source, float64(len(labels)+1))) })
	if err != nil || len(m.samples) == 0 {
		return nil, err
	}
	clip := &Clip{Set: "simulated", Spread: 0.017}
	if len(scenario.People) == 1 && scenario.People[0].Heart.MM > 0 {
		for _, atS := range source.Truth(0).BeatsS {
			clip.BeatsS = append(clip.BeatsS, math.Round(atS*100)/100)
		}
		if heart := scenario.People[0].Heart; heart.Irregularity > 0 || len(heart.IntervalsMS) > 0 {
			clip.Spread = 0.025
		}
	}
	return clip, clip.fill(m, func(timeS float64) Label { return labels[min(int(timeS), len(labels))-1] })
}

// labelNow is the truth about a simulation that has been read up to timeS.
func labelNow(scenario sim.Scenario, source *sim.Source, timeS float64) Label {
	if len(scenario.People) == 0 {
		return Label{Pause: unknown}
	}
	truth := source.Truth(0)
	label := Label{
		BPM:  heartBPM(scenario.People[0], truth, timeS),
		Life: between(timeS-truth.LastLifeS, noticeS, 1), Pause: between(timeS-truth.LastBreathS, 3, 7),
	}
	if label.Life != 1 {
		label.BPM, label.Pause = label.Life, unknown
	}
	if person := scenario.People[0]; person.Breathing.WaxingS > 0 || movedLately(person, timeS) {
		label.Pause = unknown
	}
	if len(scenario.People) > 1 {
		label.Crowd, label.OtherBPM = 1, heartBPM(scenario.People[1], source.Truth(1), timeS)
	}
	return label
}

func movedLately(person sim.Person, timeS float64) bool {
	return slices.ContainsFunc(person.Events, func(e sim.Event) bool {
		return e.Action == sim.ActionMove && timeS > e.AtS && timeS < e.AtS+e.ForS+noticeS
	})
}

// between labels a value 0 at or beyond no, 1 at or beyond yes, and unknown in between.
func between(value, no, yes float64) float64 {
	switch share := (value - no) / (yes - no); {
	case share <= 0:
		return 0
	case share >= 1:
		return 1
	}
	return unknown
}

// heartBPM is the mean rate over the window, but after a sudden change, the rate since; 0 if no pulse shows.
func heartBPM(person sim.Person, truth sim.Truth, timeS float64) float64 {
	if person.Heart.MM == 0 {
		return 0
	}
	fromS, toS := timeS-pulse.WindowS, timeS
	for _, event := range person.Events {
		if event.Action != sim.ActionHeartRate || event.ForS > 0 || event.AtS > timeS {
			continue
		}
		if timeS-event.AtS < noticeS+2*lagS {
			return unknown
		}
		fromS = max(fromS, event.AtS)
	}
	if bpm := truth.HeartBPM(fromS, toS); bpm > 0 {
		return bpm
	}
	return unknown
}
