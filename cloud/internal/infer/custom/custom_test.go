package custom

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/farpulse/farpulse/cloud/internal/infer/model"
	"github.com/farpulse/farpulse/shared/wire"
)

func own(input string) string { return `{"name": "a", "weights": "a.onnx", "input": {` + input + `}}` }

func TestAManifestIsReadAsEditorsSaveIt(t *testing.T) {
	utf16, err := unicode.UTF16(unicode.BigEndian, unicode.UseBOM).NewEncoder().String(example)
	if err != nil {
		t.Fatal(err)
	}
	for _, file := range []string{example, "\ufeff" + example + "\r\n\r\n", utf16} {
		if m, err := Parse([]byte(file)); err != nil || m != (Manifest{Name: "mine", Like: "cnn1d", Weights: "mine.onnx"}) {
			t.Errorf("%q gives %+v, %v", file, m, err)
		}
	}
}

func TestABadManifestSaysWhatIsWrong(t *testing.T) {
	const window = `"window_s": 10, "rate_hz": 20, `
	for file, says := range map[string]string{
		"":                                   "empty or cut off",
		example[:20]:                         "empty or cut off",
		example + example:                    "more follows",
		"null":                               `"name"`,
		`{"name": "Mine"}`:                   "small letters",
		`{"name": "a", "weight": "a.onnx"}`:  `unknown field "weight"`,
		`{"name": "a", "like": "auto"}`:      `"weights" is missing`,
		`{"name": "a", "weights": "a.onnx"}`: `either "like"`,
		`{"name": "a", "summary": "a\nb"}`:   "one line",
		own(`"window_s": "10"`):              "input.window_s",
		own(`"window_s": 1e9`):               "2 to 120",
		own(`"window_s": 10`):                `"rate_hz" is 0`,
		own(window + `"signal": "iq"`):       `"speed"`,
		own(window + `"scale": "z"`):         `"zscore"`,
		own(window + `"band_hz": [1]`):       "two numbers",
		own(window + `"band_hz": [1, 10]`):   "half of",
		own(window + `"shape": [2, 100]`):    "200 samples",
		own(window + `"shape": []`):          "200 samples",
	} {
		if _, err := Parse([]byte(file)); !strings.Contains(fmt.Sprint(err), says) {
			t.Errorf("%s gives %v, which lacks %q", file, err, says)
		}
	}
}

func TestAFolderKeepsItsGoodManifests(t *testing.T) {
	folder := t.TempDir()
	for name, content := range map[string]string{
		"a.JSON": example, "b.json": example, "c.json": strings.Replace(example, `"mine"`, `"auto"`, 1),
		"d.json": strings.Repeat(" ", maxManifestBytes+1), "._a.json": "\x00\x05", "notes.txt": "",
	} {
		if err := os.WriteFile(filepath.Join(folder, name), []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	manifests, refused := ReadFolder(folder, []string{"auto"})
	if len(manifests) != 1 || len(refused) != 3 {
		t.Fatalf("got %v and %v", manifests, refused)
	}
	for i, says := range []string{`b.json: the name "mine" is taken`, `c.json: the name "auto" is taken`, "over the limit"} {
		if !strings.Contains(refused[i].Error(), says) {
			t.Errorf("%v lacks %q", refused[i], says)
		}
	}
	for weights, says := range map[string]string{"mine.onnx": "no such file", "../a.onnx": "below", ".": "not a file"} {
		manifests[0].Weights = weights
		if _, _, err := manifests[0].Model([]model.Model{{Name: "cnn1d"}}); !strings.Contains(fmt.Sprint(err), says) {
			t.Errorf("%s gives %v", weights, err)
		}
	}
}

// chest is 11 s at 50 Hz and 60 GHz: a pulse of 0.1 mm at 1.5 Hz, on breathing of the given depth.
func chest(breathMM float64) model.Second {
	trace := model.Trace{RateHz: 50, CarrierGHz: 60}
	for i := range 550 {
		turn := 2 * math.Pi * float64(i) / 50
		trace.DisplacementMM = append(trace.DisplacementMM, 700+0.1*math.Sin(1.5*turn)+breathMM*math.Sin(0.2*turn))
	}
	return model.Second{Reading: wire.Reading{State: wire.StateStill}, Trace: trace}
}

func TestTheInputIsWhatTheManifestAsksFor(t *testing.T) {
	for _, c := range []struct {
		input                  Input
		breathMM, lowest, peak float64
	}{
		{Input{}, 0, -0.1, 0.1},
		{Input{Signal: speed}, 0, -0.942, 0.942}, // 2π × 1.5 × 0.1
		{Input{Signal: phase}, 0, -0.2515, 0.2515},
		{Input{Scale: zScore}, 0, -math.Sqrt2, math.Sqrt2},
		{Input{Scale: minMax}, 0, 0, 1},
		{Input{BandHz: []float64{0.8, 3}}, 2, -0.1, 0.1},
	} {
		c.input.WindowS, c.input.RateHz = 10, 20
		row := c.input.model("").Follow().Prepare(chest(c.breathMM))
		if len(row) != 200 {
			t.Fatalf("%+v gives %d values", c.input, len(row))
		}
		lowest, peak := float64(slices.Min(row[50:150])), float64(slices.Max(row[50:150]))
		if math.Abs(lowest-c.lowest)+math.Abs(peak-c.peak) > 0.1*c.peak {
			t.Errorf("%+v runs from %g to %g", c.input, lowest, peak)
		}
	}
}

func TestAMovingOrFrozenChestIsNotAskedAbout(t *testing.T) {
	moving, frozen := chest(1), chest(1)
	moving.Reading.State = wire.StateMoving
	clear(frozen.Trace.DisplacementMM)
	for want, second := range map[wire.Reason]model.Second{model.ReasonMovement: moving, wire.ReasonFrozenSignal: frozen} {
		follower := Input{WindowS: 10, RateHz: 20}.model("").Follow()
		if rows, answer := follower.Prepare(second), follower.Finish(nil); rows != nil || answer.Reason != want {
			t.Errorf("got %d values and %+v, not %s", len(rows), answer, want)
		}
	}
}

func TestTheVersionFollowsTheInput(t *testing.T) {
	if version := (Input{WindowS: 10, RateHz: 20}).model("").Version(); version == (Input{WindowS: 10, RateHz: 20, Scale: zScore}).model("").Version() {
		t.Errorf("both have the version %s", version)
	}
}
