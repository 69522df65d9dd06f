package cw

import (
	"fmt"

	"github.com/farpulse/farpulse/edge/internal/radar"
)

// Encoding says how samples are written.
type Encoding string

// The encodings. The binary ones are pairs of I and Q, little-endian.
const (
	Text    Encoding = "text"
	Int16   Encoding = "int16"
	Float32 Encoding = "float32"
)

// MaxRateHz is the highest rate of samples. Above radar.MaxFrameRateHz they are averaged in groups.
const MaxRateHz = 200_000

// Options say what the samples do not. The zero value is text, with the unit of any times detected.
type Options struct {
	Encoding Encoding
	// TimeUnit is "s", "ms", "us" or "ns".
	TimeUnit string
}

func (o Options) ticksPerS() float64 {
	return map[string]float64{"s": 1, "ms": 1e3, "us": 1e6, "ns": 1e9}[o.TimeUnit]
}

// valueSize is 0 for text.
func (o Options) valueSize() int { return map[Encoding]int{Int16: 2, Float32: 4}[o.Encoding] }

func (o Options) validate(hints radar.Hints) error {
	switch {
	case o.Encoding != "" && o.Encoding != Text && o.valueSize() == 0:
		return fmt.Errorf("--cw is %q; choose %s, %s or %s", string(o.Encoding), Text, Int16, Float32)
	case o.TimeUnit != "" && o.ticksPerS() == 0:
		return fmt.Errorf("--time-unit is %q; choose s, ms, us or ns", o.TimeUnit)
	case hints.RateHz != 0 && !isUsable(hints.RateHz):
		return fmt.Errorf("--rate is %g; give %d to %d samples a second", hints.RateHz, radar.MinFrameRateHz, MaxRateHz)
	}
	return nil
}

// isUsable allows for a clock that runs a little off.
func isUsable(rateHz float64) bool {
	return rateHz >= 0.96*radar.MinFrameRateHz && rateHz <= 1.04*MaxRateHz
}
