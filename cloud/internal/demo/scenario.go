package demo

import (
	"bytes"
	_ "embed"
	"os"
	"text/template"

	"github.com/farpulse/farpulse/cloud/internal/demo/life"
)

//go:embed scenario.toml.tmpl
var scenarioTemplate string

// script and event are as in a scenario file of the edge's simulator.
type script struct {
	RepeatS int
	Events  []event
}

type event struct {
	AtS, ForS, To int
	Action        string
}

// scenario has a live edge go on where a person's past ends.
type scenario struct {
	Seed    int
	Vehicle bool
	life.End
	script
}

func (s scenario) save(path string) error {
	var text bytes.Buffer
	if err := template.Must(template.New("scenario").Parse(scenarioTemplate)).Execute(&text, s); err != nil {
		return err
	}
	return os.WriteFile(path, text.Bytes(), 0o600)
}
