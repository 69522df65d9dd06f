package ti

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/farpulse/farpulse/edge/internal/radar"
	"github.com/farpulse/farpulse/edge/internal/radar/ti/cfg"
)

const (
	armHz, dspHz = 200e6, 600e6
	// countingHz spaces the frames of a stream whose rate nothing tells. They are never measured.
	countingHz = 10
)

// setup is what the user says of a stream. Flags count before the configuration.
type setup struct {
	radar.Hints
	// config is nil if there is none.
	config *cfg.Config
}

func newSetup(hints radar.Hints) (setup, error) {
	if hints.Config == "" {
		return setup{Hints: hints}, nil
	}
	config, err := cfg.Parse(hints.Config)
	if err != nil {
		return setup{}, fmt.Errorf("--radar-cfg: %w", err)
	}
	return setup{hints, &config}, nil
}

// expect refuses a configuration that cannot have made these frames, since it would give wrong rates and ranges.
func (s setup) expect(firmware cfg.Firmware, first packet) error {
	switch chip := first.chip(); {
	case s.config == nil:
	case s.config.Firmware != firmware && s.config.Firmware != cfg.Other:
		return fmt.Errorf("--radar-cfg is for the firmware %s, but the frames are those of %s; give the file that the radar was started with",
			s.config.Firmware, firmware)
	case first.platform != platform1642 && s.config.Is60GHz() != (chip[3] == '6' || chip[3] == 'L'): // a 1642 may be a 6843
		return fmt.Errorf("--radar-cfg starts at %g GHz, which the %s of these frames cannot; give the file that the radar was started with",
			s.config.StartGHz, chip)
	}
	return nil
}

// frameRate gives 0 where nothing tells it.
func (s setup) frameRate(opening []packet) (float64, error) {
	cycles := cyclesPerFrame(opening)
	clockedHz := 0.0
	if cycles > 0 {
		// Periods are set in milliseconds, and the stamps waver by microseconds.
		periodMS := 1000 * cycles / clockHz(opening[0])
		if math.Abs(periodMS-math.Round(periodMS)) < 0.003*periodMS {
			periodMS = math.Round(periodMS)
		}
		clockedHz = 1000 / periodMS
	}
	if s.RateHz > 0 || s.config == nil {
		return cmp.Or(s.RateHz, clockedHz), nil
	}
	rateHz := s.config.FrameRateHz()
	fits := func(clockHz float64) bool { return math.Abs(cycles*rateHz/clockHz-1) < 0.03 }
	if cycles > 0 && !fits(armHz) && !fits(dspHz) {
		return 0, fmt.Errorf("--radar-cfg has %.4g frames a second, but the radar's clock shows %.4g; give the file that the radar was started with, or --rate",
			rateHz, clockedHz)
	}
	return rateHz, nil
}

// clockHz is that of the core that stamps the header: the DSP in the programs that grew from the 1642's first demo.
func clockHz(p packet) float64 {
	if _, isLab := readLab(p); p.platform == platform1642 && (isLab || p.sdkMajor() < 3) {
		return dspHz
	}
	return armHz
}

// cyclesPerFrame is 0 unless most stamps agree on it.
func cyclesPerFrame(packets []packet) float64 {
	const longestStep = 32 // over more, the DSP's clock may have wrapped round
	var found []float64
	for i := 1; i < len(packets); i++ {
		if step := packets[i].number - packets[i-1].number; step >= 1 && step <= longestStep {
			found = append(found, float64(packets[i].cycles-packets[i-1].cycles)/float64(step))
		}
	}
	if len(found) < 2 {
		return 0
	}
	slices.Sort(found)
	median := found[len(found)/2]
	agreeing := slices.DeleteFunc(slices.Clone(found), func(cycles float64) bool { return math.Abs(cycles-median) > 0.02*median })
	if 2*len(agreeing) <= len(found) || median < armHz/radar.MaxFrameRateHz {
		return 0
	}
	return median
}

// rangeBins describes complex range profiles that start at a bin. It leaves at 0 what nothing tells.
func (s setup) rangeBins(rateHz, carrierGHz, binM float64, firstBin int) radar.Profile {
	if s.config != nil {
		carrierGHz, binM = s.config.CarrierGHz(), s.config.BinM()
	}
	profile := radar.Profile{Kind: radar.KindRangeBins, FrameRateHz: rateHz, CarrierGHz: cmp.Or(s.CarrierGHz, carrierGHz), BinM: cmp.Or(s.BinM, binM)}
	if profile.FirstBinM = float64(firstBin) * profile.BinM; s.FirstBinM != nil {
		profile.FirstBinM = *s.FirstBinM
	}
	return profile
}

// commonest gives the value that most packets have, so that a damaged one among the first decides nothing.
func commonest[T comparable](packets []packet, read func(packet) (T, bool)) (best T, count int) {
	counts := map[T]int{}
	for _, p := range packets {
		if value, ok := read(p); ok {
			if counts[value]++; counts[value] > count {
				best, count = value, counts[value]
			}
		}
	}
	return best, count
}
