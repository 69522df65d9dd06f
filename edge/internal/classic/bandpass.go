package classic

import (
	"fmt"
	"math"

	"github.com/farpulse/farpulse/shared/dsp"
	"github.com/farpulse/farpulse/shared/wire"
)

const (
	butterworthOrder  = 6
	butterworthLowHz  = 0.8
	butterworthHighHz = 3

	// The paper's filter has order 250 at 20 frames a second.
	kaiserLengthS = 250.0 / 20
	kaiserBeta    = 5
	kaiserLowHz   = 0.5
	kaiserHighHz  = 8.5

	// maxEdgeShare keeps an upper edge as far below Nyquist as the paper's is.
	maxEdgeShare = kaiserHighHz / 20
)

type bandPass interface {
	ZeroPhase(x []float64) []float64
}

func newBandPass(filter string, method wire.Method, rateHz float64) (bandPass, error) {
	wideHz := min(kaiserHighHz, maxEdgeShare*rateHz)
	switch filter {
	case "", "butterworth":
		highHz := float64(butterworthHighHz)
		if method == wire.MethodHarmonic {
			highHz = wideHz // 3 Hz would remove the harmonics that it reads
		}
		return dsp.ButterworthBandPass(butterworthOrder, butterworthLowHz, highHz, rateHz)
	case "kaiser":
		order := 2 * int(math.Round(kaiserLengthS*rateHz/2))
		return dsp.KaiserBandPass(order, kaiserBeta, kaiserLowHz, wideHz, rateHz)
	}
	return nil, fmt.Errorf("there is no filter %.32q: choose butterworth or kaiser", filter)
}
