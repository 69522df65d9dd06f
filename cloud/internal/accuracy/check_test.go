package accuracy

import (
	"slices"
	"testing"
)

func TestMargins(t *testing.T) {
	for _, c := range []struct {
		heading, was, now string
		worse             bool
	}{
		{headingMAE, "1.00", "1.04", false},
		{headingMAE, "1.00", "1.06", true},
		{headingCoverage, "80.0", "79.1", false},
		{headingCoverage, "80.0", "78.9", true},
		{headingWithin, "95.0", "94.1", false},
		{headingWithin, "95.0", "93.9", true},
		{headingFound, "86.0", "83.7", true},
		{headingFalse, "0.7", "1.3", false},
		{headingFalse, "0.7", "2.0", true},
		{headingInterval, "8.0", "8.2", false},
		{headingInterval, "8.0", "8.3", true},
		{headingBeats, "60.0", "58.0", true},
		{headingBeats, "60.0", noFigure, true},
		{headingPhantom, "5", "1", true},
		{headingWithin, noFigure, "95.0", false},
		{headingWithin, noFigure, "60.0", true},
		{headingMAE, "about 1", "0.50", true},
	} {
		if got := (holding{slack: 1}).isWorse(c.heading, c.was, c.now); got != c.worse {
			t.Errorf("%+v: got %v", c, got)
		}
	}
}

func TestARowCannotVanishUnnoticed(t *testing.T) {
	const head = "| Set | People | Method | MAE, bpm |\n"
	got := holding{}.regressions(head+"| a | x | `auto` | 1 |\n", head+"| b | x | `auto` | 1 |\n")
	if want := []string{"`auto` on a (x): recorded, but not measured", "`auto` on b (x): measured, but not recorded"}; !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
}
