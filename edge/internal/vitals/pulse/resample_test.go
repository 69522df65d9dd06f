package pulse

import (
	"math"
	"testing"
)

func TestResamplingKeepsThePulseBandAndStopsAliases(t *testing.T) {
	for _, c := range []struct{ inHz, toneHz, gain float64 }{{10, 2, 1}, {20, 7, 1}, {49.98, 5, 1}, {500, 3, 1}, {80, 17, 0}} {
		r, rows := newResampler(c.inHz, 1), 0
		for i := range int(10 * c.inHz) {
			r.push([]float64{math.Sin(2 * math.Pi * c.toneHz * float64(i) / c.inHz)}, func(row []float64) {
				timeS := float64(rows)/RateHz - resampleReachS
				if want := c.gain * math.Sin(2*math.Pi*c.toneHz*timeS); timeS > 1 && math.Abs(row[0]-want) > 0.02 {
					t.Fatalf("%+v at %.2f s: %.3f, want %.3f", c, timeS, row[0], want)
				}
				rows++
			})
		}
		if rows < 10*RateHz-2 || rows > 10*RateHz {
			t.Errorf("%+v: %d rows in ten seconds", c, rows)
		}
	}
}
