package dsp

import "math"

// Notch designs a second-order filter that removes centreHz and is 3 dB down at
// two frequencies widthHz apart. It rings for about 1 / (π widthHz) seconds.
func Notch(centreHz, widthHz, rateHz float64) (*Cascade, error) {
	for _, hz := range []float64{centreHz, widthHz} {
		if err := checkFrequency(hz, rateHz); err != nil {
			return nil, err
		}
	}
	gain := 1 / (1 + prewarp(widthHz, rateHz))
	middle := -2 * gain * math.Cos(2*math.Pi*centreHz/rateHz)
	return &Cascade{sections: []section{{b0: gain, b1: middle, b2: gain, a1: middle, a2: 2*gain - 1}}}, nil
}
