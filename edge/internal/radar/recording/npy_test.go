package recording_test

import (
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/farpulse/farpulse/edge/internal/radar"
	"github.com/farpulse/farpulse/edge/internal/radar/recording"
	"github.com/farpulse/farpulse/testkit"
)

func arrayOptions() recording.Options {
	firstBinM := 0.4
	return recording.Options{RateHz: 20, CarrierGHz: 60, BinM: 0.04, FirstBinM: &firstBinM}
}

// countUp gives each element a value that every type can hold, from its place in C order.
func countUp(place int) float64 { return float64(place%30011 - 100) }

func npyHeader(descr string, fortran bool, shape string) string {
	order := map[bool]string{true: "True", false: "False"}[fortran]
	text := fmt.Sprintf("{'descr': '%s', 'fortran_order': %s, 'shape': (%s), }\n", descr, order, shape)
	return string(binary.LittleEndian.AppendUint16([]byte("\x93NUMPY\x01\x00"), uint16(len(text)))) + text
}

// npy encodes an array whose complex elements are value(place) - value(place)i.
func npy(descr string, fortran bool, shape []int, value func(place int) float64) string {
	var order binary.AppendByteOrder = binary.LittleEndian
	if descr[0] == '>' {
		order = binary.BigEndian
	}
	size, shapeText := 1, ""
	for _, length := range shape {
		size, shapeText = size*length, shapeText+fmt.Sprint(length, ", ")
	}
	data := []byte(npyHeader(descr, fortran, shapeText))
	for stored := range size {
		place := stored
		if fortran {
			place = 0
			for _, length := range shape {
				place, stored = place*length+stored%length, stored/length
			}
		}
		switch v := value(place); descr[1:] {
		case "c8":
			data = order.AppendUint32(order.AppendUint32(data, math.Float32bits(float32(v))), math.Float32bits(float32(-v)))
		case "c16":
			data = order.AppendUint64(order.AppendUint64(data, math.Float64bits(v)), math.Float64bits(-v))
		case "f4":
			data = order.AppendUint32(data, math.Float32bits(float32(v)))
		case "f8":
			data = order.AppendUint64(data, math.Float64bits(v))
		case "i2":
			data = order.AppendUint16(data, uint16(int16(v)))
		}
	}
	return string(data)
}

func TestArrays(t *testing.T) {
	for _, test := range []struct {
		descr             string
		shape             []int
		kind              radar.Kind
		antennas, samples int
	}{
		{"<c8", []int{30}, radar.KindCW, 1, 1},
		{"<c8", []int{30, 32}, radar.KindRangeBins, 1, 32},
		{">c16", []int{700, 3, 64}, radar.KindRangeBins, 3, 64}, // three blocks
		{"<f4", []int{30, 390}, radar.KindUWBRF, 1, 390},
		{">f8", []int{30, 8}, radar.KindUWBRF, 1, 8},
		{"<i2", []int{30, 8}, radar.KindUWBRF, 1, 8},
	} {
		for _, fortran := range []bool{false, true} {
			t.Run(fmt.Sprint(test.descr, test.shape, fortran), func(t *testing.T) {
				profile, frames := mustRead(t, npy(test.descr, fortran, test.shape, countUp), arrayOptions())
				if profile.Kind != test.kind || profile.Antennas != test.antennas || profile.Samples != test.samples || len(frames) != test.shape[0] {
					t.Fatalf("%d frames of %+v", len(frames), profile)
				}
				wantCountingUp(t, frames, test.antennas*test.samples)
			})
		}
	}
}

func wantCountingUp(t *testing.T, frames []radar.Frame, width int) {
	t.Helper()
	for i, frame := range frames {
		if frame.TimeS != float64(i)/20 || len(frame.IQ)+len(frame.RF) != width {
			t.Fatalf("frame %d is %+v", i, frame)
		}
		for j := range width {
			want := countUp(i*width + j)
			if len(frame.IQ) > 0 && frame.IQ[j] != complex(want, -want) || len(frame.RF) > 0 && frame.RF[j] != want {
				t.Fatalf("value %d of frame %d is not %g", j, i, want)
			}
		}
	}
}

// The values are those that numpy.load gives, so our encoder and reader cannot share a mistake.
func TestArraysSavedByNumPy(t *testing.T) {
	_, sweeps, err := read(testkit.SharedPath(t, "data/uwb/belt.npy"), arrayOptions())
	if err != nil || sweeps[2900].RF[17] != 0.006221688352525234 {
		t.Errorf("Fortran order is misread, or %v", err)
	}
	_, bins, err := read(testkit.SharedPath(t, "data/bins/r21-01.npy"), arrayOptions())
	if err != nil || bins[700].IQ[9] != complex(-74, -4853) {
		t.Errorf("complex values are misread, or %v", err)
	}
}

func TestFramesWithNaNBecomeGaps(t *testing.T) {
	_, frames := mustRead(t, npy("<c8", false, []int{4, 8}, func(place int) float64 {
		return map[int]float64{11: math.NaN(), 23: math.Inf(1)}[place]
	}), arrayOptions())
	var times []float64
	for _, frame := range frames {
		times = append(times, frame.TimeS)
	}
	if !slices.Equal(times, []float64{0, 0.15}) {
		t.Errorf("frames at %v s", times)
	}
}

func TestArrayFaults(t *testing.T) {
	whole := npy("<c8", false, []int{30, 32}, countUp)
	for want, content := range map[string]string{
		"cut off after 29 of its 30 frames": whole[:len(whole)-1],
		"header is cut off":                 whole[:40],
		"version 9":                         strings.Replace(whole, "NUMPY\x01", "NUMPY\x09", 1),
		`type "|O"`:                         npyHeader("|O", false, "3,"),
		"shape (0, 32) is empty":            npyHeader("<c8", false, "0, 32"),
		"no known layout":                   npy("<f8", false, []int{30, 2}, countUp),
		"frames on the first axis":          npyHeader("<c8", false, "32, 9000"),
		"of its 9223372036854775807":        npyHeader("<c16", true, "9223372036854775807, 16, 4096"),
	} {
		_, _, err := read(write(t, content), arrayOptions())
		wantFault(t, err, want)
	}
	_, _, err := read(write(t, whole), recording.Options{})
	wantFault(t, err, "--rate", "--carrier-ghz", "--bin-m")
}
