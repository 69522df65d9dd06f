package accuracy_test

import (
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/farpulse/farpulse/cloud/internal/accuracy"
)

func wantAll(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("no %q in:\n%s", part, text)
		}
	}
}

func TestRecordsThenHoldsTheFigures(t *testing.T) {
	s := newSite(t, "scores")
	var printed strings.Builder
	if err := accuracy.Record(t.Context(), s.Config, &printed); err != nil {
		t.Fatal(err)
	}
	wantAll(t, printed.String(), "; harmonic)", "mae 0.921  median 0.842  within 1  constant 0.0789  (seated/s01.csv alone; auto)")
	recorded := s.page()
	wantAll(t, recorded, "Above.\n<!-- scores:begin -->", "<!-- scores:end -->\nBelow.\n",
		"| seated | all 1, unseen | `auto` | 0.92 | 0.08 | 100.0 | 100.0 |\n| seated | all 1, unseen | `fft` | – | – | 0.0 | – |",
		"| ages | 1 in validation, not trained on | `auto` | 7.50 | 0.00 | 100.0 | 50.0 |",
		"| ages | all 2, 1 trained on | `auto` | 5.00 | 3.33 | 100.0 | 66.7 |",
		"| empty | nobody | `auto` | 0 |",
		"| ages | all 2, 1 trained on | `auto` | 100.0 | 0.0 |",
		"--:|\n| 0.80 to 0.90 | 66.7 | 86.0 | 50.0 |\n| 0.95 to 0.99 | 33.3 | 96.0 | 100.0 |")

	s.answer("seated/s01.csv", 60.5, 0.96, 0)
	if err := accuracy.Check(t.Context(), s.Config, io.Discard); err != nil {
		t.Errorf("a better estimator failed: %v", err)
	}

	s.answer("seated/s01.csv", 62, 0.96, 0)
	s.answer("ages/a.csv", 0, 0, 8)
	s.answer("ages/b-hold.csv", 92, 0.87, 0)
	s.answer("empty/e.csv", 60, 0.9, 0)
	wantAll(t, fmt.Sprint(accuracy.Check(t.Context(), s.Config, io.Discard)),
		"seated (all 1, unseen): MAE, bpm is 1.92, recorded as 0.92",
		"Coverage, % is 66.7", "Within tolerance, % is 50.0", "Pauses found, % is 0.0", "False pauses, % is 50.0", "Phantom seconds is 40")
	if s.page() != recorded {
		t.Error("the check changed the page")
	}
}

func TestNamesWhatIsMissing(t *testing.T) {
	for want, spoil := range map[string]func(*site){
		"set FARPULSE_SHARED":     func(s *site) { s.Shared = t.TempDir() },
		"run `make build`":        func(s *site) { s.Edge += "-gone" },
		"which people are unseen": func(s *site) { s.People += "-gone" },
		"needs the columns":       func(s *site) { s.write("people.csv", "group,who,use\nages,a,train\n") },
		`no person "z"`:           func(s *site) { s.write("people.csv", "set,person,use\nages,z,train\n") },
		"write train or validate": func(s *site) { s.write("people.csv", "set,person,use\nages,a,test\n") },
		"listed twice":            func(s *site) { s.write("people.csv", "set,person,use\nages,a,train\nages,a,validate\n") },
		"there is no section":     func(s *site) { s.Sections = []string{"all"} },
		"needs the line":          func(s *site) { s.write("page.md", "No markers.\n") },
		"cannot read that":        func(s *site) { s.write("edge", "#!/bin/sh\necho cannot read that >&2; exit 1\n") },
	} {
		s := newSite(t, "scores")
		spoil(&s)
		before := s.page()
		wantAll(t, fmt.Sprint(accuracy.Record(t.Context(), s.Config, io.Discard)), want)
		if s.page() != before {
			t.Errorf("%s: a failed run changed the page", want)
		}
	}
	wantAll(t, fmt.Sprint(accuracy.Check(t.Context(), newSite(t, "scores").Config, io.Discard)), "records no figures")
}

func TestRecordsTheModels(t *testing.T) {
	s := newSite(t, "models", "intervals", "simulated", "papers", "rhythm", "hrv")
	s.annotate()
	s.Most = 1
	s.Models = []accuracy.Model{oracle{lessBPM: 0.5, moreMS: 5}.as("auto"), oracle{lessBPM: -2}.as("mibinet")}
	if err := accuracy.Record(t.Context(), s.Config, io.Discard); err != nil {
		t.Fatal(err)
	}
	wantAll(t, s.page(),
		"| seated | all 1, unseen | edge `fft` | – | – | 0.0 | – |\n| seated | all 1, unseen | cloud `auto` | 0.42 | 0.08 | 100.0 | 100.0 |",
		"| ages | all 2, 1 trained on | cloud `auto` | 0.50 | 0.00 | 100.0 | 100.0 |\n\n",
		"| seated | s01 | cloud `auto` | 97.5 | 5.0 | 5.0 | 50.0 | 0.10 |",
		"of `beats` | **no** |", "metronome's error | yes |",
		"| stillness | edge `auto` | 2.92 | 100.0 | (69) | – | – |",
		"| road vibration | cloud `auto` | 2.42 | 100.0 | 5.0 | 99.1 | 1.00 |",
		"| cloud `mibinet` | None, as in the product | 0.0 | 1.000 | 99.1 |\n| cloud `mibinet` | Of the model's intervals | 42.6 |",
		"merged intervals | Fitted without the person | 2, 2, 2 | 100.0 | 100.0 | 100.0 | 0.0, 0.0 | yes |",
		// The oracle's heart is regular, whatever the trial was given.
		"edge and `auto` | Fitted without the person | 2, 2, 2 | 0.0 | 100.0 | 100.0 | 0.0, 0.0 | **no** |",
		"| seated, all | cloud `auto` | 0 of 1 | none shown |",
		"| Simulated: the four scenes | cloud `auto` | 4 of 4 | 12 of 12 | 1.00 to 1.00 |")
}

func TestCheckHoldsEveryModel(t *testing.T) {
	s := newSite(t, "sample")
	s.Models = []accuracy.Model{oracle{lessBPM: 0.5, moreMS: 5}.as("auto")}
	if err := accuracy.Record(t.Context(), s.Config, io.Discard); err != nil {
		t.Fatal(err)
	}
	if err := accuracy.Check(t.Context(), s.Config, io.Discard); err != nil {
		t.Errorf("the same model failed: %v", err)
	}
	s.Models = []accuracy.Model{oracle{lessBPM: 0, moreMS: 7}.as("auto")}
	wantAll(t, fmt.Sprint(accuracy.Check(t.Context(), s.Config, io.Discard)),
		"cloud `auto` on seated (1): MAE, bpm is 0.92, recorded as 0.42",
		"cloud `auto` on heart-sounds (1 simulated): Median error, ms is 7.0, recorded as 5.0")
}
