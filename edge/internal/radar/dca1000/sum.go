package dca1000

import "encoding/binary"

// maxChirps keeps the sum of a word over all of a frame within 32 bits.
const maxChirps = 1 << 16

// coding makes a signed number of a word. It is 2^spare times the sample, since one of 12 or 14 bits lacks its sign in the upper bits.
type coding struct {
	flip  uint16
	spare int
}

func (c coding) value(word []byte) int32 {
	return int32(int16((binary.LittleEndian.Uint16(word) ^ c.flip) << (c.spare & 15)))
}

// sumPortably sets each sum to that of the word at its place in the chirps, which start at these bytes of raw.
func (c coding) sumPortably(sums []int32, raw []byte, starts []int) {
	clear(sums)
	for _, start := range starts {
		chirp := raw[start:][:wordBytes*len(sums)]
		for i := range sums {
			sums[i] += c.value(chirp[wordBytes*i:])
		}
	}
}
