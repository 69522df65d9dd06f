package cfg

import (
	"math"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/farpulse/farpulse/testkit"
)

func load(t testing.TB, nameOrPath string) string {
	t.Helper()
	text, err := Load(nameOrPath)
	if err != nil {
		t.Fatal(err)
	}
	return text
}

func parse(t *testing.T, text string) Config {
	t.Helper()
	config, err := Parse(text)
	if err != nil {
		t.Fatal(err)
	}
	return config
}

// with puts each line in place of those of its command. A bare name takes them out.
func with(text string, lines ...string) string {
	for _, changed := range lines {
		name, _, hasValues := strings.Cut(changed, " ")
		var kept []string
		for line := range strings.Lines(text) {
			if !strings.HasPrefix(line, name+" ") && line != name+"\n" {
				kept = append(kept, line)
			} else if hasValues {
				kept, hasValues = append(kept, changed+"\n"), false
			}
		}
		text = strings.Join(kept, "")
	}
	return text
}

func TestRealFilesGiveTheirFiguresAndBreakNoLimit(t *testing.T) {
	for _, want := range []struct {
		name                          string
		firmware                      Firmware
		commands, samples, chirps     int
		periodMS, binMM, wavelengthMM float64
		bytes, firstBin, lastBin      int
	}{
		{"vitals-xwr1443", Lab, 13, 200, 2, 50, 33.46, 3.7867, 6400, 8, 29},
		{"vitals-xwr1642", Lab, 15, 200, 2, 50, 33.46, 3.7867, 6400, 8, 26},
		{"vitals-xwr68xx", Lab, 15, 200, 2, 50, 36.03, 4.8148, 6400, 11, 33},
		{"tlv1040-xwr6843aop", TrackerVitals, 37, 96, 144, 90, 63.15, 4.8479, 221184, 0, 0},
		{"tlv1040-xwr6843isk", TrackerVitals, 38, 96, 144, 90, 63.15, 4.8479, 221184, 0, 0},
		{"oob-xwr1642", Demo, 28, 64, 32, 50, 46.84, 3.7805, 32768, 0, 0},
		{"lvds-xwr1843", Demo, 29, 256, 32, 100, 43.57, 3.7848, 131072, 0, 0},
		{"lvds-xwr1443", Other, 13, 304, 64, 33.33, 27.81, 3.7805, 311296, 0, 0},
		{"dca1000-demo", Other, 11, 100, 2, 50, 78.07, 4.8771, 3200, 0, 0},
	} {
		t.Run(want.name, func(t *testing.T) {
			c := parse(t, load(t, testkit.SharedPath(t, "devices/captures/ti-"+want.name+".cfg")))
			got := want
			got.firmware, got.commands, got.samples, got.chirps, got.bytes = c.Firmware, len(c.Commands), c.Samples, c.Chirps(), c.FrameBytes()
			got.periodMS, got.binMM, got.wavelengthMM = c.PeriodMS, math.Round(1e5*c.BinM())/100, math.Round(1e4*c.WavelengthMM())/1e4
			got.firstBin, got.lastBin = c.GateBins()
			if got != want || c.RX() != 4 {
				t.Errorf("got %+v with %d receivers, want %+v with 4", got, c.RX(), want)
			}
			if want.name == "dca1000-demo" && math.Abs(c.ResolutionM()-0.09993) > 1e-5 {
				t.Errorf("the unpadded bin is %g m", c.ResolutionM())
			}
			if broken := Check([]Config{c}, BoardFor([]Config{c})).Broken; len(broken) > 0 {
				t.Errorf("it breaks %v", broken)
			}
		})
	}
}

func TestFiguresFollowFromTheChirp(t *testing.T) {
	// 100 samples take 50 µs, in which the ramp covers 3 GHz.
	c := parse(t, load(t, "1843-200hz"))
	for name, pair := range map[string][2]float64{
		"resolution": {c.ResolutionM(), 0.049965}, "bin": {c.BinM(), 0.039035}, "range": {c.MaxRangeM(), 3.9972},
		"carrier": {c.CarrierGHz(), 78.92}, "end": {c.EndGHz(), 80.6}, "rate": {c.FrameRateHz(), 200},
		"duty": {c.DutyCycle(), 0.192}, "raw": {c.RawBytesPerS(), 5_120_000}, "serial": {c.SerialBytesPerS(), 12800},
	} {
		if math.Abs(pair[0]/pair[1]-1) > 1e-4 {
			t.Errorf("%s is %g, want %g", name, pair[0], pair[1])
		}
	}
	for name, want := range map[string]string{"1843-200hz": "Q first, one receiver after another", "1443-bed": "Q first, receivers interleaved", "1642-bed": "I first, one receiver after another"} {
		if got := parse(t, load(t, name)).SampleOrder(); got != want {
			t.Errorf("%s: the order is %q, want %q", name, got, want)
		}
	}
	if half := parse(t, with(load(t, "1843-200hz"), "adcCfg 2 0")); half.FrameBytes() != c.FrameBytes()/2 || half.MaxRangeM() != c.MaxRangeM()/2 {
		t.Errorf("real samples give %d bytes and %g m", half.FrameBytes(), half.MaxRangeM())
	}
}

