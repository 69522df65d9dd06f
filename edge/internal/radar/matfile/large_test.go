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
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/farpulse/farpulse/edge/internal/pipeline"
	"github.com/farpulse/farpulse/edge/internal/radar"
	"github.com/farpulse/farpulse/edge/internal/radar/matfile"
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
	file, err := os.ReadFile(testkit.SharedPath(t, "devices/captures/xethru-two-people-radar_sig.mat"))
	if err != nil {
		t.Fatal(err)
	}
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

func TestTheTwoPeopleCaptureGivesTwoTracksAndIgnoresTheAntenna(t *testing.T) {
	stream, frames := twoPeople(t)
	p, err := pipeline.New(stream.Describe().Profile, pipeline.Options{})
	if err != nil {
		t.Fatal(err)
	}
	var last pipeline.Second
	tracks := map[int]bool{}
	for _, frame := range frames {
		for _, last = range p.Push(&frame) {
			for _, r := range append(last.Others, last.Subject) {
				if r.RangeM == nil {
					continue
				}
				if tracks[r.Track] = true; *r.RangeM < 1.5 {
					t.Errorf("second %d: track %d is at %.2f m, where nobody is", r.TimeS, r.Track, *r.RangeM)
				}
			}
		}
	}
	if len(tracks) != 2 || len(last.Others) != 1 {
		t.Fatalf("there were %d tracks, and %d others at the end", len(tracks), len(last.Others))
	}
	const bodyDepthM = 0.3
	a, b := *last.Subject.RangeM, *last.Others[0].RangeM
	if math.Abs(min(a, b)-2.1) > bodyDepthM || math.Abs(max(a, b)-2.7) > bodyDepthM {
		t.Errorf("the people are at %.2f and %.2f m, want 2.1 and 2.7", a, b)
	}
}
