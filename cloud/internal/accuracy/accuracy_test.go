package accuracy_test

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/farpulse/farpulse/cloud/internal/accuracy"
	"github.com/farpulse/farpulse/testkit"
)

// The stand-in edge prints the "recording", which here is already a table of
// readings; for any method but auto, with no readings.
const standInEdge = `#!/bin/sh
[ "$1 $2 $3 $6 $7" = "analyze --csv --method --rate 20" ] || { echo "wrong arguments: $*" >&2; exit 2; }
if [ "$4" = auto ]; then cat "$5"; else head -n 1 "$5"; fi
`

const manifest = `set,person,file,seconds,args,expect,beats,hr_bpm,rr_per_min,hold_start_s,hold_end_s
seated,s01,seated/s01.csv,40,--rate 20,person,seated/s01.beats.csv,,,,
ages,a,ages/a.csv,40,--rate 20,person,,70,,,
ages,b,ages/b-hold.csv,40,--rate 20,person,,80,,20,35
ages,b,ages/b.csv,40,--rate 20,person,,80,,,
empty,e,empty/e.csv,40,--rate 20,nobody,,,,,
walks,w,walks/never-read.csv,40,--rate 20,person,,,,,
`

// site is a small made-up data set under the real scorer.
type site struct {
	t *testing.T
	accuracy.Paths
}

func newSite(t *testing.T) site {
	scorer, root := testkit.SharedPath(t, "tools/score"), t.TempDir()
	s := site{t, accuracy.Paths{
		Shared: root, Edge: filepath.Join(root, "edge"), People: filepath.Join(root, "people.csv"), Page: filepath.Join(root, "page.md"),
	}}
	if err := os.Symlink(filepath.Dir(scorer), filepath.Join(root, "tools")); err != nil {
		t.Fatal(err)
	}
	s.write("edge", standInEdge)
	s.write("people.csv", "set,person,use\nages,a,train\nages,b,validate\n")
	s.write("page.md", "Above.\n<!-- scores:begin -->\nold\n<!-- scores:end -->\nBelow.\n")
	s.write("data/manifest.csv", manifest)
	beats := "time_s\n"
	for i := range 41 {
		beats += fmt.Sprintln(i)
	}
	s.write("data/seated/s01.beats.csv", beats)
	s.answer("seated/s01.csv", "61,0.96,0")
	s.answer("ages/a.csv", "70,0.75,0")
	s.answer("ages/b.csv", "83,0.85,0")
	s.answer("ages/b-hold.csv", "92,0.87,9")
	s.answer("empty/e.csv", ",,")
	return s
}

func (s site) write(name, text string) {
	path := filepath.Join(s.Shared, name)
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		s.t.Fatal(err)
	}
	if err := os.WriteFile(path, []byte(text), 0o755); err != nil {
		s.t.Fatal(err)
	}
}

// answer makes auto give the same "hr_bpm,hr_confidence,pause_s" each second.
func (s site) answer(file, cells string) {
	text := "time_s,hr_bpm,hr_confidence,pause_s\n"
	for second := 1; second <= 40; second++ {
		text += fmt.Sprintf("%d,%s\n", second, cells)
	}
	s.write("data/"+file, text)
}

func (s site) page() string {
	text, err := os.ReadFile(s.Page)
	if err != nil {
		s.t.Fatal(err)
	}
	return string(text)
}

func wantAll(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("no %q in:\n%s", part, text)
		}
	}
}

func TestRecordsThenHoldsTheFigures(t *testing.T) {
	s := newSite(t)
	var printed strings.Builder
	if err := accuracy.Record(t.Context(), s.Paths, &printed); err != nil {
		t.Fatal(err)
	}
	wantAll(t, printed.String(), "== harmonic", "mae 1  median 1  within 1  constant 0  (seated/s01.csv alone)")
	recorded := s.page()
	wantAll(t, recorded, "Above.\n<!-- scores:begin -->", "<!-- scores:end -->\nBelow.\n",
		"| seated | all 1, unseen | `auto` | 1.00 | 0.00 | 100.0 | 100.0 |\n| seated | all 1, unseen | `fft` | – | – | 0.0 | – |",
		"| ages | 1 in validation, not trained on | `auto` | 7.50 | 0.00 | 100.0 | 50.0 |",
		"| ages | all 2, 1 trained on | `auto` | 5.00 | 3.33 | 100.0 | 66.7 |",
		"| empty | nobody | `auto` | 0 |",
		"| ages | all 2, 1 trained on | `auto` | 100.0 | 0.0 |",
		"--:|\n| 0.80 to 0.90 | 66.7 | 86.0 | 50.0 |\n| 0.95 to 0.99 | 33.3 | 96.0 | 100.0 |")

	s.answer("seated/s01.csv", "60.5,0.96,0")
	if err := accuracy.Check(t.Context(), s.Paths, io.Discard); err != nil {
		t.Errorf("a better estimator failed: %v", err)
	}

	s.answer("seated/s01.csv", "62,0.96,0")
	s.answer("ages/a.csv", ",,8")
	s.answer("ages/b-hold.csv", "92,0.87,0")
	s.answer("empty/e.csv", "60,0.9,")
	wantAll(t, fmt.Sprint(accuracy.Check(t.Context(), s.Paths, io.Discard)),
		"seated (all 1, unseen): MAE, bpm is 2.00, recorded as 1.00",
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
		"needs the line":          func(s *site) { s.write("page.md", "No markers.\n") },
		"cannot read that":        func(s *site) { s.write("edge", "#!/bin/sh\necho cannot read that >&2; exit 1\n") },
	} {
		s := newSite(t)
		spoil(&s)
		before := s.page()
		wantAll(t, fmt.Sprint(accuracy.Record(t.Context(), s.Paths, io.Discard)), want)
		if s.page() != before {
			t.Errorf("%s: a failed run changed the page", want)
		}
	}
	wantAll(t, fmt.Sprint(accuracy.Check(t.Context(), newSite(t).Paths, io.Discard)), "records no figures")
}
