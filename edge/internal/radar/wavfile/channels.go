package wavfile

import "errors"

// oneSignalS is how long the channels may carry one signal before the file is refused. No rate is given this early.
const oneSignalS = 5

// channelCheck finds mono that was saved as stereo: two equal channels, or a silent one.
type channelCheck struct {
	unequal, hasI, hasQ bool
	// sounding counts the samples since the first that was not silent.
	sounding float64
}

func (c *channelCheck) take(i, q, rateHz float64) error {
	c.unequal, c.hasI, c.hasQ = c.unequal || i != q, c.hasI || i != 0, c.hasQ || q != 0
	if c.hasI || c.hasQ {
		c.sounding++
	}
	if c.sounding < oneSignalS*rateHz || c.unequal && c.hasI && c.hasQ {
		return nil
	}
	fault := "one channel of the WAV file is silent"
	if !c.unequal {
		fault = "both channels of the WAV file are the same"
	}
	return errors.New(fault + ", so rates could come out doubled; record the radar's I on the left channel and its Q on the right, through a stereo input")
}
