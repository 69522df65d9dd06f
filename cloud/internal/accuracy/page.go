package accuracy

import (
	"fmt"
	"os"
	"strings"
)

const (
	beginMarker = "<!-- scores:begin -->"
	endMarker   = "<!-- scores:end -->"
)

// page is a Markdown page cut at its markers.
type page struct{ before, scores, after string }

func emptyPage() page { return page{after: "\n"} }

func readPage(path string) (page, error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return page{}, err
	}
	before, rest, _ := strings.Cut(string(text), beginMarker)
	scores, after, ok := strings.Cut(rest, endMarker)
	if !ok {
		return page{}, fmt.Errorf("%s needs the line %s and, below it, %s", path, beginMarker, endMarker)
	}
	return page{before: before, scores: scores, after: after}, nil
}

func (p page) write(path string) error {
	return os.WriteFile(path, []byte(p.before+beginMarker+p.scores+endMarker+p.after), 0o644)
}
