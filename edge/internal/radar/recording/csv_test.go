package recording_test

import (
	"context"
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/farpulse/farpulse/edge/internal/radar"
	"github.com/farpulse/farpulse/edge/internal/radar/recording"
)

const cleanRows = 61

func chestMM(i int) float64 { return math.Round(3e3*math.Sin(float64(i)/9)) / 1e3 }

// table writes three seconds at 20 Hz.
func table(header string, line func(i int) string) string {
	text := header + "\n"
	for i := range cleanRows {
		text += line(i) + "\n"
	}
	return text
}

func formatted(header, format string, firstTime, step float64) string {
	return table(header, func(i int) string { return fmt.Sprintf(format, firstTime+float64(i)*step, chestMM(i)) })
}

func cleanCSV() string { return formatted("time_s,displacement_mm", "%.2f,%.4f", 0, 0.05) }

// dated crosses midnight at the end of a month.
func dated(layout string) string {
	start := time.Date(2026, time.January, 31, 23, 59, 58, 500e6, time.FixedZone("", 3600))
	return table("Timestamp;displacement_mm", func(i int) string {
		return fmt.Sprintf("%s;%g", start.Add(time.Duration(i)*50*time.Millisecond).Format(layout), chestMM(i))
	})
}

func encoded(e encoding.Encoding) string {
	text, _ := e.NewEncoder().String(cleanCSV()) // ASCII fits them all
	return text
}

func TestCSVAsPeopleSaveIt(t *testing.T) {
	replaced := func(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(cleanCSV()) }
	var want []radar.Frame
	for i := range cleanRows {
		want = append(want, radar.Frame{TimeS: float64(i) / 20, DisplacementMM: chestMM(i)})
	}
	for name, content := range map[string]string{
		"clean":                 cleanCSV(),
		"byte-order mark":       "\ufeff" + cleanCSV(),
		"UTF-16":                encoded(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)),
		"UTF-16 big-endian":     encoded(unicode.UTF16(unicode.BigEndian, unicode.UseBOM)),
		"UTF-16 unmarked":       encoded(unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)),
		"UTF-32":                encoded(utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)),
		"decimal commas":        replaced(",", ";", ".", ","),
		"quoted decimal commas": strings.ReplaceAll(formatted("time_s,displacement_mm", `"%.2f","%.4f"`, 0, 0.05), ".", ","),
		"tabs":                  replaced(",", "\t"),
		"numpy.savetxt":         formatted("# time_s displacement_mm", "%.18e %.18e", 0, 0.05),
		"CRLF":                  replaced("\n", "\r\n"),
		"CR":                    replaced("\n", "\r"),
		"blank rows":            replaced("\n", "\n\n,\n"),
		"no last line end":      strings.TrimSpace(cleanCSV()),
		"title":                 "Messung M\xfcller, 5\" away\nThe displacement_mm of one night\n\n" + cleanCSV(),
		"other case":            replaced("time_s", "Time (s)", "displacement_mm", " DISPLACEMENT [mm]"),
		"row of units":          replaced("_mm\n", "_mm\ns,mm\n"),
		"unicode minus":         replaced("-", "\u2212"),
		"more columns":          formatted(",displacement_mm,note,time_s", "7,%.4[2]f,\"two, \"\"long\"\"\nlines\",%.2[1]f", 0, 0.05),
		"micrometres, Latin-1":  table("time_s,displacement \xb5m", func(i int) string { return fmt.Sprintf("%g,%.0f", float64(i)/20, 1e3*chestMM(i)) }),
		"milliseconds":          formatted("time_ms,displacement_mm", "%.0f,%g", 7000, 50),
		"unnamed milliseconds":  formatted("time,displacement_mm", "%.0f,%g", 0, 50),
		"Unix seconds":          formatted("timestamp,displacement_mm", "%.2f,%g", 1.8e9, 0.05),
		"Unix microseconds":     formatted("timestamp,displacement_mm", "%.0f,%g", 1.8e15, 5e4),
		"RFC 3339":              dated(time.RFC3339Nano),
		"day first":             dated("02.01.2006 15:04:05,000"),
		"month first":           dated("1/2/2006 3:04:05.000 PM"),
		"time of day":           dated("15:04:05.000"),
	} {
		t.Run(name, func(t *testing.T) {
			profile, frames := mustRead(t, content, recording.Options{})
			if profile != (radar.Profile{Kind: radar.KindDisplacement, FrameRateHz: 20}) {
				t.Errorf("profile %+v", profile)
			}
			if diff := cmp.Diff(want, frames, cmpopts.EquateApprox(0, 1e-12)); diff != "" {
				t.Error(diff)
			}
		})
	}
}

