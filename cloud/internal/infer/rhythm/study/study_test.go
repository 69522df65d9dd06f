//go:build !race

package study_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/farpulse/farpulse/cloud/internal/infer/rhythm"
	"github.com/farpulse/farpulse/cloud/internal/infer/rhythm/study"
)

func folder(t *testing.T, files map[string]string) string {
	dir := t.TempDir()
	for name, text := range files {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

// annotated gives about two minutes of each rhythm.
func annotated(seed int, rhythms ...string) string {
	text, random := "ibi_ms,rhythm\n", rand.New(rand.NewPCG(uint64(seed), 0))
	for _, name := range rhythms {
		spread := map[string]float64{study.Sinus: 0.02, study.Fibrillation: 0.2}[name]
		for range 120 {
			text += fmt.Sprintf("%.0f,%s\n", 1000*math.Exp(spread*random.NormFloat64()), name)
		}
	}
	return text
}

func TestFitCarriesOverToPeopleLeftOut(t *testing.T) {
	files := map[string]string{"notes.txt": "", "well-1-sitting.csv": annotated(8, study.Sinus), "well-1-walking.csv": annotated(9, study.Sinus)}
	for i := range 4 {
		files[fmt.Sprintf("ill-%d.csv", i)] = annotated(i, study.Fibrillation, study.Sinus, study.Sinus)
	}
	people, err := study.ReadPeople(folder(t, files))
	if err != nil || len(people) != 5 {
		t.Fatalf("%d people, %v", len(people), err)
	}
	unseen, err := study.CrossValidate(people, study.Seed)
	if err != nil {
		t.Fatal(err)
	}
	score := study.Measure(unseen, study.Flaws{JitterMS: 10}, study.Seed)
	if score.Fibrillation[rhythm.Irregular] != 4 || score.Sinus[rhythm.Regular] != 6 || score.Healthy.Windows() != 2 {
		t.Errorf("%+v", score)
	}
	if _, err := study.Fit(people[4:], study.Seed); err == nil {
		t.Error("it fitted to sinus rhythm alone")
	}
}

func TestNamesABadFile(t *testing.T) {
	for want, files := range map[string]map[string]string{
		"holds no .csv":                 {},
		"a.csv: its first line must be": {"a.csv": "rr,label\n800,N\n"},
		`line 3: "NaN" is no interval`:  {"a.csv": "\ufeffibi_ms,rhythm\r\n800,N\r\nNaN,N\r\n"},
	} {
		if _, err := study.ReadPeople(folder(t, files)); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
