package accuracy

import (
	"fmt"
	"os"
	"strings"
)

// part is a Markdown page cut at the markers of one section. Before and after hold the markers.
type part struct{ before, text, after string }

func readPart(path, name string) (part, error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return part{}, err
	}
	begin, end := "<!-- "+name+":begin -->", "<!-- "+name+":end -->"
	before, rest, _ := strings.Cut(string(text), begin)
	inside, after, ok := strings.Cut(rest, end)
	if !ok {
		return part{}, fmt.Errorf("%s needs the line %s and, below it, %s", path, begin, end)
	}
	return part{before: before + begin, text: inside, after: end + after}, nil
}

// writePart reads the page anew, since it may have been edited in the minutes that a section takes.
func writePart(path, name, text string) error {
	p, err := readPart(path, name)
	if err != nil {
		return err
	}
	return os.WriteFile(path, []byte(p.before+"\n<!-- `make accuracy` writes this part. -->\n"+text+"\n"+p.after), 0o644)
}
