package cfg

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
)

// MaxFrameBytes is the largest raw frame that a file may describe.
const MaxFrameBytes = 256 << 20

// DefaultDataBaud is the speed of the data port unless configDataPort changes it.
const DefaultDataBaud = 921600

const (
	lastChirp    = 511
	lastProfile  = 3
	lastSubframe = 3
)

// Parse reads a file whose chirps all have one shape, as measuring needs. It
// refuses only what makes no sense; Check knows what a board can do.
func Parse(text string) (Config, error) {
	parts, err := ParseParts(text)
	if err != nil {
		return Config{}, err
	}
	if len(parts) > 1 {
		return Config{}, fmt.Errorf("its frames have %d subframes or chirp profiles; measuring needs one profileCfg and a plain frameCfg", len(parts))
	}
	return parts[0], nil
}

// ParseParts gives a Config for each chirp profile of each subframe.
func ParseParts(text string) ([]Config, error) {
	commands, err := Commands(text)
	if err != nil {
		return nil, err
	}
	v := &values{commands: commands}
	if len(v.all("chirpComnCfg")) > 0 {
		return nil, errors.New("it is for an xWRL chip (chirpComnCfg); Farpulse sets up the xWR1443, 1642, 1843 and 6843")
	}
	common := Config{Commands: commands, Board: boardNamedIn(text)}
	common.Firmware = firmwareOf(common)
	common.readChannels(v)
	common.readOutputs(v)
	var parts []Config
	for _, frame := range readFrames(v) {
		parts = append(parts, frame.parts(v, common)...)
	}
	if v.err != nil {
		return nil, v.err
	}
	return parts, nil
}

func firmwareOf(c Config) Firmware {
	switch {
	case c.Has("vitalSignsCfg"):
		return Lab
	case c.Has("vitalsign"):
		return TrackerVitals
	case c.Has("guiMonitor") && !c.Has("trackingCfg"):
		return Demo
	}
	return Other
}

func (c *Config) readChannels(v *values) {
	channels := v.needed("channelCfg", 2)
	c.RXMask = v.whole(channels, 0, "the mask of receivers", 1, math.MaxUint8)
	c.TXMask = v.whole(channels, 1, "the mask of transmitters", 0, math.MaxUint8)
	c.ADCBits = 16
	if adc, found := v.last("adcCfg", 2); found {
		c.ADCBits = 12 + 2*v.whole(adc, 0, "the code for the bits", 0, 2)
		format := v.whole(adc, 1, "the format", 0, 3)
		c.Real, c.ImageBand = format == 0 || format == 3, format == 2
	}
	// Counted from the end, since only later SDKs put a subframe first.
	buffer, found := v.last("testFmkCfg", 4) // the LVDS stream application's name for adcbufCfg
	if !found {
		buffer, found = v.last("adcbufCfg", 4)
	}
	if found && v.err == nil {
		end := len(buffer.Args)
		c.HasSampleOrder = true
		c.QFirst, c.Interleaved = v.flag(buffer, end-3, "sampleSwap"), !v.flag(buffer, end-2, "the interleaving")
	}
	if power, found := v.last("lowPower", 2); found {
		c.LowPowerADC = v.flag(power, 1, "the converter's mode")
	}
}

func (c *Config) readOutputs(v *values) {
	c.DataBaud = DefaultDataBaud
	if port, found := v.last("configDataPort", 1); found {
		c.DataBaud = v.whole(port, 0, "the baud rate", 1200, 100_000_000)
	}
	if lvds, found := v.last("lvdsStreamCfg", 4); found {
		data := v.whole(lvds, 2, "the data format", 0, math.MaxUint8)
		c.LVDS, c.LVDSHeader = data != 0, v.flag(lvds, 1, "the header")
		c.LVDSExtras = v.flag(lvds, 3, "the software data") || data > 1
	}
	if lvds, found := v.last("setProfileCfg", 3); found && v.err == nil {
		is := func(at int, word string) bool { return strings.EqualFold(lvds.Args[at], word) }
		c.LVDS, c.LVDSHeader, c.LVDSExtras = true, is(0, "enable"), !is(1, "ADC") || is(2, "enable")
	}
	gui, hasGUI := v.last("guiMonitor", 0)
	switch {
	case c.Firmware == Lab:
		gate := v.needed("vitalSignsCfg", 5)
		c.GateStartM, c.GateEndM = v.number(gate, 0, "the start in m", 0, 1000), v.number(gate, 1, "the end in m", 0, 1000)
		c.GateRX = v.whole(gate, 4, "the receiver", 0, math.MaxUint8)
		c.Output.ClutterRemoval = hasGUI && v.flag(gui, 2, "clutter removal")
	case c.Firmware == Demo && len(gui.Args) >= 6:
		out := &c.Output
		for i, wanted := range []*bool{&out.Points, &out.RangeProfile, &out.NoiseProfile, &out.AzimuthMap, &out.DopplerMap, &out.Stats} {
			*wanted = v.flag(gui, len(gui.Args)-6+i, "an output")
		}
		if clutter, found := v.last("clutterRemoval", 1); found && v.err == nil {
			out.ClutterRemoval = v.flag(clutter, len(clutter.Args)-1, "the switch")
		}
	case c.Firmware == Demo:
		c.Firmware = Other // many labs have a shorter guiMonitor of their own
	}
}

// frame is a frameCfg, or one subFrameCfg.
type frame struct {
	command                    Command
	first, last, loops, frames int
	periodMS, slotMS           float64
	hardwareTrigger            bool
}

