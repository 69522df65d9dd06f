package recording_test

import (
	"encoding/hex"
	"fmt"
	"os"
	"testing"

	"github.com/farpulse/farpulse/edge/internal/radar/recording"
)

// fuzzFiles holds for any file: no panic, and only frames that fit the profile, at times that rise by bounded steps.
func fuzzFiles(f *testing.F, prefix string, seeds ...string) {
	for _, seed := range seeds {
		f.Add([]byte(seed[len(prefix):]))
	}
	path := write(f, "")
	f.Fuzz(func(t *testing.T, content []byte) {
		if err := os.WriteFile(path, append([]byte(prefix), content...), 0o600); err != nil {
			t.Fatal(err)
		}
		profile, frames, _ := read(path, recording.Options{RateHz: 20, CarrierGHz: 60, BinM: 0.04})
		lastS, sampledS := 0.0, -1.0
		for i, frame := range frames {
			stepS := frame.TimeS - lastS
			if !profile.Admits(&frame) || stepS < 0 || stepS > recording.MaxGapS || !frame.ClaimOnly && frame.TimeS <= sampledS {
				t.Fatalf("frame %d, after %g s, is %+v", i, lastS, frame)
			}
			if lastS = frame.TimeS; !frame.ClaimOnly {
				sampledS = lastS
			}
		}
	})
}

func FuzzCSV(f *testing.F) {
	fuzzFiles(f, "", cleanCSV(), dated("02.01.2006 15:04:05,000"), "\xff\xfet\x00;\x00i\x00;\x00q\x00\n\x00", "b3|b4|b5|b6\n1|2|3|4\n", "State;RPM;Distance\n0;14;1\n",
		"time;phase_rad\n23:59:59,95;1,5\n00:00:00,00;\"NaN\"\n00:00:00,05;2")
}

func FuzzNPY(f *testing.F) {
	fuzzFiles(f, "\x93NUMPY", npy("<c8", true, []int{3, 2, 2}, countUp), npy(">i2", false, []int{2, 8}, countUp))
}

func FuzzLogs(f *testing.F) {
	var seeds []string
	for _, log := range logs(f) {
		start := log[:min(len(log), 900)]
		seeds = append(seeds, string(start), hex.Dump(start), fmt.Sprintf("[1.0] % X\n[1.5] % X\n", start[:100], start[100:]))
	}
	fuzzFiles(f, "", seeds...)
}