func TestCSVFaults(t *testing.T) {
	withLine := func(line string) string { return cleanCSV() + line }
	for name, test := range map[string]struct {
		content string
		options recording.Options
		want    []string
	}{
		"unknown column":    {content: "Night 1\ntime_s,chest\n0,1\n", want: []string{"line 2", `"time_s,chest"`, "displacement_mm"}},
		"no time":           {content: "when,displacement_mm\n0,1\n", want: []string{"line 1", "when", "--rate"}},
		"no header":         {content: "512,498\n513,497\n", want: []string{"line 1", "no header", "--cw text"}},
		"twice":             {content: "time_s,phase_rad,Phase (rad)\n", want: []string{"columns 2 and 3"}},
		"no carrier":        {content: "time_s,phase_rad\n0,1\n0.1,2\n", want: []string{"--carrier-ghz"}},
		"header alone":      {content: "time_s,displacement_mm\n", want: []string{"fewer than two rows"}},
		"no values":         {content: "time_s,displacement_mm\n0,\n0.1,NaN\n", want: []string{"no frame with finite values"}},
		"backwards":         {content: withLine("1.00,0.1000\n"), want: []string{"line 63", "backwards", "sort"}},
		"backwards at once": {content: "time_s,displacement_mm\n0.2,1\n0.1,1\n", want: []string{"line 3", "backwards"}},
		"absurd gap":        {content: withLine("1e12,0.1000\n"), want: []string{"line 63", "3600 s", "split"}},
		"cut in a row":      {content: withLine("3.0"), want: []string{"line 63", "cut off"}},
		"cut at a comma":    {content: withLine("3.05,"), want: []string{"line 63", "cut off"}},
		"cut at a sign":     {content: withLine("3.05,-"), want: []string{"line 63", "cut off"}},
		"cut in a number":   {content: withLine("3.05,-1.2"), want: []string{"line 63", "cut off"}},
		"cut in a quote":    {content: withLine("3.05,\"-1.2"), want: []string{"line 63", "cut off"}},
		"short row":         {content: withLine("3.05\n"), want: []string{"line 63", "displacement_mm"}},
		"a word":            {content: withLine("3.05,high\n"), want: []string{"line 63", `"high" is not a number`}},
		"two files":         {content: withLine(cleanCSV()), want: []string{"line 63", "header stands here again"}},
		"bare commas":       {content: strings.ReplaceAll(cleanCSV(), ".", ","), want: []string{"line 2", "semicolons"}},
		"mixed marks":       {content: "time_s;displacement_mm\n0.0;0,5\n", want: []string{"line 2", "decimal mark"}},
		"thousands":         {content: "time_ms;displacement_mm\n950;1\n1,000;1\n", want: []string{"line 3", "thousands"}},
		"wrong unit":        {content: formatted("time_s,displacement_mm", "%g,%g", 0, 50), want: []string{"0.02 frames a second", "--time-unit"}},
		"a counter":         {content: formatted("time,displacement_mm", "%g,%g", 0, 1), want: []string{"--time-unit", "--ignore-time"}},
		"coarse times":      {content: dated("15:04:05"), want: []string{"too coarse", "--ignore-time"}},
		"another rate":      {content: cleanCSV(), options: recording.Options{RateHz: 50}, want: []string{"--rate is 50", "give 20"}},
	} {
		t.Run(name, func(t *testing.T) {
			_, _, err := read(write(t, test.content), test.options)
			wantFault(t, err, test.want...)
		})
	}
}

func TestFlagsSettleTheTimes(t *testing.T) {
	_, want := mustRead(t, cleanCSV(), recording.Options{})
	for content, options := range map[string]recording.Options{
		formatted("time_s,displacement_mm", "%g,%g", 0, 50): {TimeUnit: "ms"},
		dated("15:04:05"): {IgnoreTime: true, RateHz: 20},
		formatted("frame,displacement_mm", "%g,%g", 0, 1): {RateHz: 20},
	} {
		if _, frames := mustRead(t, content, options); !cmp.Equal(want, frames) {
			t.Errorf("with %+v: %s", options, cmp.Diff(want, frames))
		}
	}
}

func TestUnusableRowsBecomeGaps(t *testing.T) {
	content := cleanCSV() + "3.05,NaN\n3.10,-inf\n3.15,\n3.20,1e300\n3.25,#DIV/0!\n,1\n3.00,2\n9.013,5\n"
	file, err := recording.Open(write(t, content), recording.Options{})
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = file.Close() }()
	survey, err := file.Survey(context.Background())
	if want := (recording.Survey{Frames: cleanRows + 1, LastTimeS: 9.013, LongestGapS: 6.013}); err != nil || !cmp.Equal(survey, want, cmpopts.EquateApprox(0, 1e-9)) {
		t.Errorf("survey %+v, error %v; want %+v", survey, err, want)
	}
	if count, first := file.Skipped(); count != 7 || first != "line 63" {
		t.Errorf("skipped %d from %s; want 7 from line 63", count, first)
	}
}

