//go:build !race

package matfile_test

import (
	"errors"
	"io"
	"math"
	"math/cmplx"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/farpulse/farpulse/edge/internal/pipeline"
	"github.com/farpulse/farpulse/edge/internal/radar"
	"github.com/farpulse/farpulse/edge/internal/radar/matfile"
	"github.com/farpulse/farpulse/shared/dsp"
	"github.com/farpulse/farpulse/shared/wire"
	"github.com/farpulse/farpulse/testkit"
)

func TestALargeMatrixGoesThroughATemporaryFile(t *testing.T) {
	const frames, bins = 20_000, 32
	file, folder := encoder{compressed: true}.file(counting("x", frames, bins)), t.TempDir()

	t.Setenv("TMPDIR", filepath.Join(folder, "missing"))
	if _, err := open(t, file, complete, matfile.Options{}); err == nil || !strings.Contains(err.Error(), "set TMPDIR") {
		t.Errorf("without a temporary folder: %v", err)
	}

	t.Setenv("TMPDIR", folder)
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	stream, err := open(t, file, complete, matfile.Options{})
	if err != nil {
		t.Fatal(err)
	}
	if left, err := os.ReadDir(folder); err != nil || len(left) > 0 {
		t.Errorf("a kill would leave %v behind (%v)", left, err)
	}
	var frame radar.Frame
	for n := range frames {
		if err := stream.Next(&frame); err != nil || frame.IQ[0] != nth(n) || frame.IQ[bins-1] != nth((bins-1)*frames+n) {
			t.Fatalf("frame %d is %v (%v)", n, frame.IQ, err)
		}
	}
	if err := stream.Next(&frame); !errors.Is(err, io.EOF) {
		t.Errorf("after the last frame: %v", err)
	}
	runtime.ReadMemStats(&after)
	if allocated := after.TotalAlloc - before.TotalAlloc; allocated > uint64(len(file)/2) {
		t.Errorf("%d bytes were allocated for a file of %d", allocated, len(file))
	}
}

func twoPeople(t *testing.T) (radar.Stream, []radar.Frame) {
	file := testkit.Capture(t, "xethru-two-people-radar_sig.mat")
	return read(t, file, radar.Hints{RateHz: 17, CarrierGHz: 7.29, BinM: 0.0514}, matfile.Options{})
}

func TestTheTwoPeopleCaptureGivesItsValues(t *testing.T) {
	stream, frames := twoPeople(t)
	if d := stream.Describe(); len(frames) != 1000 || d.Profile.Samples != 179 || d.Layout != `"radar_sig" (complex 1000 x 179)` {
		t.Fatalf("%+v gave %d frames", d, len(frames))
	}
	if first, last := frames[0].IQ[0], frames[999].IQ[178]; cmplx.Abs(first-(-0.05774143+0.01155428i)) > 1e-8 || cmplx.Abs(last-(0.0001852535-0.0003163303i)) > 1e-10 {
		t.Errorf("the first value is %v and the last %v", first, last)
	}
	greatestVariance := func(from, to int) (greatest float64) {
		for bin := from; bin <= to; bin++ {
			var re, im []float64
			for _, frame := range frames {
				re, im = append(re, real(frame.IQ[bin])), append(im, imag(frame.IQ[bin]))
			}
			greatest = max(greatest, stat.Variance(re, nil)+stat.Variance(im, nil))
		}
		return greatest
	}
	for bins, want := range map[[2]int]float64{{0, 6}: 7.3e-7, {40, 40}: 2.4e-7, {52, 53}: 2.3e-7} {
		if got := greatestVariance(bins[0], bins[1]); math.Abs(got-want) > 0.06e-7 {
			t.Errorf("bins %v vary by %.2g, want %.2g", bins, got, want)
		}
	}
}

// people gives every reading of somebody in the capture.
func people(t *testing.T) (readings []wire.Reading) {
	stream, frames := twoPeople(t)
	p, err := pipeline.New(stream.Describe().Profile, pipeline.Options{})
	if err != nil {
		t.Fatal(err)
	}
	for _, frame := range frames {
		for _, second := range p.Push(&frame) {
			readings = append(append(readings, second.Subject), second.Others...)
		}
	}
	return slices.DeleteFunc(readings, func(r wire.Reading) bool { return r.RangeM == nil })
}

func TestTheTwoPeopleCaptureGivesTwoTracksAndIgnoresTheAntenna(t *testing.T) {
	rangesM, breaths := map[int][]float64{}, []float64{}
	for _, r := range people(t) {
		rangesM[r.Track] = append(rangesM[r.Track], *r.RangeM)
		if r.RRPerMin != nil && *r.RangeM < 2.3 {
			breaths = append(breaths, *r.RRPerMin)
		}
		if r.PauseS != nil && *r.PauseS > 0 {
			t.Errorf("second %d: a pause, though both breathe", r.TimeS)
		}
	}
	var nearer, farther int
	for track, ranges := range rangesM {
		switch rangeM := dsp.Median(ranges); {
		case math.Abs(rangeM-2.1) < 0.2 && len(ranges) >= 30:
			nearer++
		case math.Abs(rangeM-2.7) < 0.2 && len(ranges) >= 30:
			farther++
		default:
			t.Errorf("track %d is at %.2f m for %d s", track, rangeM, len(ranges))
		}
	}
	if perMin := dsp.Median(breaths); nearer != 1 || farther != 1 || !(math.Abs(perMin-14.1) <= 1) {
		t.Errorf("%d at 2.1 m, breathing %.1f a minute, and %d at 2.7 m; want one at each, and 14.1", nearer, perMin, farther)
	}
}
