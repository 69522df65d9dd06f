package dca1000

import (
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
	case f.Chirps() > maxChirps:
		return fmt.Errorf("its frames have %d chirps, over the limit of %d; use fewer loops in frameCfg", f.Chirps(), maxChirps)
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

func (f format) coding() coding {
	c := coding{spare: 16 - f.ADCBits}
	if f.flipped {
		c.flip = 0x8000
	}
	return c
}

// place says which words of a chirp are a sample's I and Q.
type place struct{ i, q int32 }

// places lists the samples of each receiver in turn. A real one's Q is the word after the chirp's last.
func (f format) places() (places []place) {
	for n := range f.RX() * f.Samples {
		lane, sample := f.usedLanes[n/f.Samples], n%f.Samples
		i, q := n, f.chirpBytes()/wordBytes
		switch {
		case f.Real && f.layout == FourLane:
			i = lanes*sample + lane
		case f.Real:
		case f.layout == FourLane:
			i, q = 2*lanes*sample+lane, 2*lanes*sample+lane+lanes
		case f.layout == Pairs:
			i, q = 2*n, 2*n+1
		default:
			i, q = 2*n-n%2, 2*n-n%2+2
		}
		if f.qFirst && !f.Real {
			i, q = q, i
		}
		places = append(places, place{int32(i), int32(q)})
	}
	return places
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
