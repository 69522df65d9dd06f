package dca1000

import (
	"encoding/binary"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/dsp/window"

	"github.com/farpulse/farpulse/shared/dsp"
)

const (
	// A reading of the words must show echoes this much above their mirror images,
	// and this much more so than the stated reading, to be taken instead.
	clearDB = 6
	// An echo has this many times the power of the median bin.
	echoOverNoise = 20
	// judgedChirps of the first frame are looked at.
	judgedChirps = 4
)

// detect corrects the stated format by a raw frame, as far as the options leave it open. The notes say what is in doubt.
func detect(stated format, options Options, raw []byte) (best format, notes []string) {
	stated.flipped = stated.ADCBits == 16 && looksFlipped(raw)
	if stated.layout == FourLane {
		stated.usedLanes = stated.findLanes(raw)
	}
	if stated.Real {
		return stated, nil
	}
	statedDB := stated.echoOverMirrorDB(raw)
	best, bestDB := stated, max(0, statedDB)+clearDB
	for _, other := range alternatives(stated, options) {
		if otherDB := other.echoOverMirrorDB(raw); otherDB > bestDB {
			best, bestDB = other, otherDB
		}
	}
	switch {
	case best.layout != stated.layout || best.qFirst != stated.qFirst:
		notes = append(notes, fmt.Sprintf("the samples show %s, not the %s that the .cfg suggests", best.flags(), stated.flags()))
	case statedDB < clearDB:
		notes = append(notes, fmt.Sprintf("the first frame does not confirm %s; if ranges look wrong, check these and that the .cfg is the radar's own", stated.flags()))
	}
	return best, notes
}

func (f format) flags() string {
	order := IFirst
	if f.qFirst {
		order = QFirst
	}
	return fmt.Sprintf("--dca-layout %s --iq-order %s", f.layout, order)
}

// alternatives lists the readings of a frame of the same size that the options allow.
func alternatives(stated format, options Options) (others []format) {
	for _, layout := range []string{TwoLane, FourLane, Pairs} {
		for _, qFirst := range []bool{false, true} {
			other := stated
			other.layout, other.qFirst = layout, qFirst
			allowed := (options.Layout == "" || layout == stated.layout) && (options.IQOrder == "" || qFirst == stated.qFirst)
			if allowed && other.frameBytes() == stated.frameBytes() && other.check() == nil {
				others = append(others, other)
			}
		}
	}
	return others
}

// looksFlipped tells whether the words crowd around 0x8000 rather than 0, more than clipping can make them.
func looksFlipped(raw []byte) bool {
	var asIs, flipped float64
	for ; len(raw) >= wordBytes; raw = raw[wordBytes:] {
		word := binary.LittleEndian.Uint16(raw)
		asIs += math.Abs(float64(int16(word)))
		flipped += math.Abs(float64(int16(word ^ 0x8000)))
	}
	return 4*flipped < asIs
}

// findLanes gives the lanes whose words change, if there is one for each receiver; else the first ones.
func (f format) findLanes(raw []byte) [lanes]int {
	word := func(index int) uint16 { return binary.LittleEndian.Uint16(raw[wordBytes*index:]) }
	var used [lanes]int
	count := 0
	for lane := range lanes {
		for index := lane; index < f.chirpBytes()/wordBytes; index += lanes {
			if word(index) != word(lane) {
				used[count] = lane
				count++
				break
			}
		}
	}
	if count != f.RX() {
		return f.usedLanes
	}
	return used
}

// echoOverMirrorDB compares the echoes at positive frequencies with those at
// negative ones. The wrong I/Q order swaps the two, and the wrong layout mixes
// them. Near bins count most, since a far wall may rightly lie past the middle.
func (f format) echoOverMirrorDB(raw []byte) float64 {
	power := f.spectrum(raw)
	noise := echoOverNoise*dsp.Median(power) + 1
	doubt := noise / math.Pow(float64(f.Samples)/8, 2)
	echo, mirror := doubt, doubt
	for bin := 1; 2*bin < f.Samples; bin++ {
		echo += max(0, power[bin]-noise) / float64(bin*bin)
		mirror += max(0, power[f.Samples-bin]-noise) / float64(bin*bin)
	}
	return 10 * math.Log10(echo/mirror)
}

// spectrum sums the power of the first chirps of all receivers, without their offsets.
func (f format) spectrum(raw []byte) []float64 {
	fft, hann := fourier.NewCmplxFFT(f.Samples), window.NewValues(window.Hann, f.Samples)
	power, d := make([]float64, f.Samples), newDecoder(f)
	var rows []complex128
	for chirp := range min(f.Chirps(), judgedChirps) {
		rows = d.appendMean(rows, raw, []int{chirp * f.chirpBytes()})
	}
	for row := range slices.Chunk(rows, f.Samples) {
		var sum, weight complex128
		for i, z := range row {
			sum, weight = sum+z*complex(hann[i], 0), weight+complex(hann[i], 0)
		}
		for i, z := range row {
			row[i] = (z - sum/weight) * complex(hann[i], 0)
		}
		for bin, z := range fft.Coefficients(row, row) {
			power[bin] += real(z * cmplx.Conj(z))
		}
	}
	return power
}
