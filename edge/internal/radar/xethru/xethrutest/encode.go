package xethrutest

import (
	"bytes"
	"encoding/binary"
	"math/cmplx"
)

// The bins of an X4.
const (
	RFBinM       = 0.00642559
	BasebandBinM = 0.05144033
)

// Fields packs bytes, and 32-bit numbers: uint32 and int as they are, float64 as floats.
func Fields(values ...any) []byte {
	var data []byte
	for _, value := range values {
		switch v := value.(type) {
		case float64:
			value = float32(v)
		case int:
			value = uint32(v)
		}
		var err error
		if data, err = binary.Append(data, binary.LittleEndian, value); err != nil {
			panic(err)
		}
	}
	return data
}

// Normal packs a body with escapes and a checksum.
func Normal(body ...byte) []byte {
	check := byte(0x7D)
	for _, b := range body {
		check ^= b
	}
	frame := []byte{0x7D}
	for _, b := range append(bytes.Clone(body), check) {
		if b >= 0x7D && b <= 0x7F {
			frame = append(frame, 0x7F)
		}
		frame = append(frame, b)
	}
	return append(frame, 0x7E)
}

// Bulk packs a body behind a marker and its length.
func Bulk(body ...byte) []byte { return Fields(0x7C7C7C7C, len(body), byte(0), body) }

// Halves gives all I and then all Q, or all powers and then all phases.
func Halves(bins []complex128, polar bool) []float32 {
	values := make([]float32, 2*len(bins))
	for i, z := range bins {
		if polar {
			z = complex(cmplx.Abs(z)*cmplx.Abs(z), cmplx.Phase(z))
		}
		values[i], values[len(bins)+i] = float32(real(z)), float32(imag(z))
	}
	return values
}

// BasebandRecord is a record of a baseband file, and the end of a baseband message.
func BasebandRecord(counter uint32, firstBinM float64, values []float32) []byte {
	return Fields(counter, len(values)/2, BasebandBinM, 2.916e9, 7.29e9, firstBinM, values)
}

// RawRecord is a record of a datafloat file, and the end of a raw message.
func RawRecord(counter uint32, values []float32) []byte {
	return Fields(0, counter, len(values), values)
}
