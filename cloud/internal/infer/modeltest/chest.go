package modeltest

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/farpulse/farpulse/cloud/internal/infer"
	"github.com/farpulse/farpulse/cloud/internal/infer/model"
	"github.com/farpulse/farpulse/shared/wire"
)

// Chest is a plain signal with a known answer. Figures come from the edge's simulator, not from this.
type Chest struct {
	RateHz float64
	// BeatsS holds the beats; PulseMM and SoundsMM are the peaks of what each adds to the breathing.
	BeatsS            []float64
	PulseMM, SoundsMM float64
	NoiseMM           float64
}

// Beats gives beat times up to untilS, whose intervals swing by a share of their length, as with the breath.
func Beats(bpm, swing, untilS float64) (beatsS []float64) {
	for atS := 0.3; atS < untilS; atS += 60 / bpm * (1 + swing*math.Sin(1.3*atS)) {
		beatsS = append(beatsS, atS)
	}
	return beatsS
}

// Second gives the phase of the second that ends at timeS.
func (c Chest) Second(timeS int64) wire.Phase {
	random := rand.New(rand.NewPCG(uint64(timeS), 0))
	first := math.Ceil(float64(timeS-1) * c.RateHz)
	piece := wire.Phase{TimeS: first / c.RateHz, RateHz: c.RateHz, CarrierGHz: 60, Track: 1}
	for i := first; i < float64(timeS)*c.RateHz; i++ {
		atS := i / c.RateHz
		mm := 1.5*math.Sin(1.4*atS+0.4*math.Sin(0.23*atS)) + c.NoiseMM*random.NormFloat64()
		for _, beatS := range c.BeatsS {
			if ageS := atS - beatS; ageS > 0 && ageS < 0.7 {
				mm += c.PulseMM * (bell(ageS-0.15, 0.04) - 0.4*bell(ageS-0.3, 0.07))
				mm += c.SoundsMM * (bell(ageS-0.1, 0.025) + 0.5*bell(ageS-0.4, 0.02)) * math.Sin(2*math.Pi*30*ageS)
			}
		}
		piece.DisplacementMM = append(piece.DisplacementMM, mm)
	}
	return piece
}

func bell(offset, width float64) float64 { return math.Exp(-offset * offset / (2 * width * width)) }

// Play gives a model's answer to each second of a still person for whom the edge has no rate.
func Play(t *testing.T, m model.Model, network infer.Network, chest Chest, seconds int64) (answers []model.Answer) {
	t.Helper()
	subject := infer.NewSubject(m)
	for timeS := int64(1); timeS <= seconds; timeS++ {
		subject.Push(chest.Second(timeS))
		answer, err := subject.Read(t.Context(), wire.Reading{TimeS: timeS, State: wire.StateStill, Track: 1}, network)
		if err != nil {
			t.Fatal(err)
		}
		answers = append(answers, answer)
	}
	return answers
}
