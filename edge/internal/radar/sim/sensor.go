package sim

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/farpulse/farpulse/edge/internal/radar"
)

const (
	nearestM       = 0.3   // nearer than this the echo stops growing
	uwbPulseWidthM = 0.035 // about 1.4 GHz of bandwidth
	sidelobeBins   = 4
)

// sensor turns reflectors into the frames of one kind of radar.
type sensor struct {
	Radar
	profile  radar.Profile
	dice     Dice
	radPerM  float64
	firmware firmware
}

func newSensor(settings Radar, dice Dice) *sensor {
	profile := settings.profile()
	return &sensor{
		Radar: settings, profile: profile, dice: dice, radPerM: 1000 / profile.MMPerRad(),
		firmware: firmware{Firmware: settings.Firmware, dice: dice, rateHz: settings.FrameRateHz},
	}
}

func (s *sensor) draw(frame *radar.Frame, scene []reflector) {
	size := s.profile.Samples * s.profile.Antennas
	switch s.Output {
	case radar.KindDisplacement:
		frame.DisplacementMM = s.profile.MMPerRad() * s.firmware.phaseRad(frame.TimeS, s.sum(scene, &s.firmware))
	case radar.KindCW:
		z := s.sum(scene, nil)
		sin, cos := math.Sincos(s.IQSkewRad)
		frame.IQ = append(frame.IQ[:0], complex(real(z), (1+s.IQGainError)*(imag(z)*cos+real(z)*sin)))
	case radar.KindUWBRF:
		frame.RF = slices.Grow(frame.RF[:0], size)[:size]
		s.drawSweeps(frame.RF, scene)
	case radar.KindFMCW:
		frame.IQ = slices.Grow(frame.IQ[:0], size)[:size]
		// The range FFT gains this much over the noise of single samples.
		s.drawIQ(frame.IQ, scene, s.Noise*math.Sqrt(float64(s.profile.Samples)/1.5), s.addChirp)
	case radar.KindRangeBins:
		frame.IQ = slices.Grow(frame.IQ[:0], size)[:size]
		s.drawIQ(frame.IQ, scene, s.Noise, s.addBins)
	}
}

// echo is what a reflector returns to one of a row of antennas half a wavelength apart.
func (s *sensor) echo(r reflector, antenna int) complex128 {
	distanceM := max(r.rangeM, nearestM)
	return cmplx.Rect(r.echo/(distanceM*distanceM), s.radPerM*r.rangeM+math.Pi*r.bearing*float64(antenna))
}

// sum is the echo of a radar without range, or of the bin that a firmware follows.
func (s *sensor) sum(scene []reflector, bin *firmware) complex128 {
	z := s.dice.Noise(s.Noise)
	for i, r := range scene {
		if bin != nil {
			z += bin.gain(i) * s.echo(r, 0)
		} else {
			z += s.echo(r, 0)
		}
	}
	return z
}

func (s *sensor) drawIQ(iq []complex128, scene []reflector, noise float64, add func([]complex128, float64, complex128)) {
	for i := range iq {
		iq[i] = s.dice.Noise(noise)
	}
	for antenna := range s.profile.Antennas {
		for _, r := range scene {
			add(iq[antenna*s.profile.Samples:][:s.profile.Samples], r.rangeM/s.BinM, s.echo(r, antenna))
		}
	}
}

// addChirp adds the beat tone of a reflector; the filter ahead of the converter stops those too far.
func (s *sensor) addChirp(chirp []complex128, bin float64, echo complex128) {
	if bin >= float64(len(chirp)-1) {
		return
	}
	turn := cmplx.Rect(1, 2*math.Pi*bin/float64(len(chirp)))
	tone := echo * cmplx.Rect(1, -math.Pi*bin)
	for i := range chirp {
		chirp[i] += tone
		tone *= turn
	}
}

// addBins adds what a Hann-windowed FFT makes of that tone.
func (s *sensor) addBins(bins []complex128, bin float64, echo complex128) {
	for i := max(0, int(bin)-sidelobeBins+1); i <= min(len(bins)-1, int(bin)+sidelobeBins); i++ {
		x := bin - float64(i) + 1e-7 // off the removable poles
		gain := math.Sin(math.Pi*x) / (math.Pi * x * (1 - x*x))
		bins[i] += complex(gain*real(echo), gain*imag(echo))
	}
}

func (s *sensor) drawSweeps(rf []float64, scene []reflector) {
	// Down-conversion averages about eight samples.
	for i := range rf {
		rf[i] = 2 * s.Noise * s.dice.NormFloat64()
	}
	reach := int(4*uwbPulseWidthM/s.BinM) + 1
	for antenna := range s.profile.Antennas {
		sweep := rf[antenna*s.profile.Samples:][:s.profile.Samples]
		for _, r := range scene {
			echo, centre := s.echo(r, antenna), int(r.rangeM/s.BinM)
			for i := max(0, centre-reach); i <= min(len(sweep)-1, centre+reach); i++ {
				atM := float64(i) * s.BinM
				sweep[i] += bell(atM-r.rangeM, uwbPulseWidthM) * real(echo*cmplx.Rect(1, -s.radPerM*atM))
			}
		}
	}
}
