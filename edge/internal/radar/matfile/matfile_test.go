package matfile_test

import (
	"bytes"
	"errors"
	"io"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/farpulse/farpulse/edge/internal/radar"
	"github.com/farpulse/farpulse/edge/internal/radar/matfile"
)

var (
	plain    = encoder{}
	encoders = []encoder{plain, {bigEndian: true}, {compressed: true}, {bigEndian: true, compressed: true}}
	complete = radar.Hints{RateHz: 20, CarrierGHz: 7.29, BinM: 0.05}
)

func open(t testing.TB, file []byte, hints radar.Hints, options matfile.Options) (radar.Stream, error) {
	stream, err := matfile.Open(bytes.NewReader(file), int64(len(file)), hints, options)
	if err == nil {
		t.Cleanup(func() { _ = stream.(io.Closer).Close() })
	}
	return stream, err
}

func read(t testing.TB, file []byte, hints radar.Hints, options matfile.Options) (radar.Stream, []radar.Frame) {
	t.Helper()
	stream, err := open(t, file, hints, options)
	var frames []radar.Frame
	for err == nil {
		var frame radar.Frame
		if err = stream.Next(&frame); err == nil {
			frames = append(frames, frame)
		}
	}
	if stream == nil || !errors.Is(err, io.EOF) {
		t.Fatal(err)
	}
	return stream, frames
}

func nth(n int) complex128 { return complex(float64(n), -float64(n)) }

func TestEveryShapeGivesItsFrames(t *testing.T) {
	for name, c := range map[string]struct {
		shape    []int32
		timeAxis string
		kind     radar.Kind
		frames   int
		second   []int
	}{
		"a column":                  {[]int32{5, 1}, "", radar.KindCW, 5, []int{1}},
		"a row":                     {[]int32{1, 5}, "", radar.KindCW, 5, []int{1}},
		"frames x bins":             {[]int32{5, 3}, "", radar.KindRangeBins, 5, []int{1, 6, 11}},
		"frames x 1 x bins":         {[]int32{5, 1, 3}, "", radar.KindRangeBins, 5, []int{1, 6, 11}},
		"frames x antennas x bins":  {[]int32{5, 2, 3}, "", radar.KindRangeBins, 5, []int{1, 11, 21, 6, 16, 26}},
		"few frames x bins":         {[]int32{2, 3}, matfile.TimeFirst, radar.KindRangeBins, 2, []int{1, 3, 5}},
		"bins x frames":             {[]int32{3, 5}, matfile.TimeLast, radar.KindRangeBins, 5, []int{3, 4, 5}},
		"bins x antennas x frames":  {[]int32{2, 2, 5}, matfile.TimeLast, radar.KindRangeBins, 5, []int{4, 5, 6, 7}},
		"bins x too many for a bin": {[]int32{2, 4097}, "", radar.KindRangeBins, 4097, []int{2, 3}},
	} {
		for _, e := range encoders {
			stream, frames := read(t, e.file(counting("x", c.shape...)), complete, matfile.Options{TimeAxis: c.timeAxis})
			var want []complex128
			for _, n := range c.second {
				want = append(want, nth(n))
			}
			d := stream.Describe()
			if d.Profile.Kind != c.kind || d.Profile.Validate() != nil || d.Missing != nil || len(frames) != c.frames ||
				!slices.Equal(frames[1].IQ, want) || frames[1].TimeS != 0.05 {
				t.Errorf("%s, %s: %+v gave %d frames, the second %+v", name, e, d, len(frames), frames[1])
			}
		}
	}
}

func TestEachPartHasAStorageTypeOfItsOwn(t *testing.T) {
	for kind, extreme := range map[uint32]float64{
		int8s: -128, uint8s: 255, int16s: -32768, uint16s: 65535, int32s: -1 << 31, uint32s: 1<<32 - 1, int64s: -1 << 40, uint64s: 1 << 63, singles: -0.375,
	} {
		for _, e := range encoders {
			v := variable{name: "iq", shape: []int32{3, 1}, re: []float64{1, 2, extreme}, reType: kind, im: []float64{0.1, 0.2, 0.3}}
			if _, frames := read(t, e.file(v), complete, matfile.Options{}); frames[2].IQ[0] != complex(extreme, 0.3) {
				t.Errorf("type %d, %s: got %v, want %g", kind, e, frames[2].IQ, extreme)
			}
		}
	}
}

