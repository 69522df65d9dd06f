package main

import (
	"fmt"
	"io"
	"strings"

	"github.com/farpulse/farpulse/edge/internal/radar"
	"github.com/farpulse/farpulse/edge/internal/radar/recording"
)

// remarkOn says what was assumed of a file that has been read, and what was wrong with it.
func remarkOn(stderr io.Writer, path string, file *recording.File) {
	for _, note := range file.Describe().Notes {
		fmt.Fprintf(stderr, "farpulse-edge: note: %s: %s\n", path, note)
	}
	if faults := describeErrors(file.Counters()); faults != nil {
		fmt.Fprintf(stderr, "farpulse-edge: warning: %s: %s\n", path, strings.Join(faults, ", "))
	}
	warnOfSkipped(stderr, path, file)
}

func warnOfSkipped(stderr io.Writer, path string, file *recording.File) {
	if count, first := file.Skipped(); count > 0 {
		fmt.Fprintf(stderr, "farpulse-edge: warning: %s: frames that lack a finite value or repeat a time were left out: %d, the first at %s\n",
			path, count, first)
	}
}

func describeErrors(c radar.Counters) (faults []string) {
	for _, counter := range []struct {
		name  string
		count int64
	}{
		{"damaged frames", c.Damaged}, {"lost frames", c.Lost}, {"repeated frames", c.Repeated},
		{"frames out of order", c.Reordered}, {"bytes between frames", c.SkippedBytes},
	} {
		if counter.count > 0 {
			faults = append(faults, fmt.Sprintf("%s: %d", counter.name, counter.count))
		}
	}
	return faults
}
