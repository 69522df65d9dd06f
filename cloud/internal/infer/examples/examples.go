// Package examples turns takes, which are chest motion with its truth, into what
// a network is trained on. The product does not need it to run.
package examples

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"

	"github.com/farpulse/farpulse/cloud/internal/infer/model"
	"github.com/farpulse/farpulse/shared/wire"
)

// Take is a line of what the edge's `trainset takes` writes.
type Take struct {
	Set    string `json:"set"`
	Person string `json:"person"`
	// Copy counts the altered copies of a recording; 0 is the recording itself.
	Copy int `json:"copy"`
	// BeatsS holds the time of every beat, if known; ClipBPM is the one rate of a recording that has no more.
	BeatsS  []float64 `json:"beats_s"`
	ClipBPM float64   `json:"clip_bpm"`
	// Pulseless marks motion in which no single heart shows: a model must give no rate.
	Pulseless bool `json:"pulseless"`
	// Moves holds the start and end of each simulated body movement.
	Moves [][2]float64 `json:"moves"`
	Phase []wire.Phase `json:"phase"`

	// Trace is the first unbroken stretch of Phase.
	Trace model.Trace `json:"-"`
}

// BPM is the true mean rate between two times; 0 if there is none or it is unknown.
func (t *Take) BPM(fromS, toS float64) float64 {
	if len(t.BeatsS) == 0 {
		return t.ClipBPM
	}
	var firstS, lastS, count float64
	for _, atS := range t.BeatsS {
		if atS > fromS && atS <= toS {
			if count++; count == 1 {
				firstS = atS
			}
			lastS = atS
		}
	}
	if count < 3 {
		return 0
	}
	return 60 * (count - 1) / (lastS - firstS)
}

// Window draws a window as a Subject would give it to the model, if the take allows one.
func (t *Take) Window(m model.Model, random *rand.Rand) (window model.Trace, ok bool) {
	spareS := t.Trace.Seconds() - m.LeastS
	if spareS < 0 || t.Trace.RateHz < 0.97*m.LeastRateHz {
		return model.Trace{}, false
	}
	return t.Trace.Until(t.Trace.EndS() - spareS*random.Float64()).Last(m.WindowS), true
}

// Example is one row of a network's input, and what it should make of it.
// All examples of a model have targets of one length.
type Example struct{ Input, Target []float32 }

// Maker gives about count examples of a take, or none of one that does not suit its model.
type Maker func(take *Take, count int, random *rand.Rand) []Example

// ReadTakes calls each for every take that has motion.
func ReadTakes(in io.Reader, each func(*Take) error) error {
	decoder := json.NewDecoder(in)
	for number := 1; ; number++ {
		var take Take
		if err := decoder.Decode(&take); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return fmt.Errorf("take %d: %w", number, err)
		}
		for _, piece := range take.Phase {
			if !take.Trace.Append(piece) {
				break
			}
		}
		if len(take.Trace.DisplacementMM) == 0 {
			continue
		}
		if err := each(&take); err != nil {
			return err
		}
	}
}
