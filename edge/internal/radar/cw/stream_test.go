package cw

import (
	"bytes"
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/width"

	"github.com/farpulse/farpulse/edge/internal/radar"
	"github.com/farpulse/farpulse/edge/internal/radar/cw/cwtest"
	"github.com/farpulse/farpulse/edge/internal/radar/uart/uarttest"
)

type file struct {
	radar.Description
	radar.Counters
	frames []radar.Frame
}

func read(t *testing.T, data []byte, rateHz float64, options Options) file {
	t.Helper()
	stream, err := Open(bytes.NewReader(data), radar.Hints{RateHz: rateHz}, options)
	if err != nil {
		t.Fatal(err)
	}
	frames := uarttest.ReadAll(t, stream)
	return file{stream.Describe(), stream.Counters(), frames}
}

// circle is a sample of a slow turn, in quarters.
func circle(n int) (i, q float64) {
	sin, cos := math.Sincos(float64(n)/50 + 1)
	return math.Round(4*(20+100*cos)) / 4, math.Round(400*sin) / 4
}

func write(rows int, line func(n int, i, q float64) string) (text []byte) {
	for n := range rows {
		i, q := circle(n)
		text = append(text, line(n, i, q)...)
	}
	return text
}

func TestSpellingsGiveTheSameSamples(t *testing.T) {
	pair := func(format string) func(int, float64, float64) string {
		return func(_ int, i, q float64) string { return fmt.Sprintf(format, i, q) }
	}
	commas := func(format string) func(int, float64, float64) string {
		return func(_ int, i, q float64) string { return strings.ReplaceAll(fmt.Sprintf(format, i, q), ".", ",") }
	}
	timed := func(from, step float64) func(int, float64, float64) string {
		return func(n int, i, q float64) string {
			return fmt.Sprintf("%.3f,%g,%g\n", math.Mod(from+float64(n)*step, 1<<32), i, q)
		}
	}
	for name, c := range map[string]struct {
		line   func(int, float64, float64) string
		rateHz float64
	}{
		"commas": {pair("%g,%g\n"), 100}, "CRLF": {pair("%g, %g\r\n"), 100}, "CR": {pair("%g ,%g\r"), 100}, "spaces": {pair("%8.2f %8.2f\n"), 100},
		"tabs": {pair("%g\t%g\t\n"), 100}, "exponents": {pair("%e|%+e\n\n"), 100}, "labels": {pair("I:%g,Q:%g\n"), 100}, "spaced labels": {pair("I = %g, Q = %g\n"), 100},
		"tuples": {pair("(%g, %g)\n"), 100}, "quotes": {pair("\"%g\",\"%g\"\n"), 100}, "a last comma": {pair("%g,%g,\n"), 100},
		"decimal commas": {commas("%g;%g\n"), 100}, "decimal commas and tabs": {commas("%g\t%g\n"), 100},
		"full-width digits": {func(n int, i, q float64) string { return width.Widen.String(pair("%g,%g\n")(n, i, q)) }, 100},
		"seconds":           {timed(5, 0.01), 0}, "milliseconds": {timed(990, 10), 0}, "a timer that overflows": {timed(1<<32-500000, 10000), 0},
		"a count":  {timed(0, 1), 100},
		"six-port": {func(_ int, i, q float64) string { return fmt.Sprintln(200+q, 200, 300+i/2, 300-i/2) }, 100},
		"six-port with times": {func(n int, i, q float64) string {
			return fmt.Sprintln(10*n, 200+q, 200, 300+i/2, 300-i/2)
		}, 0},
	} {
		f := read(t, append([]byte("\uFEFFRadar v1.2 starting\r\nI,Q\r\n"), write(200, c.line)...), c.rateHz, Options{})
		if len(f.frames) != 200 || f.Frames != 200 || f.Damaged != 0 || f.Profile.FrameRateHz != 100 || f.Profile.Validate() != nil || f.Missing != nil {
			t.Errorf("%s: %d frames of %+v, counting %+v", name, len(f.frames), f.Description, f.Counters)
			continue
		}
		for n, frame := range f.frames {
			if frame.IQ[0] != complex(circle(n)) || math.Abs(frame.TimeS-float64(n)/100) > 1e-9 {
				t.Errorf("%s: frame %d is %+v", name, n, frame)
				break
			}
		}
	}
}

