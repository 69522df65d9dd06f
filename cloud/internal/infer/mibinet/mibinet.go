// Package mibinet reads beat intervals from heart sounds, seven to a window.
// docs/models/mibinet.md is its card.
package mibinet

import (
	_ "embed"

	"github.com/farpulse/farpulse/cloud/internal/infer/model"
	"github.com/farpulse/farpulse/shared/wire"
)

//go:embed weights.onnx
var weights []byte

const (
	// An interval is given if the network, on average over its windows, trusts it this much.
	leastTrust = 0.9
	// Rate and intervals need this share of the time to lie in trusted intervals.
	leastTrustedShare = 0.6
)

// Model describes MIBINET.
func Model() model.Model {
	resampler := model.NewResampler()
	return model.Model{
		Name: "mibinet", Summary: "Beat intervals from heart sounds", Revision: 1,
		Weights: weights, InputShape: []int{rowSize}, Outputs: []string{"intervals_ms", "trust"},
		LeastS: 12, WindowS: 20, LeastRateHz: 80, GivesBeats: true,
		Follow: func() model.Follower { return &follower{resampler: resampler} },
	}
}

// follower cuts the whole trace anew each second, so a second that is left out loses nothing.
type follower struct {
	resampler model.Resampler
	marksS    []float64
	moving    bool
	// givenS is the end of the last interval given.
	givenS float64
}

func (f *follower) Prepare(second model.Second) (rows []float32) {
	loudness := heartSounds(second.Trace).envelope(f.resampler)
	f.marksS, f.moving = loudness.marksS(), second.Reading.State == wire.StateMoving
	for first := 0; first+windowBeats <= len(f.marksS); first++ {
		rows = append(rows, loudness.row(cut(f.marksS[first:][:windowBeats]))...)
	}
	return rows
}

func (f *follower) Finish(outputs [][]float32) model.Answer {
	var answer model.Answer
	if f.moving {
		answer.Reason = model.ReasonMovement
	}
	if outputs == nil {
		return answer
	}
	intervalsMS, trusts := rollingAverage(outputs[0]), rollingAverage(outputs[1])
	var trusted []int
	totalMS := 0.0
	for i, trust := range trusts {
		if trust >= leastTrust {
			trusted, totalMS = append(trusted, i), totalMS+intervalsMS[i]
		}
	}
	if totalMS/1000 < leastTrustedShare*(f.marksS[len(f.marksS)-1]-f.marksS[0]) {
		return answer
	}
	answer.BPM = 60000 * float64(len(trusted)) / totalMS
	for _, i := range trusted {
		// An interval waits for the last window that holds it. Its middle tells it from one given before.
		if middleS := (f.marksS[i] + f.marksS[i+1]) / 2; i+windowBeats <= len(f.marksS) && middleS > f.givenS {
			f.givenS = f.marksS[i+1]
			answer.Beats = append(answer.Beats, model.Beat{TimeS: f.givenS, IntervalMS: intervalsMS[i]})
		}
	}
	return answer
}
