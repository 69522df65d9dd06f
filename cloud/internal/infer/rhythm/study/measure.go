package study

import (
	"slices"

	"github.com/farpulse/farpulse/cloud/internal/infer/rhythm"
)

// Seed is that of the classifier that ships, and of the published figures.
const Seed = 1

// Folds is the number of groups that people are split into.
const Folds = 5

// Unseen is a person with a classifier that was fitted without them.
type Unseen struct {
	Person
	Classifier rhythm.Classifier
}

// CrossValidate deals the people into folds in turn, and fits a classifier without each fold.
func CrossValidate(people []Person, seed uint64) ([]Unseen, error) {
	examples := make([][]example, len(people))
	for i, p := range people {
		examples[i] = p.examples(seed)
	}
	unseen := make([]Unseen, len(people))
	for fold := range Folds {
		var others []example
		for i := range people {
			if i%Folds != fold {
				others = append(others, examples[i]...)
			}
		}
		classifier, err := fit(others, seed)
		if err != nil {
			return nil, err
		}
		for i := fold; i < len(people); i += Folds {
			unseen[i] = Unseen{Person: people[i], Classifier: classifier}
		}
	}
	return unseen, nil
}

// Tally counts windows by their finding.
type Tally map[rhythm.Finding]int

// Windows counts them all, those without a verdict too.
func (t Tally) Windows() int { return t[""] + t[rhythm.Regular] + t[rhythm.Irregular] }

// Share is that of all windows which had the finding.
func (t Tally) Share(finding rhythm.Finding) float64 {
	return float64(t[finding]) / float64(t.Windows())
}

// Score holds the windows of fibrillation, those of sinus rhythm, and those of the latter that are healthy people's.
type Score struct{ Fibrillation, Sinus, Healthy Tally }

// NewScore has counted nothing.
func NewScore() Score { return Score{Tally{}, Tally{}, Tally{}} }

// Count adds one window.
func (s Score) Count(person Person, truth string, finding rhythm.Finding) {
	if truth == Fibrillation {
		s.Fibrillation[finding]++
		return
	}
	s.Sinus[finding]++
	if person.Healthy {
		s.Healthy[finding]++
	}
}

// Measure judges every window of the people, as seen with the flaws.
func Measure(people []Unseen, flaws Flaws, seed uint64) Score {
	score := NewScore()
	for _, p := range people {
		random := randomFor(seed, p.Person, "measure")
		for _, window := range p.Windows() {
			score.Count(p.Person, window.Rhythm, p.Classifier.Judge(Window(flaws.Observe(window.IntervalsMS, random))))
		}
	}
	return score
}

// Alerts is what following whole recordings gives.
type Alerts struct {
	// Episodes counts the unbroken fibrillations of ten minutes or more, and Noticed those during which an alert was open.
	Episodes, Noticed int
	// False counts the alerts that opened on nothing but sinus rhythm, of which there were SinusHours.
	False      int
	SinusHours float64
}

// Follow runs a follower through each recording, as seen with the flaws.
func Follow(people []Unseen, flaws Flaws, seed uint64) Alerts {
	var alerts Alerts
	for _, p := range people {
		random := randomFor(seed, p.Person, "follow")
		for _, r := range p.Recordings {
			follower, open := rhythm.Follower{Classifier: &p.Classifier}, false
			spans := r.spans()
			for beat := range slices.Chunk(flaws.Observe(r.IntervalsMS, random), 1) {
				verdict, ok := follower.Add(beat)
				if !ok {
					continue
				}
				current := &spans[max(slices.IndexFunc(spans, func(s span) bool { return s.toS+1 >= verdict.ToS }), 0)]
				if irregular := verdict.Finding == rhythm.Irregular; verdict.Lasting && irregular != open {
					if open = irregular; open && current.rhythm == Sinus && current.fromS <= verdict.SinceS {
						alerts.False++
					}
				}
				current.alerted = current.alerted || open
			}
			alerts.count(spans)
		}
	}
	return alerts
}

// span is one annotation's time in a recording.
type span struct {
	rhythm     string
	fromS, toS float64
	alerted    bool
}

func (r Recording) spans() []span {
	var spans []span
	timeS := 0.0
	for i, ms := range r.IntervalsMS {
		if i == 0 || r.Rhythms[i] != r.Rhythms[i-1] {
			spans = append(spans, span{rhythm: r.Rhythms[i], fromS: timeS})
		}
		timeS += ms / 1000
		spans[len(spans)-1].toS = timeS
	}
	return spans
}

func (a *Alerts) count(spans []span) {
	const episodeS = 600
	for _, s := range spans {
		switch seconds := s.toS - s.fromS; {
		case s.rhythm == Sinus:
			a.SinusHours += seconds / 3600
		case s.rhythm == Fibrillation && seconds >= episodeS:
			a.Episodes++
			if s.alerted {
				a.Noticed++
			}
		}
	}
}
