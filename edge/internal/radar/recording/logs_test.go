package recording_test

import (
	"context"
	"encoding/hex"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/width"

	"github.com/farpulse/farpulse/edge/internal/radar"
	"github.com/farpulse/farpulse/edge/internal/radar/cw"
	"github.com/farpulse/farpulse/edge/internal/radar/matfile"
	"github.com/farpulse/farpulse/edge/internal/radar/recording"
	"github.com/farpulse/farpulse/edge/internal/radar/seeed/seeedtest"
	"github.com/farpulse/farpulse/edge/internal/radar/ti/titest"
	"github.com/farpulse/farpulse/edge/internal/radar/xethru/xethrutest"
)

const logFrames = 100

// logs gives a short log of each serial radar, by the name of its format.
func logs(t testing.TB) map[string][]byte {
	found := map[string][]byte{"ti-vital-signs": titest.Log(t, titest.Profile(t, "1642-chair"), logFrames)}
	for i := range logFrames {
		sweep := xethrutest.BasebandRecord(uint32(i), 0.3, xethrutest.Halves(slices.Repeat([]complex128{complex(-0.01, float64(i)/1e3)}, 16), false))
		for format, frame := range map[string][]byte{
			"seeed-mr60bha1": seeedtest.FrameBHA1(0x8502, 70),
			"seeed-mr60bha2": seeedtest.FrameBHA2(uint16(i), 0x0A15, seeedtest.Floats(70)...),
			"xethru-uart":    xethrutest.Bulk(append(xethrutest.Fields(uint8(0x50), uint32(xethrutest.OutputIQ)), sweep...)...),
		} {
			found[format] = append(found[format], frame...)
		}
	}
	return found
}

func rubbish(size int) string {
	data := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{}).Read(data)
	return string(data)
}

// inspect reads a file through, as the command of that name does.
func inspect(t *testing.T, path string, options recording.Options) (radar.Description, radar.Counters, recording.Survey) {
	t.Helper()
	file, err := recording.Inspect(path, options)
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = file.Close() }()
	survey, err := file.Survey(context.Background())
	if err != nil {
		t.Fatal(err)
	}
	return file.Describe(), file.Counters(), survey
}

func TestALogIsRecognisedHoweverItWasSaved(t *testing.T) {
	t.Parallel()
	const rubbishBytes = 70_000
	for format, log := range logs(t) {
		utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(fmt.Sprintf("% X\r\n", log)) // ASCII fits
		for name, c := range map[string]struct {
			content      string
			skippedBytes int64
		}{
			"binary":         {string(log), 0},
			"UTF-16 hex":     {utf16, 0},
			"full-width hex": {width.Widen.String(fmt.Sprintf("% X\n", log)), 0},
			"a dump":         {hex.Dump(log), 0},
			"after rubbish":  {rubbish(rubbishBytes) + string(log), rubbishBytes},
		} {
			t.Run(format+"/"+name, func(t *testing.T) {
				d, counters, _ := inspect(t, write(t, c.content), recording.Options{})
				if d.Format != format || counters.Frames != logFrames || counters.SkippedBytes < c.skippedBytes*9/10 || counters.SkippedBytes > c.skippedBytes {
					t.Errorf("taken for %s, with %+v", d.Format, counters)
				}
			})
		}
	}
}

func TestAHexLogsStampsTimeAModule(t *testing.T) {
	var text string
	for _, stamp := range []string{"10:00:00.5", "10:00:03.5", "10:00:09.5", "18:00:00.0", "18:00:01.0"} {
		text += fmt.Sprintf("[%s] % X\n", stamp, seeedtest.FrameBHA1(0x8502, 70))
	}
	d, _, survey := inspect(t, write(t, text), recording.Options{})
	if survey.LastTimeS != 15 || !strings.Contains(strings.Join(d.Notes, ";"), "leaps") {
		t.Errorf("%+v, with the notes %q", survey, d.Notes)
	}
	if d, _, _ = inspect(t, write(t, text), recording.Options{IgnoreTime: true}); !strings.Contains(strings.Join(d.Notes, ";"), "no times") {
		t.Errorf("with --ignore-time the notes are %q", d.Notes)
	}
}

