package recording_test

import (
	"context"
	"encoding/csv"
	"errors"
	"flag"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/farpulse/farpulse/edge/internal/radar"
	"github.com/farpulse/farpulse/edge/internal/radar/recording"
	"github.com/farpulse/farpulse/testkit"
)

func write(t testing.TB, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "recording")
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// read gives the frames up to the first fault.
func read(path string, options recording.Options) (radar.Profile, []radar.Frame, error) {
	file, err := recording.Open(path, options)
	if err != nil {
		return radar.Profile{}, nil, err
	}
	defer func() { _ = file.Close() }()
	var frames []radar.Frame
	var frame radar.Frame
	for {
		if err := file.Next(&frame); errors.Is(err, io.EOF) {
			return file.Profile(), frames, nil
		} else if err != nil {
			return file.Profile(), frames, err
		}
		kept := frame
		kept.IQ, kept.RF = slices.Clone(frame.IQ), slices.Clone(frame.RF)
		frames = append(frames, kept)
	}
}

func mustRead(t *testing.T, content string, options recording.Options) (radar.Profile, []radar.Frame) {
	t.Helper()
	profile, frames, err := read(write(t, content), options)
	if err != nil {
		t.Fatal(err)
	}
	return profile, frames
}

func wantFault(t *testing.T, err error, parts ...string) {
	t.Helper()
	if err == nil {
		t.Fatalf("no error; want one with %q", parts)
	}
	for _, part := range parts {
		if !strings.Contains(err.Error(), part) {
			t.Errorf("the error %q lacks %q", err, part)
		}
	}
}

func TestWhatIsNoRecording(t *testing.T) {
	for want, path := range map[string]string{
		"no such file":          filepath.Join(t.TempDir(), "gone.csv"),
		"is a directory":        t.TempDir(),
		"the file is empty":     write(t, ""),
		"blank lines":           write(t, "\n \r\n"),
		"ZIP archive":           write(t, "PK\x03\x04\x14\x00\x00\x00\x00\x00"),
		"gunzip":                write(t, "\x1f\x8b\x08\x00\x00\x00\x00\x00"),
		"baud rate":             write(t, strings.Repeat("\x02\x01\x04\x03", 200)),
		"line 1 is longer than": write(t, strings.Repeat("1,", 50_000)),
	} {
		_, _, err := read(path, recording.Options{})
		wantFault(t, err, path, want)
	}
}

func TestNonsensicalOptionsNameTheirFlag(t *testing.T) {
	path, far := write(t, cleanCSV()), 1e3
	for want, options := range map[string]recording.Options{
		"--rate is 5":              {RateHz: 5},
		"--rate is NaN":            {RateHz: math.NaN()},
		"--carrier-ghz is 7.7e+10": {CarrierGHz: 77e9},
		"--bin-m is -1":            {BinM: -1},
		"--first-bin-m is 1000":    {FirstBinM: &far},
		"--time-unit":              {TimeUnit: "hours"},
		"does not use --radar-cfg": {RadarConfig: "bed.cfg"},
	} {
		_, _, err := read(path, options)
		wantFault(t, err, want)
	}
}

func TestFingerprintFollowsContentAndRadar(t *testing.T) {
	fingerprint := func(content string, carrierGHz float64) string {
		file, err := recording.Open(write(t, content), recording.Options{CarrierGHz: carrierGHz})
		if err != nil {
			t.Fatal(err)
		}
		defer func() { _ = file.Close() }()
		text, err := file.Fingerprint()
		if err != nil {
			t.Fatal(err)
		}
		return text
	}
	const content = "time_s,phase_rad\n0,1\n0.1,2\n"
	// From sha256sum. Spools hold these, so the value must stay.
	const want = "ec217da297b389e822c962b3e77814fa"
	if got := fingerprint(content, 60); got != want {
		t.Errorf("fingerprint %s, want %s", got, want)
	}
	if fingerprint(content, 77) == want || fingerprint(content+"0.2,3\n", 60) == want {
		t.Error("another carrier or content has the same fingerprint")
	}
}

// The first file of each set, with each distinct set of flags, has the length that the manifest gives.
func TestReferenceRecordings(t *testing.T) {
	manifest := testkit.ReadShared(t, "data/manifest.csv")
	rows, err := csv.NewReader(strings.NewReader(string(manifest))).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	cell := func(row []string, name string) string { return row[slices.Index(rows[0], name)] }
	for _, row := range slices.CompactFunc(rows[1:], func(a, b []string) bool {
		return cell(a, "set") == cell(b, "set") && cell(a, "args") == cell(b, "args")
	}) {
		t.Run(cell(row, "file"), func(t *testing.T) {
			file, err := recording.Open(testkit.SharedPath(t, "data/"+cell(row, "file")), parseFlags(t, cell(row, "args")))
			if err != nil {
				t.Fatal(err)
			}
			defer func() { _ = file.Close() }()
			survey, err := file.Survey(context.Background())
			wantS, _ := strconv.ParseFloat(cell(row, "seconds"), 64)
			if err != nil || math.Abs(survey.LastTimeS-wantS) > 0.11 || file.Progress() != 1 {
				t.Fatalf("survey %+v, progress %g, error %v; want %g s", survey, file.Progress(), err, wantS)
			}
			if meanHz := float64(survey.Frames-1) / survey.LastTimeS; math.Abs(file.Profile().FrameRateHz/meanHz-1) > 0.005 {
				t.Errorf("nominal rate %g Hz, but the mean is %g", file.Profile().FrameRateHz, meanHz)
			}
		})
	}
}

func parseFlags(t *testing.T, args string) (options recording.Options) {
	flags := flag.NewFlagSet("", flag.ContinueOnError)
	flags.Float64Var(&options.RateHz, "rate", 0, "")
	flags.Float64Var(&options.CarrierGHz, "carrier-ghz", 0, "")
	flags.Float64Var(&options.BinM, "bin-m", 0, "")
	options.FirstBinM = flags.Float64("first-bin-m", 0, "")
	if err := flags.Parse(strings.Fields(args)); err != nil {
		t.Fatal(err)
	}
	return options
}
