package chest

import "gonum.org/v1/gonum/cmplxs"

// clutterMemoryS gives the IIR filter a gain of 0.01 at 20 Hz.
const clutterMemoryS = 5

// remove gives the echo of what stands still in a series, and the mean power of the rest.
func (c Clutter) remove(series []complex128, rateHz float64) (still complex128, movingPower float64) {
	still = scaled(cmplxs.Sum(series), 1/float64(len(series)))
	gain := 0.0
	if c == ClutterIIR {
		gain = 1 / (clutterMemoryS * rateHz)
	}
	for _, z := range series {
		rest := z - still
		still += scaled(rest, gain)
		movingPower += power(rest)
	}
	return still, movingPower / float64(len(series))
}
