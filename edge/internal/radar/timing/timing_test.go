package timing

import (
	"math"
	"math/rand/v2"
	"testing"
)

// usb delays a sample to the end of its burst, and now and then by a busy computer.
func usb(sentS, burstS float64, dice *rand.Rand) float64 {
	arrivalS := math.Ceil(sentS/burstS)*burstS + 0.002*dice.Float64()
	if stalledS := math.Mod(arrivalS, 20); stalledS > 18.5 {
		return arrivalS - stalledS + 20
	}
	return arrivalS
}

func TestMeterFindsTheRateThroughBursts(t *testing.T) {
	for _, c := range []struct{ rateHz, burstS, tolerance float64 }{{15.6, 0.016, 0.005}, {15.6, 0.2, 0.02}, {8, 0.016, 0.005}, {2000, 0.016, 0.001}} {
		var meter Meter
		for i := range int(3 * c.rateHz) {
			meter.Add(math.Ceil(float64(i)/c.rateHz/c.burstS)*c.burstS, 1)
		}
		if got := meter.RateHz(); math.Abs(got/c.rateHz-1) > c.tolerance {
			t.Errorf("%+v: measured %g Hz", c, got)
		}
	}
}

func TestMeterGivesNoRateAcrossAPauseOrForOneBurst(t *testing.T) {
	var paused, dumped Meter
	for i := range 40 {
		paused.Add(float64(i)/16+float64(i/20), 1)
		dumped.Add(1, 1)
	}
	if paused.RateHz() != 0 || dumped.RateHz() != 0 {
		t.Errorf("measured %g and %g Hz", paused.RateHz(), dumped.RateHz())
	}
}

// Any ten seconds must be as long as they really were, or a pulse read from them is off by as much.
func TestClockSmoothsBurstsAndStallsAndFollowsItsRate(t *testing.T) {
	const rateHz, window = 15.6, 156
	for _, c := range []struct{ guessHz, burstS, tolerance float64 }{{15.6, 0.016, 0.002}, {15.68, 0.016, 0.004}, {15.3, 0.2, 0.015}} {
		dice, clock := rand.New(rand.NewPCG(1, 1)), NewClock(c.guessHz)
		var timesS []float64
		arrivalS := 0.0
		for i := range int(300 * rateHz) {
			arrivalS = max(arrivalS, usb(float64(i)/rateHz, c.burstS, dice))
			timeS, ok := clock.Stamp(arrivalS, 1)
			if timesS = append(timesS, timeS); i < 3*window {
				continue
			}
			if !ok || !clock.Steady() || math.Abs(timeS-float64(i)/rateHz) > 0.2 || math.Abs((timeS-timesS[i-window])/10-1) > c.tolerance {
				t.Fatalf("%+v: sample %d is at %g s, %g s after the one 10 s before", c, i, timeS, timeS-timesS[i-window])
			}
		}
	}
}

func TestClockShowsAPauseAsAGap(t *testing.T) {
	for _, pauseS := range []float64{1, 60} {
		clock, timeS, sentS := NewClock(20), 0.0, 0.0
		for i := range 400 {
			sentS = float64(i)/20 + pauseS*float64(i/200)
			timeS, _ = clock.Stamp(sentS, 1)
		}
		if math.Abs(timeS-sentS) > 0.01 || !clock.Steady() {
			t.Errorf("after a pause of %g s the clock says %g s at %g s", pauseS, timeS, sentS)
		}
	}
}

func TestClockOwnsUpToAnotherRate(t *testing.T) {
	for _, rateHz := range []float64{10, 18, 22, 40} {
		clock, sentS := NewClock(20), 0.0
		for ; clock.Steady() && sentS < 60; sentS += 1 / rateHz {
			clock.Stamp(sentS, 1)
		}
		if sentS > 15 {
			t.Errorf("%g Hz passed for 20 Hz for %.0f s", rateHz, sentS)
		}
	}
}

func TestCadenceKeepsTimeByWhicheverMessageComes(t *testing.T) {
	var cadence Cadence
	for i, step := range []struct {
		kind           uint32
		periodS, wantS float64
	}{{1, 1, 0}, {2, 3, 0}, {1, 1, 1}, {3, 0, 1}, {1, 1, 2}, {2, 3, 3}, {2, 3, 6}, {1, 1, 6}, {1, 1, 7}} {
		if got := cadence.Stamp(step.kind, step.periodS); got != step.wantS {
			t.Errorf("message %d is at %g s, want %g s", i, got, step.wantS)
		}
	}
}
