package evaluate

import (
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding/unicode"
)

func rows(count int, row func(i int) string) string {
	var text strings.Builder
	for i := range count {
		text.WriteString(row(i) + "\n")
	}
	return text.String()
}

func sessionStart() time.Time { return time.Date(2026, 3, 4, 23, 59, 40, 0, time.UTC) }

func stamp(seconds float64, layout string) string {
	return sessionStart().Add(time.Duration(seconds * float64(time.Second))).Format(layout)
}

const loggerLayout = "2006-01-02T15:04:05.000"

func comma(text string) string { return strings.ReplaceAll(text, ".", ",") }

// Every file holds a minute at 75 bpm.
func TestReadsEveryKindOfReference(t *testing.T) {
	beat := func(i int) float64 { return 0.8 * float64(i) }
	beats := rows(76, func(i int) string { return fmt.Sprintf("%.3f", beat(i)) })
	rates := rows(60, func(i int) string { return fmt.Sprintf("%d,75", i) })
	utf16, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String("time_s\r\n" + beats)
	if err != nil {
		t.Fatal(err)
	}
	for name, c := range map[string]struct {
		text, columns, kind string
		dated               bool
	}{
		"beat times":      {text: "time_s\n" + beats, kind: "beat times"},
		"bare beat times": {text: beats, kind: "beat times"},
		"UTF-16":          {text: utf16, kind: "beat times"},
		"decimal commas":  {text: "\ufeffTime (s)\r" + strings.ReplaceAll(comma(beats), "\n", "\r"), kind: "beat times"},
		"named beat times": {
			text: "R\n" + rows(76, func(i int) string { return fmt.Sprint(800 * i) }), columns: "time_ms", kind: "beat times",
		},
		"units and notes":      {text: "time_s,note\ns,\n" + strings.Replace(beats, "\n", ",\"two\nlines\"\n", 9), kind: "beat times"},
		"bare intervals":       {text: strings.Repeat("790\n810\n", 38), kind: "beat intervals"},
		"intervals in seconds": {text: "RR\n" + strings.Repeat("0.79\n0.81\n", 38), kind: "beat intervals"},
		"grouped thousands":    {text: "RR (ms)\n" + strings.Repeat("600\n\"1,000\"\n", 38), kind: "beat intervals"},
		"rates":                {text: "Night one\n\ntime_s,hr_bpm\n" + rates + ",\n", kind: "rate series"},
		"rates in named columns": {
			text: rows(60, func(i int) string { return fmt.Sprintf("x %d 75", i) }), columns: "skip,time_s,hr_bpm", kind: "rate series",
		},
		"rates beside breathing": {text: "time;HR;RR\n" + rows(60, func(i int) string { return fmt.Sprintf("%d;75,0;14", i) }), kind: "rate series"},
		"Unix milliseconds": {text: "timestamp,bpm\n" + rows(60, func(i int) string {
			return fmt.Sprintf("%d,75", sessionStart().UnixMilli()+1000*int64(i))
		}), kind: "rate series", dated: true},
		"Polar Flow": {text: "Name,Sport,Date,Start time,Duration,Average heart rate (bpm),\n" +
			"Room 1,OTHER_INDOOR,04-03-2026,23:59:40,00:01:00,75,\nSample rate,Time,HR (bpm),Speed (km/h),\n" +
			rows(60, func(i int) string { return fmt.Sprintf(",00:00:%02d,%d,,", i, 75*min(i%30, 1)) }), kind: "rate series", dated: true},
		"Sensor Logger HR": {text: "Phone timestamp;HR [bpm];HRV [ms];Breathing interval [rpm];\n" +
			rows(60, func(i int) string { return stamp(float64(i), loggerLayout) + ";75;12,1" }), kind: "rate series", dated: true},
		"Sensor Logger RR, in bunches": {text: "Phone timestamp;RR-interval [ms]\n" +
			rows(76, func(i int) string { return stamp(math.Ceil(beat(i)), loggerLayout) + ";800" }), kind: "beat intervals", dated: true},
		"times of day over midnight": {text: "Phone timestamp;RR-interval [ms]\n" +
			rows(76, func(i int) string { return stamp(beat(i), "15:04:05.000000") + ";800" }), kind: "beat intervals"},
	} {
		reference, err := ReadReference(strings.NewReader(c.text), strings.FieldsFunc(c.columns, func(r rune) bool { return r == ',' }), Dates{Zone: time.UTC})
		if err != nil {
			t.Errorf("%s: %v", name, err)
			continue
		}
		if bpm, ok := reference.rateAt(45); !ok || math.Abs(bpm-75) > 0.1 || !strings.HasPrefix(reference.Summary, c.kind) {
			t.Errorf("%s: %.2f bpm, %v, read as %s", name, bpm, ok, reference.Summary)
		}
		if _, ok := reference.rateAt(70); ok {
			t.Errorf("%s: a rate after its end", name)
		}
		if c.dated != reference.origin.Equal(sessionStart()) {
			t.Errorf("%s: starts at %v", name, reference.origin)
		}
	}
}

