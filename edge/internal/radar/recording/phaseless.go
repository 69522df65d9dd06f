package recording

import (
	"errors"
	"io"
	"slices"
	"strings"

	"github.com/farpulse/farpulse/edge/internal/radar"
)

// estimatesTable is a kind of CSV in which a logger has kept only a firmware's own estimates.
type estimatesTable struct {
	format, layout, cure string
	// For each of the columns, it has a plain name that holds one of the words.
	columns [][]string
}

func estimatesTables() []estimatesTable {
	return []estimatesTable{{
		"xethru-rates-csv", "a table of a XeThru's own sleep or respiration messages",
		"the same firmware gives phase: record its baseband I/Q in XeThru Explorer (xethru_baseband_iq_*.dat), or use 'run --radar xethru --record FILE'",
		[][]string{{"state"}, {"rpm", "respirationrate"}, {"distance"}},
	}, {
		"ti-tracker-csv", "a table of the rates that TI's vital signs with people tracking sends as TLV 1040",
		"that firmware gives no phase; flash the out-of-box demo or the vital-signs lab, or give a log of the data port's own bytes for its rates",
		[][]string{{"rangebin"}, {"breathingdeviation"}},
	}}
}

// estimatesStream counts the rows of such a table.
type estimatesStream struct {
	estimatesTable
	lines *lineReader
	rows  int64
}

// findEstimates reads up to the header of such a table; nil if there is none.
func findEstimates(text io.Reader) *estimatesStream {
	lines := newLineReader(text)
	for range maxTitleLines + 1 {
		line, err := lines.next()
		if err != nil {
			break
		}
		var names []string
		for _, name := range strings.FieldsFunc(line, func(r rune) bool { return strings.ContainsRune(",;\t|", r) }) {
			names = append(names, plainName(name))
		}
		header := strings.Join(names, ",")
		lacks := func(words []string) bool {
			return !slices.ContainsFunc(words, func(word string) bool { return strings.Contains(header, word) })
		}
		for _, table := range estimatesTables() {
			if len(names) >= len(table.columns) && !slices.ContainsFunc(table.columns, lacks) {
				return &estimatesStream{estimatesTable: table, lines: lines}
			}
		}
	}
	return nil
}

func openEstimates(text io.Reader, _ radar.Hints) (radar.Stream, error) {
	if stream := findEstimates(text); stream != nil {
		return stream, nil
	}
	return nil, errors.New("its header cannot be read; copy it again")
}

func (s *estimatesStream) Describe() radar.Description {
	return radar.Description{Format: s.format, Layout: s.layout, Profile: radar.Profile{Kind: radar.KindNoPhase}, Notes: []string{s.cure}}
}

func (s *estimatesStream) Counters() radar.Counters { return radar.Counters{Frames: s.rows} }

func (s *estimatesStream) Next(frame *radar.Frame) error {
	for {
		line, err := s.lines.next()
		if err != nil {
			return err
		}
		if row := strings.TrimLeft(line, ",;\t|\" "); row != "" && row[0] >= '0' && row[0] <= '9' { // a time or a frame's number
			*frame = radar.Frame{TimeS: float64(s.rows), ClaimOnly: true}
			s.rows++
			return nil
		}
	}
}
