package radar

import (
	"errors"
	"fmt"
	"math"
)

// Kind says what a frame holds.
type Kind string

// The kinds of frame.
const (
	// KindDisplacement is one chest position, demodulated by the radar itself.
	KindDisplacement Kind = "displacement"
	// KindRangeBins is a complex range profile: FMCW after its range FFT, or UWB baseband.
	KindRangeBins Kind = "range-bins"
	// KindFMCW is the complex samples of one chirp.
	KindFMCW Kind = "fmcw"
	// KindUWBRF is the real samples of one UWB sweep, carrier included.
	KindUWBRF Kind = "uwb-rf"
	// KindCW is one I/Q pair of a continuous-wave radar.
	KindCW Kind = "cw"
	// KindRates is a module's own estimates, with no usable phase.
	KindRates Kind = "rates"
	// KindNoPhase is a frame with neither phase nor rates, such as a point cloud. It can only be counted.
	KindNoPhase Kind = "no-phase"
)

// Limits of a profile.
const (
	MinFrameRateHz = 10
	MaxFrameRateHz = 2000
	MaxSamples     = 4096
	MaxAntennas    = 16
)

const (
	lightMMPerNS = 299.792458
	// A clock that runs a little off must not put a radar outside the limits.
	rateSlack = 0.05
)

// Profile describes a radar's frames.
type Profile struct {
	Kind Kind
	// FrameRateHz is nominal: each frame carries its own time.
	FrameRateHz float64
	// CarrierGHz may be 0, for unknown, with KindDisplacement alone.
	CarrierGHz float64
	// Samples is the length of one antenna's part of a frame: 1 for KindCW,
	// unused for KindDisplacement, as is Antennas.
	Samples  int
	Antennas int
	// BinM is the range between neighbouring samples; for KindFMCW, between
	// the bins of the range FFT. FirstBinM is the range of the first.
	BinM      float64
	FirstBinM float64
}

// HasRange tells whether the radar separates echoes by distance.
func (p Profile) HasRange() bool {
	return p.Kind == KindRangeBins || p.Kind == KindFMCW || p.Kind == KindUWBRF
}

// HasPhase tells whether chest motion can be read from the frames.
func (p Profile) HasPhase() bool { return p.Kind != KindRates && p.Kind != KindNoPhase }

// MMPerRad is how far a target moves to turn its echo by one radian.
func (p Profile) MMPerRad() float64 { return lightMMPerNS / p.CarrierGHz / (4 * math.Pi) }

// Validate reports every limit that the profile breaks, with its value.
func (p Profile) Validate() error {
	if !p.HasPhase() {
		return nil
	}
	var faults []error
	check := func(name string, value, low, high, slack float64) {
		if math.IsNaN(value) || value < low*(1-slack) || value > high*(1+slack) {
			faults = append(faults, fmt.Errorf("%s is %g, outside %g to %g", name, value, low, high))
		}
	}
	check("the frame rate in Hz", p.FrameRateHz, MinFrameRateHz, MaxFrameRateHz, rateSlack)
	if p.Kind != KindDisplacement || p.CarrierGHz != 0 {
		check("the carrier in GHz", p.CarrierGHz, 1, 300, 0)
	}
	if p.Kind != KindDisplacement {
		check("the number of samples a frame", float64(p.Samples), 1, MaxSamples, 0)
		check("the number of antennas", float64(p.Antennas), 1, MaxAntennas, 0)
	}
	if p.HasRange() {
		check("the bin size in m", p.BinM, 0.001, 2, 0)
		check("the range of the first bin in m", p.FirstBinM, -1, 100, 0)
	}
	return errors.Join(faults...)
}

// InWords leaves out what is not known.
func (p Profile) InWords() string {
	switch p.Kind {
	case "":
		return "none connected"
	case KindRates:
		return "the module's own rates"
	case KindNoPhase:
		return "neither phase nor rates"
	}
	text := string(p.Kind)
	if p.FrameRateHz != 0 {
		text += fmt.Sprintf(" at %.6g Hz", p.FrameRateHz)
	}
	if p.CarrierGHz != 0 {
		text += fmt.Sprintf(", %.4g GHz", p.CarrierGHz)
	}
	if p.HasRange() && p.Samples != 0 {
		text += fmt.Sprintf(", %d samples", p.Samples)
	}
	if p.HasRange() && p.BinM != 0 {
		text += fmt.Sprintf(" from %.2f to %.2f m", p.FirstBinM, p.FirstBinM+float64(p.Samples-1)*p.BinM)
	}
	if p.Antennas > 1 {
		text += fmt.Sprintf(", %d antennas", p.Antennas)
	}
	return text
}