func TestADropoutIsAGap(t *testing.T) {
	text := "Phone timestamp;RR-interval [ms]\n" +
		rows(60, func(i int) string { return stamp(float64(i), loggerLayout) + ";1000" }) +
		rows(120, func(i int) string { return stamp(120+float64(i)/2, loggerLayout) + ";500" })
	reference, err := ReadReference(strings.NewReader(text), nil, Dates{Zone: time.UTC})
	if err != nil {
		t.Fatal(err)
	}
	for timeS, want := range map[float64]float64{50: 60, 70: 0, 122: 0, 150: 120} {
		if bpm, ok := reference.rateAt(timeS); ok != (want != 0) || ok && math.Abs(bpm-want) > 1e-9 {
			t.Errorf("at %g s: %g, %v; want %g", timeS, bpm, ok, want)
		}
	}
}

func TestAnUnclearReferenceNamesTheCure(t *testing.T) {
	counting := func(format string) string { return rows(60, func(i int) string { return fmt.Sprintf(format, i) }) }
	for name, c := range map[string]struct{ text, want string }{
		"empty":                  {" \n", "empty"},
		"binary":                 {"PK\x03\x04\x14\x00\x00\x00", "not text"},
		"header alone":           {"time_s\n", "no rows"},
		"unknown second column":  {"time_s,value\n" + counting("%d,72"), "--reference-columns"},
		"two bare columns":       {counting("%d,72"), "--reference-columns"},
		"unknown rising column":  {"index\n" + counting("%d"), "--reference-columns"},
		"sample numbers":         {counting("%d000"), "--reference-columns"},
		"rates without times":    {"hr\n" + strings.Repeat("72\n71\n", 30), "--reference-columns"},
		"rates at milliseconds":  {"time,hr\n" + counting("%d000,72"), "--reference-columns"},
		"two rate columns":       {"time_s,hr,pulse\n" + counting("%d,72,73"), "--reference-columns"},
		"a word for a number":    {"time_s\n1\n2\nthree\n", `line 4: "three"`},
		"time going back":        {"time_s\n1\n20\n2\n", "sort the file"},
		"day or month first":     {"time,hr\n01/02/2026 10:00:00,70\n", "--date-order"},
		"a clock without rates":  {"time_s\n" + counting("%d"), "--reference-columns time"},
		"a spreadsheet error":    {"time_s\n0.8\n#REF!\n2.4\n", "line 3"},
		"unquoted decimal comma": {"time_s,hr\n1,72,5\n", "semicolons"},
	} {
		if _, err := ReadReference(strings.NewReader(c.text), nil, Dates{Zone: time.UTC}); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: got %v, want %q", name, err, c.want)
		}
	}
}

