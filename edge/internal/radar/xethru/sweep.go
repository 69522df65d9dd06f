package xethru

import (
	"cmp"
	"fmt"
	"math"
	"math/cmplx"

	"github.com/farpulse/farpulse/edge/internal/radar"
)

// Data says what the values of a frame are.
type Data string

// The kinds of data. The empty one is told from a file's content, and is I/Q for a live radar.
const (
	DataIQ             Data = "iq"
	DataAmplitudePhase Data = "amplitude-phase"
	DataRF             Data = "rf"
)

func (d Data) validate() error {
	if d != "" && d != DataIQ && d != DataAmplitudePhase && d != DataRF {
		return fmt.Errorf("--xethru-data is %q; choose %s, %s or %s", string(d), DataIQ, DataAmplitudePhase, DataRF)
	}
	return nil
}

func (d Data) describe() string {
	return map[Data]string{DataIQ: "baseband I/Q", DataAmplitudePhase: "baseband amplitude and phase", DataRF: "RF", "": "RF or baseband"}[d]
}

// Facts of the X4 chip, and of the X4M200's profiles.
const (
	carrierGHz    = 7.29
	rfBinM        = 0.299792458 / 2 / 23.328
	basebandBinM  = 8 * rfBinM
	maxBasebandN  = 188
	profileRateHz = 17
)

const (
	// maxValues is above the 1536 samples of the longest frame.
	maxValues = 4096
	// No sample is near this. Floats read across a lost byte often are.
	maxSample = 1e6

	basebandHeaderSize = 24
	rawHeaderSize      = 12
)

func isSample(value float64) bool { return math.Abs(value) <= maxSample } // false for NaN

// shape is what all sweeps of a stream have in common. Raw ones say only their count of values.
type shape struct {
	values                      int
	binM, firstBinM, carrierGHz float64
	// data is set where the message says it.
	data Data
}

func (s shape) isRaw() bool { return s.binM == 0 }

// sweep is one radar frame, as it is stored.
type sweep struct {
	shape
	counter uint32
	floats  []byte
}

// parseBaseband reads a header: counter, bins, bin length, sample rate, carrier and first bin.
func parseBaseband(header []byte) (s sweep, ok bool) {
	bins, sampleHz := word(header, 1), float(header, 3)
	s.counter = word(header, 0)
	s.shape = shape{values: 2 * int(min(bins, maxValues)), binM: float(header, 2), carrierGHz: float(header, 4) / 1e9, firstBinM: float(header, 5)}
	return s, bins >= 1 && s.values <= maxValues && s.binM >= 0.001 && s.binM <= 1 && sampleHz >= 1e8 && sampleHz <= 1e11 &&
		s.carrierGHz >= 1 && s.carrierGHz <= 20 && s.firstBinM >= -1 && s.firstBinM <= 100
}

// parseRaw reads a header: content id, counter and count.
func parseRaw(header []byte) (s sweep, ok bool) {
	count := word(header, 2)
	s.counter, s.values = word(header, 1), int(min(count, maxValues))
	return s, count >= 2 && count <= maxValues
}

// splitSweep reads a message. A sweep whose counts disagree, or whose values are impossible, is not ok.
func splitSweep(body []byte) (s sweep, isSweep, ok bool) {
	switch id := appID(body); {
	case id == idIQ || id == idAmplitudePhase:
		if body = body[5:]; len(body) < basebandHeaderSize {
			return s, true, false
		}
		s, ok = parseBaseband(body)
		if s.floats, s.data = body[basebandHeaderSize:], DataIQ; id == idAmplitudePhase {
			s.data = DataAmplitudePhase
		}
	case len(body) >= 2 && body[0] == responseData && body[1] == floatData:
		if body = body[2:]; len(body) < rawHeaderSize {
			return s, true, false
		}
		s, ok = parseRaw(body)
		s.floats = body[rawHeaderSize:]
	default:
		return s, false, false
	}
	return s, true, ok && len(s.floats) == 4*s.values && s.isSound()
}

func (s sweep) isSound() bool {
	for i := range s.values {
		if !isSample(float(s.floats, i)) {
			return false
		}
	}
	return true
}

// fill unpacks the values: all I and then all Q, or all powers and then all phases.
func (s sweep) fill(frame *radar.Frame, data Data) {
	if data == DataRF {
		for i := range s.values {
			frame.RF = append(frame.RF, float(s.floats, i))
		}
		return
	}
	for i, bins := 0, s.values/2; i < bins; i++ {
		first, second := float(s.floats, i), float(s.floats, bins+i)
		if data == DataAmplitudePhase {
			frame.IQ = append(frame.IQ, cmplx.Rect(math.Sqrt(max(first, 0)), second))
		} else {
			frame.IQ = append(frame.IQ, complex(first, second))
		}
	}
}

// profile describes sweeps of this shape. Hints fill in what raw ones do not say.
func (s shape) profile(data Data, hints radar.Hints) radar.Profile {
	p := radar.Profile{
		Kind: radar.KindRangeBins, FrameRateHz: hints.RateHz, Samples: s.values / 2, Antennas: 1,
		CarrierGHz: s.carrierGHz, BinM: s.binM, FirstBinM: s.firstBinM,
	}
	if !s.isRaw() {
		return p
	}
	p.CarrierGHz, p.BinM = cmp.Or(hints.CarrierGHz, carrierGHz), cmp.Or(hints.BinM, basebandBinM)
	if data == DataRF {
		p.Kind, p.Samples, p.BinM = radar.KindUWBRF, s.values, cmp.Or(hints.BinM, rfBinM)
	}
	if hints.FirstBinM != nil {
		p.FirstBinM = *hints.FirstBinM
	}
	return p
}
