package wire

import (
	"encoding/base64"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"slices"
)

const (
	stepsPerUnit = 1e4
	maxSample    = 1e11 // keeps every step count exact in a float64
)

// Samples is a series that travels as one base64 string: each value is rounded
// to 0.0001 and written as a zigzag varint of its difference from the one before.
type Samples []float64

// MarshalText packs the series.
func (s Samples) MarshalText() ([]byte, error) {
	packed := make([]byte, 0, 2*len(s))
	var previous int64
	for i, value := range s {
		if math.IsNaN(value) || math.Abs(value) > maxSample {
			return nil, fmt.Errorf("sample %d is %g, which cannot be packed", i, value)
		}
		steps := int64(math.Round(value * stepsPerUnit))
		packed = binary.AppendVarint(packed, steps-previous)
		previous = steps
	}
	return base64.StdEncoding.AppendEncode(nil, packed), nil
}

// UnmarshalText unpacks the series.
func (s *Samples) UnmarshalText(text []byte) error {
	packed, err := base64.StdEncoding.AppendDecode(nil, text)
	if err != nil {
		return fmt.Errorf("packed samples are not base64: %w", err)
	}
	*s = slices.Grow(Samples(nil), len(packed)/2) // most values take two bytes
	var steps int64
	for len(packed) > 0 {
		difference, size := binary.Varint(packed)
		if size <= 0 {
			return errors.New("packed samples end in the middle of a value")
		}
		steps += difference
		value := float64(steps) / stepsPerUnit
		if math.Abs(value) > maxSample {
			return fmt.Errorf("packed sample %d is out of range", len(*s))
		}
		*s = append(*s, value)
		packed = packed[size:]
	}
	return nil
}
