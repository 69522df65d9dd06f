package accuracy_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/farpulse/farpulse/cloud/internal/accuracy"
	"github.com/farpulse/farpulse/cloud/internal/infer/model"
	"github.com/farpulse/farpulse/cloud/internal/infer/transformer"
	"github.com/farpulse/farpulse/shared/wire"
	"github.com/farpulse/farpulse/testkit"
)

// The stand-in edge prints the "recording" or the "scenario", which here already
// holds its messages; for any method but auto, a table with no readings.
const standInEdge = `#!/bin/sh
case "$1 $2 $3 $4 $5 $6 $7" in
"analyze --wire --method auto --simulate "*) cat "$6" ;;
"analyze --wire --method auto "*" --rate 20") cat "$5" ;;
"analyze --csv --method "*) echo time_s,hr_bpm ;;
*) echo "wrong arguments: $*" >&2; exit 2 ;;
esac
`

// Every stand-in trial is the same.
const standInTrials = `#!/bin/sh
cd "$(dirname "$0")/data" && cp trial.wire "$4" && cat trial.beats.csv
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
	accuracy.Config
}

// beatsS is the heart of all who have an ECG: 60 bpm, in intervals of 1050, 1050, 950 and 950 ms.
func beatsS(seconds int) (beats []float64) {
	for i := range seconds + 1 {
		beats = append(beats, float64(i)+[]float64{0, 0.05, 0.1, 0.05}[i%4])
	}
	return beats
}

func newSite(t *testing.T, sections ...string) site {
	scorer, root := testkit.SharedPath(t, "tools/score"), t.TempDir()
	s := site{t, accuracy.Config{
		Shared: root, Edge: filepath.Join(root, "edge"), Trials: filepath.Join(root, "trials"),
		People: filepath.Join(root, "people.csv"), Page: filepath.Join(root, "page.md"), Sections: sections,
	}}
	if err := os.Symlink(filepath.Dir(scorer), filepath.Join(root, "tools")); err != nil {
		t.Fatal(err)
	}
	s.write("edge", standInEdge)
	s.write("trials", standInTrials)
	s.write("people.csv", "set,person,use\nages,a,train\nages,b,validate\n")
	page := "Above.\n"
	for _, name := range sections {
		page += fmt.Sprintf("<!-- %s:begin -->\nold\n<!-- %[1]s:end -->\n", name)
	}
	s.write("page.md", page+"Below.\n")
	s.write("data/manifest.csv", manifest)
	for file, seconds := range map[string]int{"seated/s01": 40, "trial": 115} {
		text := "time_s\n"
		for _, atS := range beatsS(seconds) {
			text += fmt.Sprintln(atS)
		}
		s.write("data/"+file+".beats.csv", text)
	}
	s.answer("seated/s01.csv", 61, 0.96, 0)
	s.answer("ages/a.csv", 70, 0.75, 0)
	s.answer("ages/b.csv", 83, 0.85, 0)
	s.answer("ages/b-hold.csv", 92, 0.87, 9)
	s.answer("empty/e.csv", 0, 0, 0)
	s.publish("trial.wire", 115, 63, 0.9, 0)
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

// answer makes the edge's auto give the same each second. A rate of 0 is none.
func (s site) answer(file string, bpm, confidence, pauseS float64) {
	s.publish(file, 40, bpm, confidence, pauseS)
}

func (s site) publish(file string, seconds int64, bpm, confidence, pauseS float64) {
	var text []byte
	for second := int64(1); second <= seconds; second++ {
		at := time.Date(2000, 1, 1, 0, 0, int(second), 0, time.UTC)
		reading := wire.Reading{Time: at, TimeS: second, State: wire.StateStill, Method: wire.MethodAuto, PauseS: &pauseS, Track: 1}
		if bpm > 0 {
			reading.HRBPM, reading.HRConfidence = &bpm, &confidence
		}
		line, err := wire.Encode(wire.Data{
			Version: wire.Version, Device: "d", Boot: "b", Seq: uint64(second), Origin: wire.OriginReplay, Readings: []wire.Reading{reading},
			Phase: []wire.Phase{{Time: at.Add(-time.Second), TimeS: float64(second - 1), RateHz: 10, Track: 1, DisplacementMM: make([]float64, 10)}},
		})
		if err != nil {
			s.t.Fatal(err)
		}
		text = append(append(text, line...), '\n')
	}
	s.write("data/"+file, string(text))
}

// annotate adds two people in fibrillation and two who are healthy.
func (s site) annotate() {
	random := rand.New(rand.NewPCG(1, 0))
	stretch := func(rhythm string, spread float64) (text string) {
		for range 130 {
			text += fmt.Sprintf("%.0f,%s\n", 1000*math.Exp(spread*random.NormFloat64()), rhythm)
		}
		return text
	}
	for i := range 2 {
		s.write(fmt.Sprintf("data/rhythms/well-%d.csv", i), "ibi_ms,rhythm\n"+stretch("N", 0.02))
		s.write(fmt.Sprintf("data/rhythms/ill-%d.csv", i), "ibi_ms,rhythm\n"+stretch("AFIB", 0.2))
	}
}

func (s site) page() string {
	text, err := os.ReadFile(s.Page)
	if err != nil {
		s.t.Fatal(err)
	}
	return string(text)
}

// oracle knows the heart, and errs by fixed amounts. It needs no network.
type oracle struct {
	lessBPM, moreMS float64
	reading         wire.Reading
}

func (o oracle) as(name string) accuracy.Model {
	return accuracy.Model{Model: model.Model{Name: name, InputShape: []int{1}, WindowS: 2, GivesBeats: true, Follow: func() model.Follower { return new(o) }}}
}

func (o *oracle) Prepare(second model.Second) []float32 {
	o.reading = second.Reading
	return nil
}

// Finish gives the edge's rate less lessBPM, the beat of a second ago, and the true wave 0.12 s late.
func (o *oracle) Finish([][]float32) (answer model.Answer) {
	now := int(o.reading.TimeS)
	if o.reading.HRBPM == nil || now < 2 {
		return answer
	}
	beats := beatsS(now + 2)
	return model.Answer{
		BPM:   *o.reading.HRBPM - o.lessBPM,
		Beats: []model.Beat{{TimeS: beats[now-1], IntervalMS: 1000*(beats[now-1]-beats[now-2]) + o.moreMS, ErrorMS: 1}},
		Wave:  model.Wave{StartS: float64(now - 1), RateHz: 24, Values: transformer.PulseWave(beats, float64(now-1)-0.12, 24, 24)},
	}
}