func readFrames(v *values) []frame {
	if mode, found := v.last("dfeDataOutputMode", 1); found {
		switch v.whole(mode, 0, "the mode", 1, 3) {
		case 2:
			v.fail(mode, "mode 2 is a steady tone, which has no frames and no range; use mode 1")
		case 3:
			return readSubframes(v)
		}
	}
	command := v.needed("frameCfg", 6)
	f := frame{command: command, first: v.whole(command, 0, "the first chirp", 0, lastChirp)}
	f.last = v.whole(command, 1, "the last chirp", f.first, lastChirp)
	f.loops = v.whole(command, 2, "the number of loops", 1, math.MaxUint16)
	f.frames = v.whole(command, 3, "the number of frames", 0, math.MaxInt32)
	f.periodMS = v.number(command, 4, "the period in ms", 0.001, 1e6)
	f.slotMS, f.hardwareTrigger = f.periodMS, v.whole(command, 5, "the trigger", 1, 2) == 2
	return []frame{f}
}

func readSubframes(v *values) []frame {
	whole := v.needed("advFrameCfg", 4)
	frames := make([]frame, v.whole(whole, 0, "the number of subframes", 1, lastSubframe+1))
	for _, command := range v.all("subFrameCfg") {
		f := frame{command: command, first: v.whole(command, 2, "the first chirp", 0, lastChirp)}
		f.last = f.first - 1 + v.whole(command, 3, "the number of chirps", 1, lastChirp+1-f.first)
		f.loops = v.whole(command, 4, "the number of loops", 1, math.MaxUint8) *
			v.whole(command, 7, "the number of bursts", 1, 512) * v.whole(command, 8, "the number of burst loops", 1, 64)
		f.slotMS = v.number(command, 9, "the period in ms", 0.001, 1e6)
		f.frames = v.whole(whole, 2, "the number of frames", 0, math.MaxInt32)
		f.hardwareTrigger = v.whole(whole, 3, "the trigger", 1, 2) == 2
		if index := v.whole(command, 0, "the subframe", 0, lastSubframe); index < len(frames) {
			frames[index] = f
		}
	}
	periodMS := 0.0
	for i, f := range frames {
		if periodMS += f.slotMS; f.loops == 0 {
			v.fail(whole, "no subFrameCfg defines subframe %d", i)
		}
	}
	for i := range frames {
		frames[i].periodMS = periodMS
	}
	return frames
}

// parts groups the frame's chirps by their profile.
func (f frame) parts(v *values, common Config) (parts []Config) {
	common.Loops, common.Frames, common.HardwareTrigger = f.loops, f.frames, f.hardwareTrigger
	common.PeriodMS, common.SlotMS = f.periodMS, f.slotMS
	chirps := readChirps(v)
	var profiles []int
	for index := f.first; index <= f.last && v.err == nil; index++ {
		chirp, defined := chirps[index]
		if !defined {
			v.fail(f.command, "it sends chirp %d, which no chirpCfg defines", index)
			break
		}
		at := slices.Index(profiles, chirp.profile)
		if at < 0 {
			at, profiles, parts = len(parts), append(profiles, chirp.profile), append(parts, common)
			parts[at].readProfile(v, chirp)
		}
		part := &parts[at]
		part.ChirpTX = append(part.ChirpTX, chirp.tx)
		if float64(len(part.ChirpTX))*float64(part.Loops)*float64(part.ChirpBytes()) > MaxFrameBytes {
			v.fail(f.command, "a frame would have over %d MiB of samples; use fewer loops", MaxFrameBytes>>20)
		}
	}
	return parts
}

type chirp struct {
	command     Command
	profile, tx int
}

func readChirps(v *values) map[int]chirp {
	chirps := map[int]chirp{}
	for _, command := range v.all("chirpCfg") {
		v.expect(command, 8)
		first := v.whole(command, 0, "the first chirp", 0, lastChirp)
		last := v.whole(command, 1, "the last chirp", first, lastChirp)
		defined := chirp{command, v.whole(command, 2, "the profile", 0, lastProfile), v.whole(command, 7, "the mask of transmitters", 0, math.MaxUint8)}
		for index := first; index <= last; index++ {
			chirps[index] = defined
		}
	}
	return chirps
}

func (c *Config) readProfile(v *values, user chirp) {
	v.needed("profileCfg", 14)
	for _, command := range slices.Backward(v.all("profileCfg")) {
		if v.whole(command, 0, "the profile", 0, lastProfile) != user.profile {
			continue
		}
		v.expect(command, 14)
		c.StartGHz = v.number(command, 1, "the start in GHz", 1, 300)
		c.IdleUS = v.number(command, 2, "the idle time in µs", 0, 1e6)
		c.ADCStartUS = v.number(command, 3, "the start of sampling in µs", 0, 1e6)
		c.RampEndUS = v.number(command, 4, "the end of the ramp in µs", 0.01, 1e6)
		c.SlopeMHzPerUS = v.number(command, 7, "the slope in MHz/µs", -1e4, 1e4)
		c.Samples = v.whole(command, 9, "the number of samples", 2, math.MaxUint16)
		c.RateKSPS = float64(v.whole(command, 10, "the sample rate in ksps", 1, math.MaxUint16))
		c.RXGainDB = v.whole(command, 13, "the gain", 0, math.MaxUint16) & 0x3f // the bits above set the RF stage
		if math.Abs(c.SlopeMHzPerUS) < 0.01 || c.CarrierGHz() < 1 {
			v.fail(command, "a slope of %g MHz/µs gives no range", c.SlopeMHzPerUS)
		}
		return
	}
	v.fail(user.command, "it uses profile %d, which no profileCfg defines", user.profile)
}
