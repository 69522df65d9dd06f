package dsp

import (
	"fmt"
	"math"
)

// The comparisons here are written so that NaN fails them.

func checkRate(rateHz float64) error {
	if rateHz > 0 && !math.IsInf(rateHz, 1) {
		return nil
	}
	return fmt.Errorf("sample rate %g Hz is not a positive number", rateHz)
}

func checkFrequency(hz, rateHz float64) error {
	if err := checkRate(rateHz); err != nil {
		return err
	}
	if hz > 0 && hz < rateHz/2 {
		return nil
	}
	return fmt.Errorf("frequency %g Hz is not between 0 and %g Hz, half the sample rate", hz, rateHz/2)
}

func checkBand(lowHz, highHz, rateHz float64) error {
	for _, hz := range []float64{lowHz, highHz} {
		if err := checkFrequency(hz, rateHz); err != nil {
			return err
		}
	}
	if lowHz >= highHz {
		return fmt.Errorf("the band's lower edge, %g Hz, is not below its upper edge, %g Hz", lowHz, highHz)
	}
	return nil
}
