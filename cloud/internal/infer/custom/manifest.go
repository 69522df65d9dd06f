// Package custom reads users' own models: each an ONNX file with a manifest in JSON. docs/serving.md describes the manifest.
package custom

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"

	encodings "golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

const (
	maxSummaryRunes = 200
	example         = `{"name": "mine", "like": "cnn1d", "weights": "mine.onnx"}`
)

var namePattern = regexp.MustCompile(`^[a-z][a-z0-9_-]{0,31}$`)

// Manifest describes one model. It has either Like or Input.
type Manifest struct {
	// Path is that of the manifest's own file.
	Path    string `json:"-"`
	Name    string `json:"name"`
	Summary string `json:"summary"`
	// Weights names the ONNX file, in or below the manifest's folder.
	Weights string `json:"weights"`
	// Like names the shipped model whose code prepares the input and reads the output.
	Like  string `json:"like"`
	Input *Input `json:"input"`
	// Output names the one that holds the heart rate, where a network with Input has several.
	Output string `json:"output"`
}

// Parse reads a manifest as an editor may have saved it. It refuses unknown fields, so that a misspelt one is not ignored.
func Parse(file []byte) (Manifest, error) {
	var m Manifest
	decoder := json.NewDecoder(transform.NewReader(bytes.NewReader(file), encodings.BOMOverride(transform.Nop)))
	decoder.DisallowUnknownFields()
	err := decoder.Decode(&m)
	if err == nil {
		if _, more := decoder.Token(); !errors.Is(more, io.EOF) {
			err = errors.New("more follows the object")
		}
	}
	if mismatch, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		err = fmt.Errorf("%.32s does not fit at %q", mismatch.Value, mismatch.Field)
	} else if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		err = errors.New("it is empty or cut off")
	}
	if err != nil {
		return m, fmt.Errorf("cannot read it (%.150s); write JSON such as %s", strings.TrimPrefix(err.Error(), "json: "), example)
	}
	return m, m.check()
}

func (m Manifest) check() error {
	switch {
	case !namePattern.MatchString(m.Name):
		return fmt.Errorf(`"name" is %.40q; give up to 32 small letters, digits, - or _, starting with a letter`, m.Name)
	case utf8.RuneCountInString(m.Summary) > maxSummaryRunes || strings.ContainsFunc(m.Summary, unicode.IsControl):
		return fmt.Errorf(`"summary" must be one line of up to %d characters`, maxSummaryRunes)
	case m.Weights == "":
		return errors.New(`"weights" is missing; name the ONNX file`)
	case (m.Like == "") == (m.Input == nil):
		return errors.New(`give either "like", for tuned weights of a shipped model, or "input", for a network of your own`)
	case m.Like != "" && m.Output != "":
		return errors.New(`"output" does not go with "like", whose outputs are those of the shipped model`)
	case m.Input != nil:
		return m.Input.check()
	default:
		return nil
	}
}
