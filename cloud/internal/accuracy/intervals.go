package accuracy

import (
	"context"
	"maps"
	"math"
)

// The targets of auto's intervals.
const mostMedianMS, leastBeatShare, mostOfMetronome = 12, 0.6, 0.75

func ecgSets() []string { return []string{"beats", "seated", "blocked"} }

func (b *bench) intervalsSection(ctx context.Context) (string, error) {
	var s, byPerson sheet
	headings := []string{"Set", "People", "Method", headingBeats, headingInterval, "RMSE, ms", "Metronome, ms", "Error over metronome"}
	s.table(3, headings...)
	byPerson.table(3, headings...)
	precise, worst := false, 0.0
	for _, set := range ecgSets() {
		g := b.unseen(set)
		for _, m := range b.Models {
			t, err := b.scoreBeats(ctx, m, g.recordings)
			if err != nil {
				return "", err
			}
			if t == nil {
				continue
			}
			s.intervals(set, g.people, m, t, set)
			if !m.isDefault() {
				continue
			}
			if set == "beats" {
				precise = t.figure("beats.ibi", "median_ms") <= mostMedianMS && t.figure("beats.ibi", "coverage") >= leastBeatShare
			}
			ratio, err := b.intervalsByPerson(ctx, &byPerson, m, g)
			if err != nil {
				return "", err
			}
			worst = max(worst, ratio)
		}
	}
	s.paragraph("By person:")
	s.WriteString(byPerson.String())
	s.table(2, "Target for `auto`", "Met")
	s.row("A median error of at most "+number(mostMedianMS, 0)+" ms, on "+number(100*leastBeatShare, 0)+" % of the beats of `beats`", met(precise))
	s.row("For everyone who is given beats, at most "+number(mostOfMetronome, 2)+" of the metronome's error", met(worst > 0 && worst <= mostOfMetronome))
	return s.String(), nil
}

// intervalsByPerson gives the largest error over the metronome's.
func (b *bench) intervalsByPerson(ctx context.Context, s *sheet, m Model, g group) (worst float64, err error) {
	var apart []record
	for _, recording := range g.recordings {
		r := maps.Clone(recording)
		r["set"] = r["person"]
		apart = append(apart, r)
	}
	t, err := b.scoreBeats(ctx, m, apart)
	for _, person := range distinct(apart, "person") {
		if ratio := s.intervals(g.set, person, m, t, person); !math.IsNaN(ratio) {
			worst = max(worst, ratio)
		}
	}
	return worst, err
}

// intervals shows the scorer's line for a set, and gives its error over the metronome's.
func (s *sheet) intervals(set, people string, m Model, t table, scoredAs string) (ratio float64) {
	figure := func(name string) float64 { return t.figure(scoredAs+".ibi", name) }
	ratio = figure("median_ms") / figure("metronome")
	s.row(set, people, m.label(), percent(figure("coverage")), number(figure("median_ms"), 1), number(figure("rmse_ms"), 1),
		number(figure("metronome"), 1), number(ratio, 2))
	return ratio
}