func rate(name string, hz float64) variable {
	v := column(name, hz)
	v.reType = uint16s
	return v
}

// study is saved as clinical studies are: I and Q among reference signals, rates and notes.
func study(i, q string, rates ...variable) []variable {
	return append(rates, variable{name: "info", class: cellClass, shape: []int32{1, 1}, re: []float64{7}},
		variable{name: "title", class: charClass, shape: []int32{1, 2}, re: []float64{'o', 'k'}, reType: uint16s},
		column("ecg_1", 9, 9, 9, 9), column("ecg_2", 8, 8, 8, 8), column("unused"),
		column(q, 5, 6, 7, 8), column(i, 1, math.NaN(), 3, 4))
}

func TestIAndQAreFoundAmongOtherVariables(t *testing.T) {
	for name, c := range map[string]struct {
		variables []variable
		hints     radar.Hints
		named     string
		rateHz    float64
	}{
		"a rate for each signal": {study("radar_i", "radar_q", rate("fs_ecg", 100), rate("fs", 50), rate("fs_radar", 2000)), radar.Hints{}, "", 2000},
		"one rate":               {study("radar_I", "radar_Q", rate("Fs", 500)), radar.Hints{}, "", 500},
		"a rate by flag":         {study("radar_I", "radar_Q", rate("Fs", 500)), radar.Hints{RateHz: 250}, "", 250},
		"short names":            {study("I", "Q", rate("fs", 100)), radar.Hints{CarrierGHz: 24}, "", 100},
		"names by flag":          {study("left", "right", rate("fs", 100)), radar.Hints{CarrierGHz: 24}, "left, right", 100},
	} {
		for _, e := range encoders {
			stream, frames := read(t, e.file(c.variables...), c.hints, matfile.Options{Variable: c.named})
			d, want := stream.Describe(), radar.Profile{Kind: radar.KindCW, FrameRateHz: c.rateHz, CarrierGHz: 24, Samples: 1, Antennas: 1}
			if d.Profile != want || d.Missing != nil || (c.hints.CarrierGHz == 0) != strings.Contains(strings.Join(d.Notes, ""), "24 GHz") {
				t.Errorf("%s, %s: %+v", name, e, d)
			}
			if len(frames) != 3 || frames[1].IQ[0] != 3+7i || frames[1].TimeS != 2/c.rateHz || stream.Counters().Damaged != 1 {
				t.Errorf("%s, %s: the NaN should leave a gap in %+v", name, e, frames)
			}
		}
	}
}

func TestAFastRateIsBroughtDown(t *testing.T) {
	stream, frames := read(t, plain.file(counting("iq", 800, 1), rate("fs", 8000)), radar.Hints{CarrierGHz: 24}, matfile.Options{})
	if p := stream.Describe().Profile; p.FrameRateHz != 2000 || len(frames) != 200 || frames[100].TimeS != 0.05 {
		t.Errorf("%+v gave %d frames", p, len(frames))
	}
}

func TestARealMatrixIsUWBSweeps(t *testing.T) {
	v := counting("rf", 9, 8)
	v.im = nil
	stream, frames := read(t, plain.file(v, column("belt", 1, 2, 3)), complete, matfile.Options{})
	if stream.Describe().Profile.Kind != radar.KindUWBRF || len(frames) != 9 || frames[2].RF[1] != 11 {
		t.Errorf("%+v gave %+v", stream.Describe(), frames)
	}
}

func TestFramesAreCountedWithoutFlags(t *testing.T) {
	stream, frames := read(t, plain.file(counting("x", 3, 5), rate("fs", 50000)), radar.Hints{}, matfile.Options{})
	var flags []string
	for _, missing := range stream.Describe().Missing {
		flags = append(flags, strings.Fields(missing)[0])
	}
	if want := []string{"--rate", "--carrier-ghz", "--bin-m", "--time-axis"}; !slices.Equal(flags, want) || len(frames) != 3 {
		t.Errorf("%d frames lack %v, want 3 that lack %v", len(frames), flags, want)
	}
}

