package accuracy

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/farpulse/farpulse/cloud/internal/infer/catalogue"
	"github.com/farpulse/farpulse/shared/wire"
)

// The targets of the models' rates.
const leastGain, leastPublishedCoverage = 0.15, 0.7

func gainSets() []string { return []string{"seated", "beats", "bins", "ages"} }

func (b *bench) modelsSection(ctx context.Context) (string, error) {
	var rows []row
	for _, g := range b.groups {
		more, err := b.modelRows(ctx, g)
		if err != nil {
			return "", err
		}
		rows = append(rows, more...)
	}
	var s sheet
	s.scorerTable(rows, ".hr", rateColumns()...)
	s.scorerTable(rows, "", column{headingPhantom, "phantom", 0, 1})
	s.paragraph("### The gain of `auto` over the edge\n\nMeans over `%s`. The target is an MAE %g %% lower, with no less coverage.",
		strings.Join(gainSets(), "`, `"), 100*leastGain)
	s.table(1, "People", "Edge MAE, bpm", "Cloud MAE, bpm", "Gain, %", "Edge coverage, %", "Cloud coverage, %", "Sets with less coverage", "Target met")
	s.gain("Not trained on", slices.DeleteFunc(slices.Clone(rows), func(r row) bool { return !r.group.unseen }))
	s.gain("All, with those trained on", rows)
	s.paragraph("### The published networks on `seated`\n\nThe target is to beat `fft` and the constant guess, and to answer %g %% of the seconds.",
		100*leastPublishedCoverage)
	s.table(4, "Model", "Beats `fft`", "Beats the constant guess", "Answers enough")
	seated := func(method, figure string) float64 { return lastRate(rows, "seated", method, figure) }
	for _, m := range b.named("cnn1d", "bilstm", "transformer") {
		mae := seated(m.label(), "mae")
		s.row(code(m.Name), met(mae < seated(edgeLabel(wire.MethodFFT), "mae")), met(mae < seated(m.label(), "constant")),
			met(seated(m.label(), "coverage") >= leastPublishedCoverage))
	}
	return s.String(), nil
}

// modelRows runs only the two called auto on people who were trained on.
func (b *bench) modelRows(ctx context.Context, g group) (rows []row, err error) {
	if g.printedOnly {
		return nil, nil
	}
	for _, method := range []wire.Method{wire.MethodAuto, wire.MethodFFT} {
		if g.flatters && method != wire.MethodAuto {
			continue
		}
		t, err := b.scoreEdge(ctx, method, g.recordings)
		if err != nil {
			return nil, err
		}
		rows = append(rows, row{group: g, method: edgeLabel(method), table: t})
	}
	for _, m := range b.Models {
		if g.flatters && !m.isDefault() {
			continue
		}
		t, err := b.scoreRates(ctx, m, g.recordings)
		if err != nil {
			return nil, err
		}
		t.print(b.out, fmt.Sprintf("%s; %s", g.people, m.Name))
		rows = append(rows, row{group: g, method: m.label(), table: t})
	}
	return rows, nil
}

// lastRate gives a figure of a set's last group, which is its widest. It is NaN if there is none.
func lastRate(rows []row, set, method, figure string) float64 {
	var t table
	for _, r := range rows {
		if r.group.set == set && r.method == method {
			t = r.table
		}
	}
	return t.figure(set+".hr", figure)
}

func (s *sheet) gain(people string, rows []row) {
	edge, cloud := edgeLabel(wire.MethodAuto), "cloud "+code(catalogue.Default)
	mean := func(method, figure string) (mean float64) {
		for _, set := range gainSets() {
			mean += lastRate(rows, set, method, figure) / float64(len(gainSets()))
		}
		return mean
	}
	thinner := slices.DeleteFunc(gainSets(), func(set string) bool {
		return lastRate(rows, set, cloud, "coverage") >= lastRate(rows, set, edge, "coverage")
	})
	if len(thinner) == 0 {
		thinner = []string{"none"}
	}
	gain := 1 - mean(cloud, "mae")/mean(edge, "mae")
	s.row(people, number(mean(edge, "mae"), 2), number(mean(cloud, "mae"), 2), percent(gain),
		percent(mean(edge, "coverage")), percent(mean(cloud, "coverage")), strings.Join(thinner, ", "),
		met(gain >= leastGain && mean(cloud, "coverage") >= mean(edge, "coverage")))
}
