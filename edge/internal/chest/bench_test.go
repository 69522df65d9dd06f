package chest_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"syscall"
	"testing"

	"github.com/farpulse/farpulse/edge/internal/chest"
	"github.com/farpulse/farpulse/edge/internal/radar"
	"github.com/farpulse/farpulse/edge/internal/radar/dca1000"
	"github.com/farpulse/farpulse/edge/internal/radar/dca1000/dcatest"
	"github.com/farpulse/farpulse/edge/internal/radar/ti/cfg"
	firmwareconfig "github.com/farpulse/farpulse/firmware-config"
	"github.com/farpulse/farpulse/testkit"
)

const rawSeconds = 60

// BenchmarkRawToPhase takes a simulated minute of the shipped raw profile from the card's samples to the
// chest's phase, in turns with testdata/raw_to_phase.py. Both are timed by the CPU that their process uses,
// less that of reading the file.
func BenchmarkRawToPhase(b *testing.B) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	profile, _ := firmwareconfig.Lookup("6843isk-raw")
	config, err := cfg.Parse(profile.Text)
	if err != nil {
		b.Fatal(err)
	}
	frames := rawSeconds * int(config.FrameRateHz())
	raw, _ := dcatest.Radar{Config: profile.Text, QFirst: true}.Simulate(b, frames)
	numPy := startNumPy(b, raw, config)
	var goS, numPyS float64
	for b.Loop() {
		file, startS := &timedReader{b: b, Reader: bytes.NewReader(raw)}, cpuS(b)
		samples, format := firstEcho(b, file, profile.Text)
		goS += cpuS(b) - startS - file.spentS
		pass := numPy()
		numPyS += pass.CPUS
		if len(pass.Motion) < frames*3/4 || len(samples) < len(pass.Motion) {
			b.Fatalf("of %d frames, Go followed the chest in %d and NumPy in %d", frames, len(samples), len(pass.Motion))
		}
		wantSame(b, samples[len(samples)-len(pass.Motion):], format, pass)
	}
	b.ReportMetric(numPyS/goS, "x-numpy")
	b.ReportMetric(1e6*goS/float64(b.N*frames), "go-µs/frame")
	b.ReportMetric(1e6*numPyS/float64(b.N*frames), "numpy-µs/frame")
}

func cpuS(b *testing.B) float64 {
	var usage syscall.Rusage
	if err := syscall.Getrusage(syscall.RUSAGE_SELF, &usage); err != nil {
		b.Fatal(err)
	}
	return float64(usage.Utime.Nano()+usage.Stime.Nano()) / 1e9
}

type timedReader struct {
	io.Reader
	b      *testing.B
	spentS float64
}

func (r *timedReader) Read(buffer []byte) (int, error) {
	startS := cpuS(r.b)
	defer func() { r.spentS += cpuS(r.b) - startS }()
	return r.Reader.Read(buffer)
}

// firstEcho gives the samples of the first echo.
func firstEcho(b *testing.B, file io.Reader, config string) (samples []chest.Sample, format chest.Format) {
	stream, err := dca1000.OpenRaw(file, radar.Hints{Config: config}, dca1000.Options{})
	if err != nil {
		b.Fatal(err)
	}
	frontend, err := chest.New(stream.Describe().Profile, chest.Options{})
	if err != nil {
		b.Fatal(err)
	}
	var frame radar.Frame
	samples = make([]chest.Sample, 0, rawSeconds*int(frontend.Format().RateHz))
	for count := 1; ; count++ {
		if err := stream.Next(&frame); errors.Is(err, io.EOF) {
			return samples, frontend.Format()
		} else if err != nil {
			b.Fatal(err)
		}
		if frontend.Push(&frame); count%int(frontend.Format().RateHz) != 0 {
			continue
		}
		if echoes := frontend.EndSecond().Echoes; len(echoes) > 0 {
			for _, piece := range echoes[0].Pieces {
				samples = append(samples, piece.Samples...)
			}
		}
	}
}

// wantSame counts both phases from the first sample.
func wantSame(b *testing.B, samples []chest.Sample, format chest.Format, pass numPyPass) {
	const tolerance = 1e-6
	for i, views := range pass.Motion {
		for view, want := range views {
			rad, level := pass.Motion[0][view][0]+(samples[i].MM[view]-samples[0].MM[view])/format.MMPerRad, samples[i].LogAmplitude[view]
			if !(math.Abs(rad-want[0]) < tolerance && math.Abs(level-want[1]) < tolerance) {
				b.Fatalf("sample %d of view %d: Go gives a phase of %g and a log amplitude of %g, NumPy %g", i, view, rad, level, want)
			}
		}
	}
}

type numPyPass struct {
	CPUS   float64
	Motion [][chest.MaxViews][2]float64
}

// startNumPy gives a function that has the script make one pass.
func startNumPy(b *testing.B, raw []byte, c cfg.Config) func() numPyPass {
	python, file := filepath.Join(testkit.Root(b), ".tools/bench-venv/bin/python"), filepath.Join(b.TempDir(), "raw.bin")
	script := exec.Command(python, "testdata/raw_to_phase.py", file, fmt.Sprint("--loops=", c.Loops), fmt.Sprint("--antennas=", c.VirtualAntennas()),
		fmt.Sprint("--samples=", c.Samples), fmt.Sprint("--rate-hz=", c.FrameRateHz()), fmt.Sprint("--bin-m=", c.ResolutionM()))
	script.Env, script.Stderr = append(os.Environ(), "OPENBLAS_NUM_THREADS=1", "OMP_NUM_THREADS=1"), os.Stderr
	in, inErr := script.StdinPipe()
	out, outErr := script.StdoutPipe()
	if err := errors.Join(inErr, outErr, os.WriteFile(file, raw, 0o600), script.Start()); err != nil {
		b.Fatalf("%v; `make bench-go` installs NumPy and SciPy", err)
	}
	b.Cleanup(func() {
		if err := errors.Join(in.Close(), script.Wait()); err != nil {
			b.Error(err)
		}
	})
	answers := json.NewDecoder(out)
	next := func() (pass numPyPass) {
		if _, err := fmt.Fprintln(in); err != nil {
			b.Fatal(err)
		}
		if err := answers.Decode(&pass); err != nil {
			b.Fatal(err)
		}
		return pass
	}
	next() // its first pass also loads code and makes plans
	return next
}