func TestCuttingAFileChangesNothingBeforeTheCut(t *testing.T) {
	timeS := 0.0
	lines := strings.SplitAfter(table("time_s,phase_rad", func(i int) string {
		timeS += 0.04 + 0.0005*float64(i) // a clock that drifts badly
		return fmt.Sprintf("%.4f,%g", timeS, chestMM(7*i))
	}), "\n")
	options := recording.Options{CarrierGHz: 60}
	wholeProfile, whole := mustRead(t, strings.Join(lines, ""), options)
	for kept := 26; kept < len(lines); kept++ {
		profile, frames := mustRead(t, strings.Join(lines[:kept], ""), options)
		if profile != wholeProfile || !cmp.Equal(frames, whole[:kept-1]) {
			t.Fatalf("cut to %d lines: %+v, but whole it is %+v", kept, profile, wholeProfile)
		}
	}
}

func TestNominalRateSeesThroughRoundingAndGaps(t *testing.T) {
	for _, rateHz := range []float64{10, 12.5, 80, 300, 2000} {
		content := "time_s,displacement_mm\n"
		for i := range int(3 * rateHz) {
			if i != 3 && i != 4 {
				content += fmt.Sprintf("%.*f,1\n", 3+int(rateHz/1000), float64(i)/rateHz)
			}
		}
		if profile, _ := mustRead(t, content, recording.Options{}); profile.FrameRateHz != rateHz {
			t.Errorf("%g Hz read as %g", rateHz, profile.FrameRateHz)
		}
	}
}

func TestPhaseBecomesDisplacement(t *testing.T) {
	const mmPerRad = 0.397612 // 60 GHz: a wavelength of 4.99654 mm over 4 pi
	rising := func(i int) float64 { return 0.9 * float64(i) }
	stepped := func(i int) float64 { return rising(i) + 20*float64(i/30) }
	for name, test := range map[string]struct {
		column        string
		written, want func(int) float64
	}{
		"unwrapped keeps its steps": {"phase_rad", stepped, stepped},
		"wrapped":                   {"phase_rad", func(i int) float64 { return math.Remainder(rising(i), 2*math.Pi) }, rising},
		"degrees from 0 to 360":     {"phase_deg", func(i int) float64 { return math.Mod(rising(i)*180/math.Pi, 360) }, rising},
	} {
		content := table("time_s,"+test.column, func(i int) string { return fmt.Sprintf("%g,%g", float64(i)/20, test.written(i)) })
		_, frames := mustRead(t, content, recording.Options{CarrierGHz: 60})
		if got, want := frames[60].DisplacementMM, test.want(60)*mmPerRad; math.Abs(got-want) > 1e-3 {
			t.Errorf("%s: ends at %g mm, want %g", name, got, want)
		}
	}
}

func TestIQColumns(t *testing.T) {
	profile, frames := mustRead(t, "Q;time_s;I\n-2;0,00;1.234,5\n4;0,01;3\n", recording.Options{CarrierGHz: 24})
	if want := (radar.Profile{Kind: radar.KindCW, FrameRateHz: 100, CarrierGHz: 24, Samples: 1, Antennas: 1}); profile != want {
		t.Errorf("profile %+v", profile)
	}
	if diff := cmp.Diff([]radar.Frame{{IQ: []complex128{1234.5 - 2i}}, {TimeS: 0.01, IQ: []complex128{3 + 4i}}}, frames); diff != "" {
		t.Error(diff)
	}
}

func TestTheFourVoltagesOfASixPort(t *testing.T) {
	profile, frames := mustRead(t, "t_ms,B6 (V),b5,B4 [mV],B3\n0,1,3,4,9\n10,2,1,1,0\n", recording.Options{CarrierGHz: 24})
	if diff := cmp.Diff([]radar.Frame{{IQ: []complex128{2 + 5i}}, {TimeS: 0.01, IQ: []complex128{-1 - 1i}}}, frames); diff != "" || profile.Kind != radar.KindCW {
		t.Error(profile, diff)
	}
}

func TestManyGapsCannotMakeBillionsOfRows(t *testing.T) {
	content := cleanCSV()
	for hour := range 200 {
		content += fmt.Sprintf("%d,1\n", 3600*(hour+1))
	}
	_, _, err := read(write(t, content), recording.Options{})
	wantFault(t, err, "line 231", "7 days")
}
