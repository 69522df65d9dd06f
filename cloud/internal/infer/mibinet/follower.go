package mibinet

import (
	"github.com/farpulse/farpulse/cloud/internal/infer/model"
	"github.com/farpulse/farpulse/shared/wire"
)

const (
	// An interval counts if the network, on average over its windows, trusts it this much.
	leastTrust = 0.9
	// Rate and beats need this share of the trace to lie in such intervals.
	leastTrustedShare = 0.5
	// A rate needs one of them to have ended this lately.
	staleS = 4
	// A beat is given if the network expects at most this error.
	worstErrorMS = 25
)

// follower cuts the whole trace anew each second, so a second that is left out loses nothing.
type follower struct {
	workspaces    *model.Workspaces
	marksS        []float64
	lengthS, endS float64
	reading       wire.Reading
	// givenS is the end of the last interval given.
	givenS float64
}

func (f *follower) Prepare(second model.Second) []float32 {
	w := f.workspaces.Take()
	defer f.workspaces.PutBack(w)
	loudness := heartSounds(w, second.Trace).envelope(w)
	f.marksS, f.reading = loudness.marksS(w), second.Reading
	f.lengthS, f.endS = second.Trace.Seconds(), second.Trace.EndS()
	return loudness.rows(w, second.Room, f.marksS)
}

func (f *follower) Finish(outputs [][]float32) model.Answer {
	answer := model.NoRate(f.reading)
	if outputs == nil {
		return answer
	}
	intervalsMS, errorsMS, trusts := rollingAverage(outputs[0]), rollingAverage(outputs[1]), rollingAverage(outputs[2])
	var trusted []int
	var totalMS, totalTrust float64
	for i, trust := range trusts {
		if trust >= leastTrust {
			trusted, totalMS, totalTrust = append(trusted, i), totalMS+intervalsMS[i], totalTrust+trust
		}
	}
	if !(totalMS/1000 >= leastTrustedShare*f.lengthS) {
		return answer
	}
	if count := float64(len(trusted)); f.endS-f.marksS[trusted[len(trusted)-1]+1] <= staleS {
		answer.BPM, answer.Confidence = 60000*count/totalMS, min(totalTrust/count, 1)
	}
	for _, i := range trusted {
		// An interval waits for the last window that holds it. Its middle tells it from one given before.
		ripe, middleS := i+windowBeats <= len(f.marksS), (f.marksS[i]+f.marksS[i+1])/2
		if ripe && middleS > f.givenS && errorsMS[i] <= worstErrorMS {
			f.givenS = f.marksS[i+1]
			answer.Beats = append(answer.Beats, model.Beat{TimeS: f.givenS, IntervalMS: intervalsMS[i], ErrorMS: errorsMS[i]})
		}
	}
	return answer
}
