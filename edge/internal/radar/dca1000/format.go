package dca1000

import (
	"encoding/binary"
	"errors"
	"fmt"

	"github.com/farpulse/farpulse/edge/internal/radar/ti/cfg"
)

// MaxFrameBytes is the largest raw frame: a tenth of a second of Gigabit Ethernet.
const MaxFrameBytes = 12 << 20

const (
	lanes      = 4
	wordBytes  = 2
	minSamples = 8
)

// format says where each number lies in a raw frame.
type format struct {
	cfg.Config
	layout string
	qFirst bool
	// flipped words have had 0x8000 added by the recorder.
	flipped bool
	// usedLanes gives the lane of each receiver, in the four-lane layout.
	usedLanes [lanes]int
}

// statedFormat is what the .cfg and the options say, before any sample is seen.
func statedFormat(config string, options Options) (format, error) {
	if err := options.validate(); err != nil {
		return format{}, err
	}
	c, err := cfg.Parse(config)
	f := format{Config: c, layout: options.Layout, qFirst: options.IQOrder == QFirst || options.IQOrder == "" && c.QFirst}
	f.usedLanes = [lanes]int{0, 1, 2, 3}
	if f.layout == "" {
		f.layout = usualLayout(c)
	}
	if err == nil {
		err = f.check()
	}
	if err != nil {
		return format{}, fmt.Errorf("--radar-cfg: %w", err)
	}
	return f, nil
}

// usualLayout goes by the interleaving of receivers, which only the four-lane chips stream.
// Their files may also lack adcbufCfg, and have no lvdsStreamCfg.
func usualLayout(c cfg.Config) string {
	if !c.Is60GHz() && (c.Interleaved || !c.HasSampleOrder && !c.LVDS) {
		return FourLane
	}
	return TwoLane
}

func (f format) check() error {
	switch {
	case f.LVDSHeader || f.LVDSExtras:
		return errors.New("it mixes headers or other data with the samples; record with " + f.BareSamplesCommand())
	case f.RX() > lanes:
		return fmt.Errorf("its channelCfg has %d receivers; the card takes %d", f.RX(), lanes)
	case f.Samples < minSamples:
		return fmt.Errorf("its profileCfg has %d samples a chirp; use at least %d", f.Samples, minSamples)
	case f.layout == TwoLane && !f.Real && f.Samples*f.RX()%2 == 1:
		return fmt.Errorf("its profileCfg has %d samples a chirp, and two lanes carry them in pairs; use an even number", f.Samples)
	case f.frameBytes() > MaxFrameBytes:
		return fmt.Errorf("its frames have %d bytes, over the limit of %d; use fewer loops in frameCfg", f.frameBytes(), MaxFrameBytes)
	}
	return nil
}

func (f format) chirpBytes() int {
	if f.layout == FourLane {
		return lanes * f.Samples * f.SampleBytes() // a lane without a receiver carries zeros
	}
	return f.ChirpBytes()
}

func (f format) frameBytes() int { return f.Chirps() * f.chirpBytes() }

// addChirp adds the samples of one receiver in one chirp of a frame to sum.
func (f *format) addChirp(sum []complex128, raw []byte, chirp, receiver int) {
	raw = raw[chirp*f.chirpBytes():]
	lane := f.usedLanes[receiver]
	// Samples of 12 and 14 bits lack their sign in the upper bits.
	spare, flip := 16-f.ADCBits, uint16(0)
	if f.flipped {
		flip = 0x8000
	}
	word := func(index int) float64 {
		return float64(int16((binary.LittleEndian.Uint16(raw[wordBytes*index:])^flip)<<spare) >> spare)
	}
	fourLane, pairs := f.layout == FourLane, f.layout == Pairs
	for sample := range sum {
		var i, q int
		switch n := receiver*f.Samples + sample; {
		case f.Real && fourLane:
			sum[sample] += complex(word(lanes*sample+lane), 0)
			continue
		case f.Real:
			sum[sample] += complex(word(n), 0)
			continue
		case fourLane:
			i, q = 2*lanes*sample+lane, 2*lanes*sample+lane+lanes
		case pairs:
			i, q = 2*n, 2*n+1
		default:
			i, q = 2*n-n%2, 2*n-n%2+2
		}
		if f.qFirst {
			i, q = q, i
		}
		sum[sample] += complex(word(i), word(q))
	}
}

func (f format) String() string {
	words := "I first"
	switch {
	case f.Real:
		words = "real"
	case f.qFirst:
		words = "Q first"
	}
	if f.flipped {
		words += ", top bit flipped"
	}
	return fmt.Sprintf("%d chirps x %d receivers x %d samples of %d bits, %s, %s", f.Chirps(), f.RX(), f.Samples, f.ADCBits, f.layout, words)
}
