package xethru

import (
	"cmp"
	"fmt"
	"math"

	"github.com/farpulse/farpulse/edge/internal/radar"
)

const (
	// The default zone fits a UART at 115200 baud.
	defaultNearM, defaultFarM = 0.4, 3
	profileNearM, profileFarM = 0.4, 5
	chipFarM                  = 9.5
	minZoneM                  = 0.2
	maxRateHz                 = 500
	// A line is filled no further than this, which leaves room for status messages.
	maxLoad = 0.9
)

// Bauds lists the rate that a module starts with, and those to which the driver may have raised it.
func Bauds() []int { return []int{115200, 921600, 4000000} }

type zone struct{ nearM, farM float64 }

func (z zone) String() string { return fmt.Sprintf("%g to %g m", z.nearM, z.farM) }

func (d Driver) zone() zone {
	if d.ZoneFarM == 0 {
		return zone{cmp.Or(d.ZoneNearM, defaultNearM), max(defaultFarM, d.ZoneNearM+1)}
	}
	return zone{d.ZoneNearM, d.ZoneFarM}
}

func (d Driver) rateHz() float64 { return cmp.Or(d.RateHz, profileRateHz) }

// fitsProfile tells whether an X4M200's own profile can give what is wanted.
func (d Driver) fitsProfile() bool {
	z := d.zone()
	return d.Data != DataRF && d.rateHz() == profileRateHz && z.farM <= profileFarM && z.farM >= profileNearM+minZoneM
}

// neededBaud allows for the bins that a module adds at both ends of the zone.
func (d Driver) neededBaud() int {
	const spareM, overheadBytes, bitsPerByte = 4 * basebandBinM, 38, 10
	z := d.zone()
	values := 2 * math.Ceil((z.farM-z.nearM+spareM)/basebandBinM)
	if d.Data == DataRF {
		values *= 4
	}
	return int((overheadBytes + 4*values) * d.rateHz() * bitsPerByte / maxLoad)
}

// Validate reports a setting that no radar can follow.
func (d Driver) Validate() error {
	if err := d.Data.validate(); err != nil {
		return err
	}
	z, bauds := d.zone(), Bauds()
	switch fastest := cmp.Or(d.Baud, bauds[len(bauds)-1]); {
	case !(z.nearM >= 0 && z.farM-z.nearM >= minZoneM && z.farM <= chipFarM):
		return fmt.Errorf("the zone is %v; a XeThru radar takes one within 0 to %g m, at least %g m deep", z, chipFarM, minZoneM)
	case !(d.rateHz() >= radar.MinFrameRateHz && d.rateHz() <= maxRateHz):
		return fmt.Errorf("--rate is %g; a XeThru radar takes %d to %d frames a second", d.RateHz, radar.MinFrameRateHz, maxRateHz)
	case d.Data == DataAmplitudePhase && !d.fitsProfile():
		return fmt.Errorf("amplitude and phase come only from an X4M200's profile, at %d frames a second and within %d m; leave --xethru-data out",
			profileRateHz, profileFarM)
	case d.neededBaud() > fastest:
		cure := "narrow the zone or lower --rate"
		if d.Baud != 0 {
			cure = "leave --baud out, and the driver raises it; or " + cure
		}
		return fmt.Errorf("%s from %v at %g frames a second needs %d baud, more than %d; %s",
			cmp.Or(d.Data, DataIQ).describe(), z, d.rateHz(), d.neededBaud(), fastest, cure)
	}
	return nil
}
