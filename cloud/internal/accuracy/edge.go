package accuracy

import (
	"context"
	"fmt"

	"github.com/farpulse/farpulse/shared/wire"
)

// row is one method or model on one group.
type row struct {
	group  group
	method string
	table  table
}

func (b *bench) edgeSection(ctx context.Context) (string, error) {
	tables, err := b.edgeTables(ctx, wire.Methods())
	if err != nil {
		return "", err
	}
	bands, err := b.calibrate(ctx)
	var s sheet
	s.paragraph("### Confidence of `auto`\n\nAll people who were not trained on, pooled.")
	s.calibration(bands)
	return tables + s.String(), err
}

func (b *bench) edgeCheck(ctx context.Context) (string, error) {
	return b.edgeTables(ctx, []wire.Method{wire.MethodAuto})
}

func (b *bench) edgeTables(ctx context.Context, methods []wire.Method) (string, error) {
	var rows []row
	for _, g := range b.groups {
		for _, method := range methods {
			// The classical methods learnt from nobody, and stand beside the people who tell most of auto.
			if (g.flatters || g.printedOnly) && method != wire.MethodAuto {
				continue
			}
			t, err := b.scoreEdge(ctx, method, g.recordings)
			if err != nil {
				return "", err
			}
			t.print(b.out, fmt.Sprintf("%s; %s", g.people, method))
			if !g.printedOnly {
				rows = append(rows, row{group: g, method: code(string(method)), table: t})
			}
		}
	}
	var s sheet
	s.paragraph("### Heart rate")
	s.scorerTable(rows, ".hr", rateColumns()...)
	s.paragraph("### Empty room")
	s.scorerTable(rows, "", column{headingPhantom, "phantom", 0, 1})
	s.paragraph("### Breathing pauses")
	s.scorerTable(rows, ".pause", column{headingFound, "found", 1, 100}, column{headingFalse, "false", 1, 100})
	return s.String(), nil
}

// column shows one of the scorer's figures.
type column struct {
	heading, figure string
	decimals        int
	scale           float64
}

func rateColumns() []column {
	return []column{
		{headingMAE, "mae", 2, 1}, {"Constant guess, bpm", "constant", 2, 1}, {headingCoverage, "coverage", 1, 100}, {headingWithin, "within", 1, 100},
	}
}

// scorerTable shows the scorer's lines that are named as the set plus suffix.
func (s *sheet) scorerTable(rows []row, suffix string, columns ...column) {
	headings := []string{"Set", "People", "Method"}
	for _, c := range columns {
		headings = append(headings, c.heading)
	}
	s.table(3, headings...)
	for _, r := range rows {
		line := r.group.set + suffix
		if r.table[line] == nil {
			continue
		}
		cells := []string{r.group.set, r.group.people, r.method}
		for _, c := range columns {
			cells = append(cells, number(c.scale*r.table.figure(line, c.figure), c.decimals))
		}
		s.row(cells...)
	}
}

func (s *sheet) calibration(bands []band) {
	s.table(1, "`hr_confidence`", "Share of the readings, %", "Mean confidence, %", "Measured within tolerance, %")
	coverage := 0.0
	for _, b := range bands {
		coverage += b.coverage
	}
	for _, b := range bands {
		s.row(fmt.Sprintf("%.2f to %.2f", b.low, b.high), percent(b.coverage/coverage), percent(b.meanConfidence), percent(b.within))
	}
}
