//go:build !race

package live

import (
	"math"
	"math/rand/v2"
	"testing"
)

// link says when a frame that was taken at trueS is stamped by the radar, and when it arrives.
type link func(trueS float64) (radarS, arrivalS float64)

func jitter(seed uint64, mostS float64) func() float64 {
	dice := rand.New(rand.NewPCG(seed, 0))
	return func() float64 { return mostS * dice.Float64() }
}

// course is how a clock did from fromS on.
type course struct {
	worstErrorS, worstStretch float64
	dropped                   int
}

func follow(t *testing.T, rateHz, fromS, toS float64, l link) (c course) {
	t.Helper()
	var steered clock
	lastS, lastTrueS, arrivedS := -1.0, 0.0, 0.0
	for n := 0.0; n < toS*rateHz; n++ {
		trueS := n / rateHz
		radarS, arrivalS := l(trueS)
		arrivedS = max(arrivedS, arrivalS)
		timeS, ok := steered.place(radarS, arrivedS)
		if ok && timeS <= lastS {
			t.Fatalf("at %g s, time went from %g to %g", trueS, lastS, timeS)
		}
		if trueS >= fromS && ok {
			c.worstErrorS = max(c.worstErrorS, math.Abs(timeS-trueS))
			c.worstStretch = max(c.worstStretch, math.Abs((timeS-lastS)/(trueS-lastTrueS)-1))
		} else if trueS >= fromS {
			c.dropped++
		}
		if ok {
			lastS, lastTrueS = timeS, trueS
		}
	}
	return c
}

func TestStampsStayTrueAndEvenOnEveryKindOfLink(t *testing.T) {
	t.Parallel()
	const weekS = 7 * 24 * 3600
	delay := jitter(1, 0.03)
	for name, test := range map[string]struct {
		rateHz, fromS, toS float64
		link               link
		errorS, stretch    float64
	}{
		"a crystal that is 100 ppm fast, for two weeks": {0.5, 60, 2 * weekS, func(s float64) (float64, float64) { return s * 1.0001, s + delay() }, 0.1, 0.01},
		"a crystal that is 100 ppm slow":                {20, 1, 7200, func(s float64) (float64, float64) { return s * 0.9999, s + delay() }, 0.04, 0.005},
		"a resonator that warms up": {20, 60, 3600, func(s float64) (float64, float64) {
			return s + 0.005*s*s/7200, s + delay()
		}, 0.04, 0.005},
		"a rate that was given 15 % too high": {20, 120, 600, func(s float64) (float64, float64) { return s / 1.15, s + delay() }, 0.05, 0.005},
		"a rate that was given 15 % too low":  {20, 120, 600, func(s float64) (float64, float64) { return s * 1.15, s + delay() }, 0.05, 0.005},
		"a pipe that is flushed twice a second": {100, 2, 600, func(s float64) (float64, float64) {
			return s, math.Floor(s*2+1e-9)/2 + 0.49 + delay()/10
		}, 0.05, 0.005},
		"a backlog from the set-up": {20, 2.6, 60, func(s float64) (float64, float64) { return s, max(2, s) + delay()/10 }, 0.01, 0.005},
		"a host that stalls for three seconds": {20, 1, 120, func(s float64) (float64, float64) {
			if s > 60 && s < 63 {
				return s, 63
			}
			return s, s + delay()
		}, 0.04, 0.005},
		"a counter that starts again": {20, 61, 120, func(s float64) (float64, float64) { return math.Mod(s, 60), s + delay() }, 0.04, 0.005},
		"a counter that leaps":        {20, 61, 120, func(s float64) (float64, float64) { return s + 1e6*math.Floor(s/60), s + delay() }, 0.04, 0.005},
	} {
		got := follow(t, test.rateHz, test.fromS, test.toS, test.link)
		if got.worstErrorS > test.errorS || got.worstStretch > test.stretch || got.dropped > 0 {
			t.Errorf("%s: %+v", name, got)
		}
	}
}

func TestAStopThatTheRadarDidNotCountBecomesAGap(t *testing.T) {
	t.Parallel()
	var c clock
	var timeS float64
	for n := range 240 {
		radarS := float64(n) / 20
		timeS, _ = c.place(radarS, radarS+3*math.Floor(radarS/11))
	}
	if want := 11.95 + 3; math.Abs(timeS-want) > 0.01 {
		t.Errorf("a second after the stop, the time is %g and not %g", timeS, want)
	}
}
