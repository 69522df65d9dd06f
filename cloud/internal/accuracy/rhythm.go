package accuracy

import (
	"context"
	"fmt"
	"path/filepath"
	"slices"

	"github.com/farpulse/farpulse/cloud/internal/infer/catalogue"
	"github.com/farpulse/farpulse/cloud/internal/infer/rhythm"
	"github.com/farpulse/farpulse/cloud/internal/infer/rhythm/study"
)

const (
	leastSensitivity, leastSpecificity = 0.9, 0.98
	// heartTrialS leaves a whole window once the last beats, which come late, are lost.
	heartTrialS = rhythm.WindowS + 5
	// Each person lends this many stretches of each rhythm to the simulator, at most; the healthy are many.
	stretchesEach, healthyStretchesEach = 5, 2
)

func (b *bench) rhythmPeople() ([]study.Person, error) {
	return study.ReadPeople(filepath.Join(b.data, "rhythms"))
}

func (b *bench) rhythmSection(ctx context.Context) (string, error) {
	people, err := b.rhythmPeople()
	if err != nil {
		return "", err
	}
	unseen, err := study.CrossValidate(people, study.Seed)
	if err != nil {
		return "", err
	}
	shipped := slices.Clone(unseen)
	for i := range shipped {
		shipped[i].Classifier = rhythm.Fitted()
	}
	gaps, merged := study.Flaws{JitterMS: 20, Missed: 0.05}, study.Flaws{JitterMS: 20, Missed: 0.05, Doubled: true}
	var s sheet
	s.table(2, "Beats", "Classifier", "Windows: fibrillation, sinus, healthy", "Sensitivity, %", "Specificity, %", "The healthy alone, %",
		"No verdict: fibrillation, sinus, %", "Target met")
	const leftOut = "Fitted without the person"
	s.findings("As annotated", leftOut, study.Measure(unseen, study.Flaws{}, study.Seed))
	s.findings("20 ms of jitter, 5 % missed as gaps", leftOut, study.Measure(unseen, gaps, study.Seed))
	s.findings("20 ms of jitter, 5 % missed as merged intervals", leftOut, study.Measure(unseen, merged, study.Seed))
	s.findings("20 ms of jitter, 5 % missed as gaps", "As shipped", study.Measure(shipped, gaps, study.Seed))
	for _, m := range b.named(catalogue.Default) {
		hearts, err := b.playHearts(ctx, m, people)
		if err != nil {
			return "", err
		}
		score := study.NewScore()
		for _, h := range hearts {
			score.Count(people[h.person], h.rhythm, unseen[h.person].Classifier.Judge(study.Window(h.run.beats)))
		}
		s.findings("Simulated: radar, edge and `auto`", leftOut, score)
	}
	alerts := study.Follow(unseen, gaps, study.Seed)
	s.paragraph("Over whole recordings, with that jitter and those gaps, a notice was open during %d of the %d fibrillations of ten minutes or more.\n"+
		"In %.0f hours of sinus rhythm, %d opened.", alerts.Noticed, alerts.Episodes, alerts.SinusHours, alerts.False)
	err = b.realVerdicts(ctx, &s)
	return s.String(), err
}

// findings counts a window without a verdict as one that raises no notice.
func (s *sheet) findings(beats, classifier string, score study.Score) {
	sensitivity, specificity := score.Fibrillation.Share(rhythm.Irregular), 1-score.Sinus.Share(rhythm.Irregular)
	s.row(beats, classifier, fmt.Sprintf("%d, %d, %d", score.Fibrillation.Windows(), score.Sinus.Windows(), score.Healthy.Windows()),
		percent(sensitivity), percent(specificity), percent(1-score.Healthy.Share(rhythm.Irregular)),
		percent(score.Fibrillation.Share(""))+", "+percent(score.Sinus.Share("")), met(sensitivity >= leastSensitivity && specificity >= leastSpecificity))
}

// heart is a stretch of someone's real intervals, as a model read it from a simulated chest.
type heart struct {
	person int
	rhythm string
	run    *run
}

func (b *bench) playHearts(ctx context.Context, m Model, people []study.Person) ([]heart, error) {
	var hearts []heart
	var trials []trial
	for i, person := range people {
		for _, stretch := range b.lentStretches(person) {
			hearts = append(hearts, heart{person: i, rhythm: stretch.Rhythm})
			trials = append(trials, trial{scene: "bedside", person: len(trials), seconds: heartTrialS, intervalsMS: stretch.IntervalsMS})
		}
	}
	recordings, err := b.simulate(ctx, trials)
	if err != nil {
		return nil, err
	}
	runs, err := b.play(ctx, m, recordings)
	for i, r := range runs {
		hearts[i].run = r
	}
	return hearts, err
}

// lentStretches are spread evenly over those of each rhythm that a chest can play.
func (b *bench) lentStretches(person study.Person) (lent []study.Stretch) {
	const shortestMS, longestMS = 150, 10000
	all, most := person.Stretches(heartTrialS), stretchesEach
	if person.Healthy {
		most = healthyStretchesEach
	}
	for _, kind := range []string{study.Fibrillation, study.Sinus} {
		some := slices.DeleteFunc(slices.Clone(all), func(s study.Stretch) bool {
			return s.Rhythm != kind || slices.Min(s.IntervalsMS) < shortestMS || slices.Max(s.IntervalsMS) > longestMS
		})
		count := b.bound(min(len(some), most))
		for i := range count {
			lent = append(lent, some[(2*i+1)*len(some)/(2*count)])
		}
	}
	return lent
}

func (b *bench) realVerdicts(ctx context.Context, s *sheet) error {
	s.table(3, "Set", "People", "Method", "Regular verdicts", "Irregular verdicts", "Recordings with a notice")
	for _, set := range []string{"seated", "blocked"} {
		g := b.unseen(set)
		for _, m := range b.Models {
			if !m.GivesBeats || len(g.recordings) == 0 {
				continue
			}
			runs, err := b.play(ctx, m, g.recordings)
			if err != nil {
				return err
			}
			verdicts, notices := study.Tally{}, 0
			for _, r := range runs {
				for _, verdict := range r.verdicts {
					verdicts[verdict.Finding]++
				}
				if slices.ContainsFunc(r.verdicts, func(v rhythm.Verdict) bool { return v.Lasting && v.Finding == rhythm.Irregular }) {
					notices++
				}
			}
			s.row(set, g.people, m.label(), fmt.Sprint(verdicts[rhythm.Regular]), fmt.Sprint(verdicts[rhythm.Irregular]), fmt.Sprint(notices))
		}
	}
	return nil
}
