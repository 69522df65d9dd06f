package sim

import (
	"math"
	"math/cmplx"
)

// firmware demodulates as a radar module does, with its habits.
type firmware struct {
	Firmware
	dice   Dice
	rateHz float64
	// bins holds each reflector's gain in the range bins that may be chosen.
	bins            [3][]complex128
	bin             int
	nextRebinS      float64
	frames          float64
	mean, last      complex128
	phase, strength float64
}

func (f *firmware) gain(reflector int) complex128 {
	if f.bin == 0 {
		return 1
	}
	gains := &f.bins[f.bin]
	for len(*gains) <= reflector {
		*gains = append(*gains, cmplx.Rect(f.dice.Between(0.4, 1.1), f.dice.angle()))
	}
	return (*gains)[reflector]
}

func (f *firmware) phaseRad(timeS float64, echo complex128) float64 {
	f.frames++
	if f.MeanRemovalS > 0 {
		f.mean += (echo - f.mean) / complex(min(f.frames+1, 1+f.MeanRemovalS*f.rateHz), 0)
		echo -= f.mean
	}
	f.strength += (cmplx.Abs(echo) - f.strength) / min(f.frames, 10*f.rateHz)
	blind := f.BlindRad > 0 && math.Abs(cmplx.Phase(echo)) < f.BlindRad/2
	if cmplx.Abs(echo) >= f.Squelch*f.strength {
		if step := cmplx.Phase(echo * cmplx.Conj(f.last)); f.frames > 1 && !blind && math.Abs(step) >= f.DeadZoneRad {
			f.phase += step
		}
		f.last = echo
	}
	if f.RebinS > 0 && timeS >= f.nextRebinS {
		f.nextRebinS += f.RebinS
		f.bin = f.dice.IntN(len(f.bins))
	}
	return f.phase
}