func TestFilesAsPeopleSaveThemAreTheSame(t *testing.T) {
	clean := load(t, "6843aop-bed")
	encoded := func(as encoding.Encoding) string {
		text, err := as.NewEncoder().String(strings.ReplaceAll(clean, "\n", "\r\n"))
		if err != nil {
			t.Fatal(err)
		}
		return text
	}
	for name, saved := range map[string]string{
		"mark":            "\ufeff" + clean,
		"CR":              strings.ReplaceAll(clean, "\n", "\r"),
		"no last end":     strings.TrimSpace(clean),
		"Ctrl-Z":          clean + "\x1a",
		"tabs":            strings.ReplaceAll(clean, " ", " \t"),
		"from a web page": strings.NewReplacer(" 0", "\u00a00", "-1", "\u22121").Replace(clean),
		"comments":        strings.NewReplacer("sensorStop", "sensorStop % 5 \xb5s", "flushCfg", "flushCfg # x", "sensorStart", "sensorStart // go").Replace(clean),
		"UTF-16":          encoded(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)),
		"UTF-16, no mark": encoded(unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)),
		"UTF-16, big":     encoded(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)),
		"UTF-32":          encoded(utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)),
	} {
		path := filepath.Join(t.TempDir(), "radar.cfg")
		if err := os.WriteFile(path, []byte(saved), 0o600); err != nil {
			t.Fatal(err)
		}
		for _, text := range []string{saved, load(t, path)} {
			if got, err := Parse(text); err != nil || !reflect.DeepEqual(got, parse(t, clean)) {
				t.Errorf("%s reads otherwise (%v)", name, err)
			}
		}
	}
}

func TestSenselessFilesAreRefusedWithTheCause(t *testing.T) {
	good := load(t, "1843-chair")
	for want, text := range map[string]string{
		"no commands":                  "% nothing\n",
		"over 256 KiB":                 strings.Repeat("sensorStop\n", 30_000),
		`line 2 ("\x1b[2J") is not`:    "sensorStop\n\x1b[2J\n",
		"line 1 is longer":             strings.Repeat("9", 300),
		"no profileCfg command":        with(good, "profileCfg"),
		"xWRL":                         "chirpComnCfg 1\n",
		"(frameCfg): it has 3 values":  with(good, "frameCfg 0 1 16"),
		"write a decimal point":        with(good, "frameCfg 0 1 16 0 33,3 1 0"),
		`"NaN", which is no number`:    with(good, "frameCfg 0 1 16 0 NaN 1 0"),
		"the period in ms is 0":        with(good, "frameCfg 0 1 16 0 0 1 0"),
		"whole number in plain digits": with(good, "frameCfg 0 1 1e1 0 50 1 0"),
		"chirp 2, which no chirpCfg":   with(good, "frameCfg 0 2 16 0 50 1 0"),
		"profile 3, which no":          with(good, "chirpCfg 0 1 3 0 0 0 0 1"),
		"gives no range":               with(good, "profileCfg 0 77 60 6 39 0 0 0 1 64 2000 0 0 32"),
		"over 256 MiB":                 with(good, "frameCfg 0 1 65535 0 50 1 0", "profileCfg 0 77 60 6 39 0 0 9 1 65535 2000 0 0 32"),
		"steady tone":                  with(good, "dfeDataOutputMode 2"),
		"2 subframes":                  twoSubframes(good),
		"defines subframe 2":           with(twoSubframes(good), "advFrameCfg 3 0 0 1 0"),
	} {
		if _, err := Parse(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
	if _, err := Load("1843-sofa"); err == nil || !strings.Contains(err.Error(), "farpulse-edge profiles") {
		t.Errorf("an unknown name gives %v", err)
	}
}

func twoSubframes(text string) string {
	return strings.Replace(with(text, "dfeDataOutputMode 3", "frameCfg"), "sensorStart", `advFrameCfg 2 0 0 1 0
subFrameCfg 0 0 0 1 16 30 0 1 1 30
subFrameCfg 1 0 1 1 32 70 0 1 1 70
sensorStart`, 1)
}

func TestSubframesAreReadOneByOne(t *testing.T) {
	parts, err := ParseParts(twoSubframes(load(t, "1843-chair")))
	if err != nil || len(parts) != 2 {
		t.Fatalf("got %d parts, %v", len(parts), err)
	}
	if p := parts[1]; p.Chirps() != 32 || p.SlotMS != 70 || p.FrameRateHz() != 10 || p.ChirpTX[0] != 4 {
		t.Errorf("the second is %+v", p)
	}
}

func FuzzParse(f *testing.F) {
	for _, text := range []string{load(f, "1443-bed"), load(f, "6843isk-raw"), twoSubframes(load(f, "1843-chair"))} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		parts, err := ParseParts(text)
		if err != nil {
			return
		}
		Check(parts, BoardFor(parts))
		for _, c := range parts {
			for _, figure := range []float64{c.BinM(), c.MaxRangeM(), c.WavelengthMM(), c.FrameRateHz(), c.RawBytesPerS()} {
				if !(figure > 0) || math.IsInf(figure, 0) {
					t.Fatalf("a figure is %g", figure)
				}
			}
		}
	})
}