func TestWhatIsNoLogSaysWhatItIs(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		content string
		options recording.Options
		want    []string
	}{
		{content: rubbish(100_000), want: []string{"baud rate", "MR60BHA2", "--radar-cfg"}},
		{content: fmt.Sprintf("% x", rubbish(3000)), want: []string{"written as hex", "baud rate", "MR60BHA2"}},
		{content: titest.Profile(t, "1642-chair"), want: []string{".cfg, not a recording", "--radar-cfg"}},
		{rubbish(1000), recording.Options{RadarConfig: "gone.cfg"}, []string{"--radar-cfg", "neither a file nor a built-in profile"}},
		{rubbish(1000), recording.Options{RadarConfig: write(t, "")}, []string{"--radar-cfg", "is empty"}},
		{"I,Q,note\n" + strings.Repeat("512,498,ok\n", 50), recording.Options{CW: cw.Text}, []string{"its header names the columns, so leave --cw out"}},
		{cleanCSV(), recording.Options{MAT: matfile.Options{Variable: "x"}}, []string{"a CSV", "does not use --variable"}},
	} {
		_, _, err := read(write(t, c.content), c.options)
		wantFault(t, err, c.want...)
	}
}

func TestATableOfAFirmwaresEstimatesSaysThatItHoldsNoPhase(t *testing.T) {
	t.Parallel()
	const sleep = "SerialNumber: 100000\r\nProfile: Sleep\r\nTimeStamp;State;RPM;ObjectDistance;SignalQuality;MovementSlow;MovementFast\r\n" +
		"2026-03-01T22:15:00.020+01:00;0;13.5;1.1;9;2.5;1.5\r\n\r\n2026-03-01T22:15:01.020+01:00;0;14;1.1;9;2.5;1.5\r\nMean;;13.75\r\n"
	utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(sleep) // ASCII fits
	for content, cure := range map[string]string{
		sleep: "xethru_baseband_iq", utf16: "xethru_baseband_iq", strings.ReplaceAll(strings.ToUpper(sleep), ";", ","): "xethru_baseband_iq",
		"frame,range_bin,breathing_deviation,heart_rate\n16,12,0.05,61\n32,12,0.04,62\n": "vital-signs lab",
	} {
		path := write(t, content)
		if d, counters, _ := inspect(t, path, recording.Options{}); d.Profile.Kind != radar.KindNoPhase || counters.Frames != 2 {
			t.Errorf("%q is %+v, with %+v", content, d, counters)
		}
		_, _, err := read(path, recording.Options{})
		wantFault(t, err, "holds no phase", cure)
	}
}

func TestRawSamplesAreReadByTheirConfiguration(t *testing.T) {
	t.Parallel()
	path := write(t, rubbish(300_000))
	_, named, _ := inspect(t, path, recording.Options{RadarConfig: "1642-raw"})
	if err := os.WriteFile(path+".cfg", []byte(titest.Profile(t, "1642-raw")), 0o600); err != nil {
		t.Fatal(err)
	}
	d, beside, _ := inspect(t, path, recording.Options{})
	if d.Format != "dca1000-raw" || named.Frames == 0 || beside != named || !strings.Contains(d.Notes[0], filepath.Base(path)+".cfg") {
		t.Errorf("%+v by name, and %+v by the file beside it: %+v", named, beside, d)
	}
	if d, _, _ = inspect(t, path, recording.Options{RadarConfig: "1642-chair"}); !strings.Contains(d.Notes[0], "baud rate") {
		t.Errorf("with a profile for the data port, the notes are %q", d.Notes)
	}
}

func TestFramesAreCountedWithoutTheFlagsThatMeasuringNeeds(t *testing.T) {
	for _, c := range []struct {
		content         string
		options         recording.Options
		frames, missing int
	}{
		{npy("<c8", false, []int{7, 3}, countUp), recording.Options{}, 7, 3},
		{"phase_rad\n1\nNaN\n2\n", recording.Options{}, 2, 2},
		{strings.Repeat("512,498\n513,497\n", 50), recording.Options{CW: cw.Text, CarrierGHz: 24}, 100, 1},
	} {
		if d, counters, _ := inspect(t, write(t, c.content), c.options); counters.Frames != int64(c.frames) || len(d.Missing) != c.missing {
			t.Errorf("%s: %d frames, and it lacks %q", d.Format, counters.Frames, d.Missing)
		}
	}
}
