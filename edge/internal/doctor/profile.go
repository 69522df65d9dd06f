package doctor

import (
	"math"
	"slices"

	"github.com/farpulse/farpulse/shared/dsp"
	"github.com/farpulse/farpulse/shared/wire"
)

const (
	// Finer steps would show the ripple of a UWB radar's carrier.
	finestStepM = 0.025
	maxSteps    = 128
	// The pipeline follows nobody farther off, unless it is given a zone.
	profileReachM = 7
	// A chest's echo spreads this far around its range.
	chestDepthM = 0.15
	maxLevelDB  = 150
)

func (m *motionMap) rangeM(bin int) float64 { return m.profile.FirstBinM + float64(bin)*m.profile.BinM }

// noise is taken from well below the median, as a chest may fill half of a narrow window.
func (m *motionMap) noise() float64 { return dsp.Quantile(m.power, 0.2) }

// rangeProfile gives whole decibels over the noise. A step of several bins takes the strongest.
func (m *motionMap) rangeProfile() *wire.RangeProfile {
	bins := len(m.power)
	if m.profile.FirstBinM < profileReachM {
		bins = min(bins, int((profileReachM-m.profile.FirstBinM)/m.profile.BinM)+1)
	}
	group := max(int(math.Ceil(finestStepM/m.profile.BinM)), (bins+maxSteps-1)/maxSteps)
	profile := &wire.RangeProfile{
		FirstM: tenthsOfMM(m.profile.FirstBinM + float64(group-1)/2*m.profile.BinM), StepM: tenthsOfMM(float64(group) * m.profile.BinM),
	}
	noise := m.noise()
	for first := 0; first < bins; first += group {
		end, echo := min(first+group, bins), 0.0
		for bin := first; bin < end; bin++ {
			echo = max(echo, powerOf(m.still[bin])+m.power[bin])
		}
		profile.EchoDB = append(profile.EchoDB, levelDB(echo, noise))
		profile.MotionDB = append(profile.MotionDB, levelDB(slices.Max(m.power[first:end]), noise))
	}
	return profile
}

func (m *motionMap) levelAround(rangeM float64) float64 {
	var strongest float64
	for bin, power := range m.power {
		if math.Abs(m.rangeM(bin)-rangeM) <= max(chestDepthM, m.profile.BinM) {
			strongest = max(strongest, power)
		}
	}
	return levelDB(strongest, m.noise())
}

func levelDB(power, noise float64) float64 {
	if power <= noise {
		return 0
	}
	return math.Round(min(10*math.Log10(power/noise), maxLevelDB))
}

func powerOf(z complex128) float64 { return real(z)*real(z) + imag(z)*imag(z) }

func tenthsOfMM(metres float64) float64 { return math.Round(metres*1e4) / 1e4 }