func TestFaultsNameTheirCure(t *testing.T) {
	two, packed := plain.file(counting("a", 4, 2), counting("b\x1b", 4, 1), column("c", 1, 2)), encoder{compressed: true}.file(counting("a", 400, 2))
	spoilt := slices.Clone(packed)
	spoilt[len(spoilt)-100] ^= 1
	lying := counting("a", 4, 2)
	lying.shape = []int32{math.MaxInt32, 2}
	for name, c := range map[string]struct {
		file    []byte
		options matfile.Options
		want    string
	}{
		"two candidates":  {two, matfile.Options{}, `"a" (complex 4 x 2) or "b\x1b" (complex 4 x 1); choose with --variable`},
		"a wrong name":    {two, matfile.Options{Variable: "d"}, `no numeric variable "d"; give --variable one of "a"`},
		"a real vector":   {two, matfile.Options{Variable: "c"}, "--variable I,Q"},
		"no pair":         {two, matfile.Options{Variable: "a,c"}, "two real arrays of one shape"},
		"a wrong axis":    {two, matfile.Options{TimeAxis: "rows"}, "give first or last"},
		"only a cell":     {plain.file(study("a", "b")[0]), matfile.Options{}, "out of their struct or cell"},
		"no variable":     {plain.file(), matfile.Options{}, "holds no variable"},
		"many variables":  {plain.file(slices.Repeat([]variable{column("c", 1)}, 1001)...), matfile.Options{}, "over 1000 variables"},
		"many antennas":   {plain.file(counting("a", 20, 17, 2)), matfile.Options{}, "limit of 16 antennas"},
		"four axes":       {plain.file(counting("a", 2, 2, 2, 2)), matfile.Options{}, "save frames x bins"},
		"a false shape":   {plain.file(lying), matfile.Options{}, "is damaged"},
		"cut off":         {packed[:len(packed)-1], matfile.Options{}, "cut off in variable 1"},
		"one flipped bit": {spoilt, matfile.Options{}, "checksum"},
		"version 7.3":     {plain.header(0x0200), matfile.Options{}, "version 7.3 (HDF5), which is not read; load it and save it with save(file, '-v7')"},
		"version 4":       {plain.bytes([]int32{0, 1, 1, 0, 3}, []byte("iq\x00"), 1.0), matfile.Options{}, "version 4"},
		"version 4, big":  {encoders[1].bytes([]int32{1000, 1, 1, 0, 3}, []byte("iq\x00"), 1.0), matfile.Options{}, "version 4"},
	} {
		if _, err := open(t, c.file, complete, c.options); err == nil || !strings.Contains(err.Error(), c.want) || !matfile.Recognise(c.file) {
			t.Errorf("%s: got %v, want %q", name, err, c.want)
		}
	}
}

func TestOtherFilesAreNotClaimed(t *testing.T) {
	for _, head := range []string{"", "MATLAB export\ntime,I,Q\n" + strings.Repeat("0,1,2\n", 50), strings.Repeat("\x00", 200), strings.Repeat("IM", 100)} {
		if matfile.Recognise([]byte(head)) {
			t.Errorf("%.20q was taken for a MAT file", head)
		}
	}
}

// checkAny holds for any bytes: they are refused in printable words, or give frames that fit their profile.
func checkAny(t *testing.T, file []byte) {
	stream, err := open(t, file, complete, matfile.Options{})
	if err != nil {
		if errors.Is(err, io.EOF) || strings.ContainsFunc(err.Error(), func(r rune) bool { return r < ' ' }) {
			t.Fatalf("the error is %q", err)
		}
		return
	}
	var frame radar.Frame
	for p, lastS := stream.Describe().Profile, -1.0; ; lastS = frame.TimeS {
		if err := stream.Next(&frame); errors.Is(err, io.EOF) {
			return
		} else if err != nil || len(frame.IQ)+len(frame.RF) != p.Antennas*p.Samples || frame.TimeS <= lastS {
			t.Fatalf("%+v gave %+v, %v", p, frame, err)
		}
	}
}

func seeds() (files [][]byte) {
	for _, e := range encoders {
		files = append(files, e.file(counting("x", 4, 2, 2)), e.file(study("radar_i", "radar_q", rate("fs", 100))...))
	}
	return files
}

func TestSpoiltFilesNeverGiveMisshapenFrames(t *testing.T) {
	dice := rand.New(rand.NewPCG(1, 2))
	for _, seed := range seeds() {
		for range 30 {
			file := slices.Clone(seed)
			file[124+dice.IntN(len(file)-124)] = byte(dice.Uint32())
			checkAny(t, file)
			checkAny(t, seed[:dice.IntN(len(seed))])
		}
	}
}

func FuzzOpen(f *testing.F) {
	for _, seed := range seeds() {
		f.Add(seed)
	}
	f.Fuzz(checkAny)
}