func TestWhatIsMissingOrWrongIsNamed(t *testing.T) {
	plain := write(100, func(_ int, i, q float64) string { return fmt.Sprintln(i, q) })
	counted := write(100, func(n int, i, q float64) string { return fmt.Sprintln(n, i, q) })
	for _, data := range [][]byte{plain, counted} {
		if f := read(t, data, 0, Options{}); len(f.frames) != 100 || len(f.Missing) != 1 || !strings.HasPrefix(f.Missing[0], "--rate HZ") {
			t.Errorf("%d frames, missing %q", len(f.frames), f.Missing)
		}
	}
	if f := read(t, counted, 0, Options{TimeUnit: "ms"}); f.Profile.FrameRateHz != 1000 {
		t.Errorf("milliseconds give %+v", f.Profile)
	}
	for phrase, c := range map[string]struct {
		data    []byte
		rateHz  float64
		options Options
	}{
		"no samples":        {data: []byte("hello\n1\n2\n3\n")},
		"does not rise":     {data: write(100, func(_ int, i, q float64) string { return fmt.Sprintln(i, q, 7) })},
		"and 3 more":        {data: write(100, func(n int, i, q float64) string { return fmt.Sprintln(n, i, q, 7) })},
		"column 3 holds":    {data: write(100, func(n int, i, q float64) string { return fmt.Sprintln(q, i, n) })},
		"and 1 more":        {data: write(100, func(n int, i, _ float64) string { return fmt.Sprintln(10*n, i) })},
		"no time at 50":     {data: write(100, func(n int, i, q float64) string { return fmt.Sprintln(10*n, i, q) }), rateHz: 50},
		"check --time-unit": {data: counted, options: Options{TimeUnit: "s"}},
		"choose text":       {options: Options{Encoding: "int8"}},
		"give 10 to 200000": {rateHz: math.NaN()},
	} {
		_, err := Open(bytes.NewReader(c.data), radar.Hints{RateHz: c.rateHz}, c.options)
		uarttest.WantError(t, err, nil, phrase)
	}
}

func TestAVoltageThatRisesAtFirstIsNotKeptForATime(t *testing.T) {
	stream, err := Open(bytes.NewReader(write(200, func(_ int, i, q float64) string { return fmt.Sprintln(-i, q, 7) })), radar.Hints{}, Options{})
	if err != nil {
		t.Fatal(err)
	}
	_, err = uarttest.Drain(t, stream)
	uarttest.WantError(t, err, nil, "keeps falling", "any time first")
}

func TestFastSamplesAreAveraged(t *testing.T) {
	// A tone at the new rate would fold down to 0 Hz.
	f := read(t, write(4002, func(n int, _, _ float64) string { return fmt.Sprintln(100+[]int{0, 9, 0, -9}[n%4], -50) }), 8000, Options{})
	if last := f.frames[len(f.frames)-1]; f.Profile.FrameRateHz != 2000 || len(f.frames) != 1000 || last.IQ[0] != 100-50i || math.Abs(last.TimeS-0.4995) > 1e-9 {
		t.Errorf("%d frames of %+v end with %+v", len(f.frames), f.Profile, last)
	}
}

func TestARestartOfTheTimesIsAGap(t *testing.T) {
	f := read(t, write(200, func(n int, i, q float64) string { return fmt.Sprintln(1000+n%100*10, i, q) }), 0, Options{})
	if endS := f.frames[len(f.frames)-1].TimeS; math.Abs(endS-2.98) > 0.05 {
		t.Errorf("the samples end at %g s", endS)
	}
}

func TestASuddenMovementIsNotTakenForDamage(t *testing.T) {
	dice, rad := rand.New(rand.NewPCG(1, 1)), 0.0
	var text []byte
	for n := range 600 {
		if n > 300 {
			rad += 0.6
		}
		text = append(text, cwtest.Counts(0, cmplx.Rect(1+0.001*dice.NormFloat64(), rad+0.001*dice.NormFloat64()))...)
	}
	if f := read(t, text, 100, Options{}); f.Damaged > 6 {
		t.Errorf("counting %+v", f.Counters)
	}
}

// Bytes go missing at random places, at both ends too. What comes out may be off by a few of the signal's own steps, and no more.
func TestLostBytesNeverMakeAWrongSample(t *testing.T) {
	for name, c := range map[string]struct {
		layout   cwtest.Layout
		encoding Encoding
		lengths  []int
	}{
		"counts": {cwtest.Counts, Text, []int{1, 2, 3, 5, 11, 12}}, "stamped": {cwtest.Stamped, Text, []int{1, 2, 3, 8, 19}}, "six-port": {cwtest.SixPort, Text, []int{1, 2, 3, 7, 28}},
		"int16": {cwtest.Int16, Int16, []int{1, 2, 3, 5}}, "float32": {cwtest.Float32, Float32, []int{1, 2, 3, 4, 5, 7}},
	} {
		var whole []byte
		for _, message := range cwtest.New(c.layout, 200, 0, uarttest.Sleeper()).Send(4) {
			whole = append(whole, message...)
		}
		clean := read(t, whole, 200, Options{Encoding: c.encoding})
		if len(clean.frames) != 801 || clean.Damaged != 0 {
			t.Fatalf("%s: %d frames, counting %+v", name, len(clean.frames), clean.Counters)
		}
		for seed := range uint64(4) {
			dice, cut := rand.New(rand.NewPCG(seed, 0)), slices.Clone(whole)
			for part := 9; part >= 1; part-- {
				at := len(whole)*part/10 + dice.IntN(100)
				cut = slices.Delete(cut, at, at+c.lengths[dice.IntN(len(c.lengths))])
			}
			if cut = cut[:len(cut)-1-dice.IntN(6)]; c.encoding == Text {
				cut = cut[1+dice.IntN(3):]
			}
			f := read(t, cut, 200, Options{Encoding: c.encoding})
			if len(f.frames) < 700 {
				t.Errorf("%s, seed %d: %d frames are left", name, seed, len(f.frames))
			}
			if wrong := wrongSamples(f.frames, clean.frames, c.encoding != Text); len(wrong) > 0 {
				t.Errorf("%s, seed %d: %+v", name, seed, wrong)
			}
		}
	}
}

