package doctor

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/dsp/window"

	"github.com/farpulse/farpulse/edge/internal/radar"
)

const (
	stripColumns = 30
	stripReachM  = 3.0
	// Each mark is this much above the one before. The first is the noise.
	stripMarks = " .:-=+*#@"
	dBPerMark  = 6
	// What stays the same for this long, about one breath, is furniture.
	memoryS = 4
	// Of a faster radar's frames, only so many are looked at.
	maxLooksHz = 25
)

// motionMap shows at which range something moves. It answers within a second, while a rate takes many.
type motionMap struct {
	profile radar.Profile
	fft     *fourier.CmplxFFT
	// Each is for the first antenna's bins.
	bins, still []complex128
	power       []float64
	frames      float64
	// Every stride-th of the offered frames is taken. lastS is the time of the latest.
	stride, offered int
	lastS           float64
}

func newMotionMap(profile radar.Profile) *motionMap {
	m := &motionMap{profile: profile, bins: make([]complex128, profile.Samples), still: make([]complex128, profile.Samples), power: make([]float64, profile.Samples)}
	m.stride = max(1, int(math.Ceil(profile.FrameRateHz/maxLooksHz)))
	if profile.Kind == radar.KindFMCW {
		m.fft = fourier.NewCmplxFFT(profile.Samples)
	}
	return m
}

func (m *motionMap) push(frame *radar.Frame) {
	if m.offered, m.lastS = (m.offered+1)%m.stride, frame.TimeS; m.offered != 0 {
		return
	}
	copy(m.bins, frame.IQ)
	for i := range min(len(frame.RF), len(m.bins)) {
		m.bins[i] = complex(frame.RF[i], 0)
	}
	if m.fft != nil {
		m.fft.Coefficients(m.bins, window.HannComplex(m.bins))
	}
	m.frames++
	share := 1 / min(m.frames, memoryS*m.profile.FrameRateHz/float64(m.stride))
	for i, bin := range m.bins {
		m.still[i] += complex(share, 0) * (bin - m.still[i])
		m.power[i] += min(1, 2*share) * (powerOf(bin-m.still[i]) - m.power[i])
	}
}

// motion is one look at the map.
type motion struct {
	// strip has a mark for each 10 cm.
	strip string
	// strongestDB is how far the most motion, at strongestM, stands above the noise.
	strongestM, strongestDB float64
}

func (m *motionMap) look() (seen motion) {
	noise := m.noise()
	strip := slices.Repeat([]byte{stripMarks[0]}, stripColumns)
	levels := make([]int, stripColumns)
	for i, power := range m.power {
		rangeM := m.rangeM(i)
		if rangeM < 0 || rangeM >= stripReachM || noise <= 0 || power <= noise {
			continue
		}
		dB, column := 10*math.Log10(power/noise), int(rangeM/stripReachM*stripColumns)
		levels[column] = max(levels[column], int(min(dB/dBPerMark, float64(len(stripMarks)-1))))
		strip[column] = stripMarks[levels[column]]
		if dB > seen.strongestDB {
			seen.strongestM, seen.strongestDB = rangeM, dB
		}
	}
	seen.strip = string(strip)
	return seen
}

func (m motion) String() string {
	return fmt.Sprintf("0|%s|%g m  %2.0f dB", m.strip, stripReachM, m.strongestDB)
}
