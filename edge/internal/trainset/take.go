package trainset

import (
	"math"
	"slices"

	"github.com/farpulse/farpulse/edge/internal/radar/sim"
	"github.com/farpulse/farpulse/shared/wire"
)

// Take is one chest's motion as the edge would publish it, with its truth.
// cloud/internal/infer/examples reads it as a line of JSON.
type Take struct {
	Set    string `json:"set"`
	Person string `json:"person"`
	// Copy counts the altered copies of a recording; 0 is the recording itself.
	Copy int `json:"copy"`
	// BeatsS holds the time of every beat, if known; ClipBPM is the one rate of a recording that has no more.
	BeatsS    []float64 `json:"beats_s,omitempty"`
	ClipBPM   float64   `json:"clip_bpm,omitempty"`
	Pulseless bool      `json:"pulseless,omitempty"`
	// Moves holds the start and end of each simulated body movement.
	Moves [][2]float64 `json:"moves,omitempty"`
	Phase []wire.Phase `json:"phase"`
}

// SimulatedTake gives the take of a scenario with one person, or nil if the front end finds no echo in it.
func SimulatedTake(scenario sim.Scenario) (*Take, error) {
	source, err := sim.New(scenario)
	if err != nil {
		return nil, err
	}
	m, err := follow(source, func() {})
	if err != nil || len(m.samples) == 0 {
		return nil, err
	}
	person := scenario.People[0]
	take := &Take{Set: "simulated", Pulseless: person.Heart.MM == 0 && person.Heart.SoundsMM == 0, Phase: m.phase()}
	if !take.Pulseless {
		for _, atS := range source.Truth(0).BeatsS {
			take.BeatsS = append(take.BeatsS, math.Round(atS*1e4)/1e4)
		}
	}
	for _, event := range person.Events {
		if event.Action == sim.ActionMove {
			take.Moves = append(take.Moves, [2]float64{event.AtS, event.AtS + event.ForS})
		}
	}
	return take, nil
}

// RecordedTakes emits the take of a recording with a reference, and then as many altered copies of it.
func RecordedTakes(r Recording, copies int, dice sim.Dice, emit func(*Take) error) error {
	if r.BPM == 0 && len(r.BeatsS) == 0 {
		return nil
	}
	return eachCopy(r, copies, dice, func(number int, a *altered) error {
		take := &Take{Set: r.Set, Person: r.Person, Copy: number, ClipBPM: r.BPM * a.speed, Phase: a.phase()}
		endS := a.startS + float64(len(a.samples)-1)/a.format.RateHz
		for _, atS := range r.BeatsS {
			if atS /= a.speed; a.backward {
				atS = a.startS + endS - atS
			}
			take.BeatsS = append(take.BeatsS, atS)
		}
		slices.Sort(take.BeatsS)
		return emit(take)
	})
}

// phase packs view 0, which is the one that the edge publishes.
func (m motion) phase() (pieces []wire.Phase) {
	const lightMMPerNS, dBPerNeper = 299.792458, 20 / math.Ln10
	carrierGHz := lightMMPerNS / (4 * math.Pi * m.format.MMPerRad)
	for first := 0; first < len(m.samples); first += wire.MaxPhaseSamples {
		piece := wire.Phase{TimeS: m.startS + float64(first)/m.format.RateHz, RateHz: m.format.RateHz, CarrierGHz: carrierGHz}
		for _, sample := range m.samples[first:min(first+wire.MaxPhaseSamples, len(m.samples))] {
			piece.DisplacementMM = append(piece.DisplacementMM, sample.MM[0])
			if m.format.HasAmplitude {
				piece.AmplitudeDB = append(piece.AmplitudeDB, math.Round(sample.LogAmplitude[0]*dBPerNeper*100)/100)
			}
		}
		for _, change := range m.bins {
			if change.Index -= first; change.Index >= 0 && change.Index < len(piece.DisplacementMM) {
				piece.BinChanges = append(piece.BinChanges, change)
			}
		}
		pieces = append(pieces, piece)
	}
	return pieces
}
