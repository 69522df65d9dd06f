package xethru

import (
	"bytes"
	"math"
	"math/cmplx"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/farpulse/farpulse/edge/internal/radar"
	"github.com/farpulse/farpulse/edge/internal/radar/uart/uarttest"
	"github.com/farpulse/farpulse/edge/internal/radar/xethru/xethrutest"
	"github.com/farpulse/farpulse/testkit"
)

type file struct {
	radar.Description
	radar.Counters
	frames []radar.Frame
}

func read(t *testing.T, data []byte, hints radar.Hints, options Options) file {
	t.Helper()
	if !Recognise(data[:min(len(data), headSize)]) {
		t.Error("the file is not recognised")
	}
	stream, err := Open(bytes.NewReader(data), hints, options)
	if err != nil {
		t.Fatal(err)
	}
	frames := uarttest.ReadAll(t, stream)
	return file{stream.Describe(), stream.Counters(), frames}
}

func same[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	near := cmp.Comparer(func(a, b complex128) bool { return cmplx.Abs(a-b) <= 2e-6*max(cmplx.Abs(a), cmplx.Abs(b)) })
	if diff := cmp.Diff(want, got, cmpopts.EquateApprox(2e-6, 0), cmpopts.EquateEmpty(), near); diff != "" {
		t.Errorf("%s (-want +got):\n%s", what, diff)
	}
}

func liveliestBin(frames []radar.Frame) int {
	variances := make([]float64, len(frames[0].IQ))
	for bin := range variances {
		var mean complex128
		for _, frame := range frames {
			z := frame.IQ[bin]
			mean += z / complex(float64(len(frames)), 0)
			variances[bin] += real(z*cmplx.Conj(z)) / float64(len(frames))
		}
		variances[bin] -= real(mean * cmplx.Conj(mean))
	}
	return slices.Index(variances, slices.Max(variances))
}

func TestRecordings(t *testing.T) {
	for _, c := range []struct {
		name                    string
		records, bins, liveBin  int
		first, last, sum        complex128
		lastCounter, liveRangeM float64
	}{
		{"xethru-baseband-iq-2017.dat", 514, 54, 7, 0.01665046 + 0.02437831i, 0.0009471419 + 0.0005663186i, 34.09236 + 31.04275i, 514, 0.694},
		{"xethru-baseband-iq-2018.dat", 2920, 26, 12, 0.002024584 - 0.001485597i, 0.001274691 + 0.001307403i, -8.55325 + 55.53084i, 4536, 0.952},
	} {
		data := testkit.Capture(t, c.name)
		f := read(t, data, radar.Hints{}, Options{})
		same(t, "format", f.Format, FormatBaseband)
		same(t, "missing", f.Missing, nil)
		same(t, "counters", f.Counters, radar.Counters{Frames: int64(c.records)})
		same(t, "profile", f.Profile, radar.Profile{
			Kind: radar.KindRangeBins, FrameRateHz: 17, CarrierGHz: 7.289999872, Samples: c.bins, Antennas: 1, BinM: 0.05144033, FirstBinM: 0.334321,
		})
		var sum complex128
		for _, frame := range f.frames {
			for _, z := range frame.IQ {
				sum += z
			}
		}
		last, size := f.frames[c.records-1], 24+8*c.bins
		same(t, "first, last and sum", []complex128{f.frames[0].IQ[0], last.IQ[c.bins-1], sum}, []complex128{c.first, c.last, c.sum})
		same(t, "length", last.TimeS, float64(c.records-1)/17)
		same(t, "last counter", float64(word(data[len(data)-size:], 0)), c.lastCounter)
		same(t, "first counter", float64(word(data, 0)), c.lastCounter+1-float64(c.records))
		for record := range slices.Chunk(data, size) {
			if !bytes.Equal(record[4:24], data[4:24]) {
				t.Fatalf("record %d describes another radar", word(record, 0))
			}
		}
		same(t, "sample rate", float(data, 3), 2.916e9)
		same(t, "liveliest bin", liveliestBin(f.frames), c.liveBin)
		same(t, "its range", math.Round(1000*(f.Profile.FirstBinM+float64(c.liveBin)*f.Profile.BinM))/1000, c.liveRangeM)

		// The same values as a log, in polar form and as raw frames.
		var log, polar, raw []byte
		want := f.frames[:100]
		for i, frame := range want {
			log = append(log, xethrutest.Bulk(xethrutest.Fields(byte(0x50), idIQ, data[i*size:][:size])...)...)
			polar = append(polar, xethrutest.BasebandRecord(uint32(i), 0.3, xethrutest.Halves(frame.IQ, true))...)
			raw = append(raw, xethrutest.RawRecord(uint32(i), xethrutest.Halves(frame.IQ, false))...)
		}
		for _, other := range [][]byte{log, polar, raw} {
			same(t, "last frame", read(t, other, radar.Hints{RateHz: 17}, Options{}).frames[99], want[99])
		}
	}
}

func TestTheMetaFileNamesTheFileToGive(t *testing.T) {
	data := testkit.Capture(t, "xethru-baseband-iq-2017.meta.dat")
	f := read(t, data, radar.Hints{}, Options{})
	same(t, "format and kind", []string{f.Format, string(f.Profile.Kind)}, []string{FormatMeta, "no-phase"})
	same(t, "records", []int{int(f.Frames), len(f.frames)}, []int{514, 514})
	same(t, "length", f.frames[513].TimeS, 30.043)
	for i, want := range []uint32{0, 1, 68, 115, 168} {
		same(t, "an entry's time", word(data[112+(i+1)*metaEntrySize-4:], 0), want)
	}
	same(t, "layout", f.Layout, `XeThru Explorer's index of "baseband_recording", begun 2017-09-13T13:04:37.521Z`)
	if note := f.Notes[0]; !strings.Contains(note, `"xethru_baseband_iq_20170913_150437.dat"`) || !strings.Contains(note, "17.05 frames a second") {
		t.Errorf("the note is %q", note)
	}
	_, err := Open(bytes.NewReader(data[:40]), radar.Hints{}, Options{})
	uarttest.WantError(t, err, nil, "index of a recording", "beside it")
}

func TestOtherRadarsCapturesAreNotClaimed(t *testing.T) {
	for _, name := range []string{"ti-dca1000-demo.bin", "ti-vitals-xwr1443.bin", "ti-oob-xwr6843-heatmap.bin", "xethru-two-people-radar_sig.mat", "mr60bha1-r60a-new-firmware.bin"} {
		if data := testkit.Capture(t, name); Recognise(data[:min(len(data), headSize)]) {
			t.Errorf("%s is recognised", name)
		}
	}
}