// wrongSamples gives those far from all clean ones of about their time. Binary I
// and Q may change places where they are alike, which only turns the motion over.
func wrongSamples(frames, clean []radar.Frame, maySwap bool) []radar.Frame {
	limit := 0.0
	for n := 1; n < len(clean); n++ {
		limit = max(limit, 6*cmplx.Abs(clean[n].IQ[0]-clean[n-1].IQ[0]))
	}
	return slices.DeleteFunc(frames, func(frame radar.Frame) bool {
		n, z := int(frame.TimeS/clean[1].TimeS), frame.IQ[0]
		return slices.ContainsFunc(clean[max(0, n-12):min(len(clean), n+12)], func(near radar.Frame) bool {
			return cmplx.Abs(near.IQ[0]-z) <= limit || maySwap && cmplx.Abs(near.IQ[0]-complex(imag(z), real(z))) <= limit
		})
	})
}

func TestNoiseAroundZeroIsNoDamage(t *testing.T) {
	dice := rand.New(rand.NewPCG(1, 1))
	for encoding, layout := range map[Encoding]cwtest.Layout{Text: cwtest.Counts, Int16: cwtest.Int16, Float32: cwtest.Float32} {
		for _, size := range []float64{0.0002, 0.01} {
			var data []byte
			for range 500 {
				data = append(data, layout(0, complex(size*dice.NormFloat64(), size*dice.NormFloat64()))...)
			}
			if f := read(t, data, 100, Options{Encoding: encoding}); len(f.frames) < 490 {
				t.Errorf("%s noise of %g: counting %+v", encoding, size, f.Counters)
			}
		}
	}
}

func TestBinaryIAndQKeepTheirPlaces(t *testing.T) {
	for encoding, layout := range map[Encoding]cwtest.Layout{Int16: cwtest.Int16, Float32: cwtest.Float32} {
		var whole []byte
		for n := range 200 {
			whole = append(whole, layout(0, cmplx.Rect(1, 2+float64(n)/201))...)
		}
		for lost := 1; lost < len(whole)/200; lost++ {
			f := read(t, slices.Delete(slices.Clone(whole), 401, 401+lost), 100, Options{Encoding: encoding})
			if f.Damaged == 0 || len(f.frames) < 185 || slices.ContainsFunc(f.frames, func(frame radar.Frame) bool { return real(frame.IQ[0]) > imag(frame.IQ[0]) }) {
				t.Errorf("%s less %d bytes: %d frames, counting %+v", encoding, lost, len(f.frames), f.Counters)
			}
		}
	}
}

func FuzzOpen(f *testing.F) {
	for encoding, layout := range []cwtest.Layout{cwtest.Counts, cwtest.Int16, cwtest.Float32, cwtest.Stamped, cwtest.SixPort} {
		f.Add(slices.Concat(cwtest.New(layout, 100, 0, uarttest.Sleeper()).Send(0.2)...), uint8(encoding%4%3), encoding%2 == 0)
	}
	f.Fuzz(func(t *testing.T, data []byte, encoding uint8, rated bool) {
		var hints radar.Hints
		if rated {
			hints.RateHz = 100
		}
		stream, err := Open(bytes.NewReader(data), hints, Options{Encoding: []Encoding{Text, Int16, Float32}[encoding%3]})
		if err != nil {
			return
		}
		if d := stream.Describe(); d.Missing == nil && d.Profile.Validate() != nil {
			t.Fatalf("the profile is %+v", d.Profile)
		}
		frames, _ := uarttest.Drain(t, stream) // an error is a fair answer
		for _, frame := range frames {
			if len(frame.IQ) != 1 || cmplx.IsNaN(frame.IQ[0]) || cmplx.IsInf(frame.IQ[0]) {
				t.Fatalf("a frame holds %+v", frame)
			}
		}
	})
}