func TestReadsReadings(t *testing.T) {
	for name, c := range map[string]struct {
		text  string
		track int
		want  string
	}{
		"analyze":         {"time_s,state,hr_bpm\n1,settling,\n2,still,70.5\n4,still,71\n", 0, "[NaN 70.5 NaN 71]"},
		"a spreadsheet's": {"sep=;\nHR_BPM ; Time_S\n\"70,5\";1\nNA;2\n;;\n", 0, "[70.5 NaN]"},
		"the API, over a restart": {
			"time,time_s,hr_bpm\n2026-03-04T10:00:00.2Z,9,70\n2026-03-04T10:00:02.4Z,1,72\n", 0, "[70 NaN 72]",
		},
		"one of two tracks": {"time_s,hr_bpm,track\n1,60,1\n1,90,2\n2,61,1\n", 2, "[90 NaN]"},
		"two tracks":        {"time_s,hr_bpm,track\n1,60,1\n1,90,2\n", 0, "--track"},
		"no such track":     {"time_s,hr_bpm,track\n1,60,1\n", 3, "no row has track 3"},
		"the wrong file":    {"time_s,displacement_mm\n0,1\n", 0, "analyze --csv"},
		"zero for none":     {"time_s,hr_bpm\n1,0\n", 0, "line 2"},
		"a rate of no time": {"time_s,hr_bpm\n1,60\n,61\n", 0, "has no time"},
		"a span of years":   {"time_s,hr_bpm\n1,60\n1e300,61\n", 0, "shorter stretch"},
	} {
		readings, err := ReadReadings(strings.NewReader(c.text), c.track, Dates{Zone: time.UTC})
		if got := fmt.Sprint(readings.bpm, err); !strings.Contains(got, c.want) {
			t.Errorf("%s: got %s, want %s", name, got, c.want)
		}
	}
}

func TestDateOrder(t *testing.T) {
	for _, c := range []struct{ text, order, want string }{
		{"14/03/2026 22:00:00", "", "2026-03-14"},
		{"3/14/2026 10:00:00 PM", "", "2026-03-14"},
		{"03/03/2026 22:00:00", "", "2026-03-03"},
		{"01/02/2026 22:00:00", "dmy", "2026-02-01"},
		{"01/02/2026 22:00:00", "mdy", "2026-01-02"},
	} {
		line, err := parseTimes([]cell{{text: c.text}}, roleTime, Dates{Zone: time.UTC, Order: c.order})
		if got := line.origin.Format(time.DateTime); err != nil || got != c.want+" 22:00:00" {
			t.Errorf("%+v: got %s, %v", c, got, err)
		}
	}
}

func TestThousandsAndDecimals(t *testing.T) {
	for column, want := range map[string]string{
		"980|1,020":        "[980 1020]",
		"980|1.020":        "[980 1020]",
		"0,980|1,020":      "[0.98 1.02]",
		"1.020|1.110":      "[1.02 1.11]",
		"999.5|1,000.25":   "[999.5 1000.25]",
		"1.000,25|1 001,5": "[1000.25 1001.5]",
		"70.5|71,5":        "not a number",
		"7 1":              "not a number",
		"inf":              "not a number",
	} {
		var cells []cell
		for text := range strings.SplitSeq(column, "|") {
			cells = append(cells, cell{text: text})
		}
		values, err := parseNumbers(cells)
		if got := fmt.Sprint(values, err); !strings.Contains(got, want) {
			t.Errorf("%s: got %s, want %s", column, got, want)
		}
	}
}

func FuzzReadAndCompare(f *testing.F) {
	f.Add("time_s,hr_bpm\n1,60\n25,61\n", "time;hr\n00:00:01;60\n00:00:11;61\n00:00:21;62\n00:00:31;62\n")
	f.Add("time,hr\n2026-03-04 10:00:00,70\n2026-03-04 10:00:30,70\n", strings.Repeat("900\n1,000\n", 20))
	f.Fuzz(func(t *testing.T, readingsText, referenceText string) {
		readings, readingsErr := ReadReadings(strings.NewReader(readingsText), 0, Dates{Zone: time.UTC})
		reference, referenceErr := ReadReference(strings.NewReader(referenceText), nil, Dates{Zone: time.UTC})
		if readingsErr != nil || referenceErr != nil {
			return
		}
		if result, err := Compare(readings, reference, Options{SearchS: 2}); err == nil {
			if text := report(t, result, "a", "b"); strings.Contains(text, "NaN") {
				t.Errorf("NaN in the report of\n%s", result.Text())
			}
		}
	})
}
