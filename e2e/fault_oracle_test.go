package e2e

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"testing"

	"github.com/farpulse/farpulse/shared/rules"
	"github.com/farpulse/farpulse/shared/wire"
)

// troubledSleeper has a pause in breathing and a racing heart in every 100 s.
const troubledSleeper = `
repeat_s = 100

[radar]
output = "displacement"
frame_rate_hz = 20
carrier_ghz = 60
noise = 0.004

[[people]]
range_m = 1.1
heart = { bpm = 72, mm = 0.1, variation = 0.02 }
breathing = { per_min = 16, mm = 2.5, variation = 0.05 }
events = [
  { at_s = 20, action = "pause", for_s = 18 },
  { at_s = 42, action = "heart-rate", to = 150 },
  { at_s = 76, action = "heart-rate", to = 72 },
]
`

// quickRules make alerts frequent enough for faults to hit them.
const quickRules = `{"rules": [
  {"kind": "breathing_pause", "severity": "critical", "limit": 12, "release": 5, "release_for_s": 3},
  {"kind": "heart_rate_high", "for_s": 12, "release_for_s": 5}]}`

const recordingS = 100

// script is what a source must lead to, by `analyze` and the rules alone: no spool, broker or cloud has a part in it.
type script struct {
	// seconds[i] is the message of time_s i+1.
	seconds  []wire.Data
	episodes []episode
}

// episode goes from the deciding reading to the one that releases it.
type episode struct {
	kind       rules.Kind
	fromS, toS int64
}

func analyze(t testing.TB, set []rules.Rule, source ...string) script {
	t.Helper()
	printed, err := command(edgeProgram, append([]string{"analyze", "--wire"}, source...)...).Output()
	must(t, err)
	var s script
	var state rules.State
	ongoing := map[rules.Kind]int{}
	for line := range bytes.Lines(printed) {
		message := decode[wire.Data](t, line)
		s.seconds = append(s.seconds, message)
		timeS := message.Readings[0].TimeS
		for _, condition := range state.Step(set, message.Readings[0]) {
			kind := condition.Rule.Kind
			if _, known := ongoing[kind]; !condition.Holds {
				delete(ongoing, kind)
			} else if !known {
				ongoing[kind], s.episodes = len(s.episodes), append(s.episodes, episode{kind: kind, fromS: timeS})
			}
		}
		for _, i := range ongoing {
			s.episodes[i].toS = timeS + 1
		}
	}
	return s
}

func (s script) decidesAt(timeS int64) bool {
	return slices.ContainsFunc(s.episodes, func(e episode) bool { return e.fromS == timeS })
}

// sources are what the edges read, with the scripts of both.
type sources struct {
	// simulation holds the flags of the endless scenario; the recording is its start.
	simulation          []string
	recording           string
	simulated, replayed script
}

func makeSources(t testing.TB, set []rules.Rule, seed uint64) sources {
	t.Helper()
	dir := t.TempDir()
	scenario := filepath.Join(dir, "sleeper.toml")
	must(t, os.WriteFile(scenario, []byte(troubledSleeper), 0o600))
	s := sources{simulation: []string{"--simulate", scenario, "--seed", fmt.Sprint(seed)}, recording: filepath.Join(dir, "sleeper.csv")}
	s.simulated = s.simulate(t, set, recordingS+1)

	text := []byte("time_s,displacement_mm\n")
	for _, second := range s.simulated.seconds {
		for _, piece := range second.Phase {
			for i, mm := range piece.DisplacementMM {
				text = fmt.Appendf(text, "%.3f,%.4f\n", piece.TimeS+float64(i)/piece.RateHz, mm)
			}
		}
	}
	must(t, os.WriteFile(s.recording, text, 0o600))
	if s.replayed = analyze(t, set, s.recording); len(s.replayed.episodes) == 0 {
		t.Fatal("with this seed the recording gives no alert; take another")
	}
	return s
}

func (s sources) simulate(t testing.TB, set []rules.Rule, seconds int) script {
	t.Helper()
	return analyze(t, set, append([]string{"--seconds", strconv.Itoa(seconds)}, s.simulation...)...)
}
