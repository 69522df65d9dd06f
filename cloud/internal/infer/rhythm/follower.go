// Package rhythm tells an irregular pulse, like that of atrial fibrillation,
// from a regular one by its beat intervals. It makes no diagnosis.
package rhythm

import "github.com/farpulse/farpulse/cloud/internal/infer/model"

// WindowS is the stretch that one verdict is about.
const WindowS = 110

const (
	// stepS is the time between verdicts.
	stepS = 10
	// A finding lasts once the windows that agree on it span this long. One window
	// in a hundred is wrong, which would be several notices a night.
	lastingIrregularS, lastingRegularS = 2 * WindowS, 600
	// longestSilenceS is how long a finding survives without a verdict.
	longestSilenceS = 600
)

// Finding is what a window shows. The empty one is no verdict.
type Finding string

// The findings.
const (
	Regular   Finding = "regular"
	Irregular Finding = "irregular"
)

// Verdict is the finding of the window that ends at ToS, on the clock of the beats.
type Verdict struct {
	Finding Finding
	ToS     float64
	// SinceS is the start of the first window in the unbroken row that agree.
	SinceS float64
	// Lasting tells that the row is long enough to open or to resolve an alert.
	Lasting bool
}

// Follower judges one person's beats as they come. The zero value has no past.
type Follower struct {
	// Classifier takes the place of the fitted one, if set.
	Classifier *Classifier

	beats History
	dueS  float64
	last  Verdict
	// agreeing counts the verdicts since last.SinceS.
	agreeing int
}

// Add takes the beats of an answer. It gives a verdict for every 10 s of beats, if the last 110 s hold enough.
func (f *Follower) Add(beats []model.Beat) (verdict Verdict, ok bool) {
	for _, beat := range beats {
		fresh := len(f.beats) == 0
		f.beats.Add(beat, WindowS)
		if fresh && len(f.beats) > 0 {
			f.dueS = f.beats.StartS() + WindowS - stepS
		}
	}
	if len(f.beats) == 0 || f.beats.EndS() < f.dueS {
		return Verdict{}, false
	}
	f.dueS = f.beats.EndS() + stepS
	if f.Classifier == nil {
		f.Classifier = new(Fitted())
	}
	verdict = Verdict{Finding: f.Classifier.Judge(f.beats), ToS: f.beats.EndS(), SinceS: f.last.SinceS}
	if verdict.Finding == "" {
		return Verdict{}, false
	}
	if verdict.Finding != f.last.Finding || verdict.ToS-f.last.ToS > longestSilenceS {
		verdict.SinceS, f.agreeing = f.beats.StartS(), 0
	}
	f.agreeing++
	neededS := float64(lastingRegularS)
	if verdict.Finding == Irregular {
		neededS = lastingIrregularS
	}
	// Time without a verdict is no evidence, so it is the verdicts that are counted.
	verdict.Lasting = WindowS+float64(f.agreeing-1)*stepS >= neededS
	f.last = verdict
	return verdict, true
}
