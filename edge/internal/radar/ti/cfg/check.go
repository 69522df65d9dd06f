package cfg

import (
	"fmt"
	"math"
	"math/bits"
	"slices"
	"strings"

	"github.com/farpulse/farpulse/edge/internal/radar"
)

const (
	// slack forgives the rounding of values that a tool has put right on a limit.
	slack         = 1e-3
	minRateKSPS   = 2000
	lowPowerKSPS  = 9375
	maxDutyCycle  = 0.5
	maxFrameShare = 0.99
	laneBitsPerUS = 600
	// The card carries this much with its shortest gap between packets.
	cardMbitPerS = 706
	// The chip needs minBlankMS between two frames.
	minBlankMS, maxPeriodMS = 0.25, 1342
)

// Finding is a limit that a file breaks, or a piece of advice.
type Finding struct {
	// Limit is a short fixed name.
	Limit string `json:"limit"`
	// Detail gives the value, the limit and the cure.
	Detail string `json:"detail"`
}

// Report is what Check found.
type Report struct {
	// Broken holds what the board or its firmware cannot do.
	Broken []Finding
	// Advice holds what may well run, but is likely to disappoint.
	Advice []Finding
}

// BrokenLimits names each limit in Broken once.
func (r Report) BrokenLimits() (names []string) {
	for _, finding := range r.Broken {
		if !slices.Contains(names, finding.Limit) {
			names = append(names, finding.Limit)
		}
	}
	return names
}

// BoardFor gives the board that the file names. Failing that, it gives the one
// of the file's band that breaks the fewest limits.
func BoardFor(parts []Config) Board {
	if board, named := LookupBoard(parts[0].Board); named {
		return board
	}
	inBand := slices.DeleteFunc(Boards(), func(board Board) bool { return board.is60GHz() != parts[0].Is60GHz() })
	return slices.MinFunc(inBand, func(a, b Board) int { return len(Check(parts, a).Broken) - len(Check(parts, b).Broken) })
}

// Check holds the parts of one file, as ParseParts gives them, against a board.
func Check(parts []Config, board Board) Report {
	var report Report
	for i, part := range parts {
		part.Board = board.Name
		c := checker{Config: part, board: board, report: &report}
		if len(parts) > 1 {
			c.prefix = fmt.Sprintf("part %d: ", i+1)
		}
		c.chirp()
		c.frame()
		c.antennas()
		c.throughput()
		c.firmware()
	}
	whole := checker{Config: parts[0], board: board, report: &report}
	whole.commands()
	whole.usefulness()
	whole.advise(len(parts) > 1, "subframes", "the frame has %d subframes or chirp profiles; Farpulse measures with one", len(parts))
	return report
}

type checker struct {
	Config
	board  Board
	prefix string
	report *Report
}

func (c checker) limit(broken bool, name, format string, args ...any) {
	if broken {
		c.report.Broken = append(c.report.Broken, Finding{name, c.prefix + fmt.Sprintf(format, args...)})
	}
}

func (c checker) advise(applies bool, name, format string, args ...any) {
	if applies {
		c.report.Advice = append(c.report.Advice, Finding{name, c.prefix + fmt.Sprintf(format, args...)})
	}
}

func (c checker) chirp() {
	low, high := min(c.StartGHz, c.EndGHz()), max(c.StartGHz, c.EndGHz())
	var bands []string
	inBand, widestGHz := false, 0.0
	for _, band := range c.board.BandsGHz {
		bands = append(bands, fmt.Sprintf("%g to %g", band[0], band[1]))
		inBand, widestGHz = inBand || low >= band[0]-slack && high <= band[1]+slack, max(widestGHz, band[1]-band[0])
	}
	c.limit(!inBand, "band", "the ramp runs from %.3f to %.3f GHz, and must lie within %s GHz", c.StartGHz, c.EndGHz(), strings.Join(bands, " or "))
	c.limit(high-low > widestGHz+slack, "bandwidth", "the ramp sweeps %.3f GHz, over %g; shorten it or lower the slope", high-low, widestGHz)
	c.limit(math.Abs(c.SlopeMHzPerUS) > c.board.MaxSlopeMHzPerUS+0.05, "slope", "the slope is %g MHz/µs, over %g", c.SlopeMHzPerUS, c.board.MaxSlopeMHzPerUS)

	topKSPS := c.board.MaxRateKSPS
	if c.LowPowerADC {
		topKSPS = min(topKSPS, lowPowerKSPS)
	}
	if c.Real || c.ImageBand {
		topKSPS *= 2
	}
	c.limit(c.RateKSPS < minRateKSPS || c.RateKSPS > topKSPS, "sample-rate", "the sample rate is %g ksps, outside %d to %g for this format and power mode",
		c.RateKSPS, minRateKSPS, topKSPS)
	endUS := c.ADCStartUS + c.SamplingUS()
	c.limit(endUS > c.RampEndUS+slack, "ramp-time", "sampling ends at %.2f µs, after the ramp does at %g; take fewer samples or take them faster", endUS, c.RampEndUS)
	c.limit(c.IdleUS > 5242.87, "chirp-timing", "the idle time is %g µs, over 5242.87", c.IdleUS)
	c.limit(c.IdleUS+c.RampEndUS < c.board.MinChirpUS, "chirp-timing", "idle time and ramp last %g µs, under %g; lengthen the idle time", c.IdleUS+c.RampEndUS, c.board.MinChirpUS)
	c.limit(c.ADCStartUS > 40.95, "chirp-timing", "sampling starts at %g µs, later than 40.95", c.ADCStartUS)
	c.limit(c.RampEndUS > 5000, "chirp-timing", "the ramp lasts %g µs, over 5000", c.RampEndUS)
	c.limit(c.RXGainDB < 24 || c.RXGainDB > 52 || c.RXGainDB%2 != 0, "gain", "the gain is %d dB, and must be an even number from 24 to 52", c.RXGainDB)
	c.limit(c.ChirpBytes() > c.board.ChirpBytes, "adc-buffer", "a chirp has %d bytes, over the buffer's %d; use fewer samples or receivers", c.ChirpBytes(), c.board.ChirpBytes)
}

func (c checker) frame() {
	c.limit(c.ActiveMS() > min(maxFrameShare*c.SlotMS, c.SlotMS-minBlankMS), "frame-time",
		"the chirps take %.3g ms of a period of %g, and must leave 1 %% and %g ms; use fewer loops or a longer period", c.ActiveMS(), c.SlotMS, minBlankMS)
	c.limit(c.SlotMS > maxPeriodMS, "frame-time", "the period is %g ms, over %d", c.SlotMS, maxPeriodMS)
	c.limit(c.DutyCycle() > maxDutyCycle, "duty-cycle", "the radar transmits %.0f %% of the time, over %.0f; use fewer loops or a longer period",
		100*c.DutyCycle(), 100*maxDutyCycle)
	c.limit(c.Loops > math.MaxUint8 && !c.Has("advFrameCfg"), "loops", "a frame has %d loops, over 255", c.Loops)
	c.limit(c.Frames > math.MaxUint16, "frames", "it asks for %d frames, over 65535; 0 is endless", c.Frames)
	if c.Firmware != Other { // firmware that only passes samples on keeps no cube
		cube := 4 * c.FFTSize() * c.RX() * c.Chirps()
		if c.Firmware == Demo {
			cube += 2 * c.FFTSize() * c.dopplerBins() // the detection matrix
		}
		c.limit(cube > c.board.CubeBytes, "radar-cube", "a frame's range profiles need %d KiB, over the chip's %d; use fewer loops or samples", cube>>10, c.board.CubeBytes>>10)
	}
}

func (c checker) antennas() {
	c.limit(c.RXMask>>receivers != 0, "antennas", "channelCfg asks for receiver %d, and the chip has %d", bits.Len(uint(c.RXMask)), receivers)
	c.limit(c.TXMask>>c.board.TX != 0, "antennas", "channelCfg asks for transmitter %d, and the chip has %d", bits.Len(uint(c.TXMask)), c.board.TX)
	c.limit(c.usedTX()&^c.TXMask != 0, "antennas", "the chirps use the transmitters of mask %d, but channelCfg switches on only %d", c.usedTX(), c.TXMask)
	c.advise(slices.Contains(c.ChirpTX, 0), "antennas", "a chirp has no transmitter, so it hears only noise")
}

func (c checker) throughput() {
	sendMS := c.SerialShare() * c.PeriodMS
	c.limit(sendMS > c.SlotMS, "serial-rate", "a frame's %d bytes take %.1f ms at %d baud, over its period of %g; send less (guiMonitor) or less often",
		c.SerialFrameBytes(), sendMS, c.DataBaud, c.SlotMS)
	c.advise(sendMS <= c.SlotMS && sendMS+c.ActiveMS() > 0.9*c.SlotMS, "serial-rate",
		"chirps and sending take %.1f ms of a period of %g, which leaves little for processing", sendMS+c.ActiveMS(), c.SlotMS)
	if !c.LVDS {
		return
	}
	laneUS := 8 * float64(c.ChirpBytes()) / float64(laneBitsPerUS*c.board.LVDSLanes)
	c.limit(laneUS > c.IdleUS+c.RampEndUS, "lvds-rate", "a chirp takes %.1f µs on %d LVDS lanes, and the next comes after %g; lengthen the idle time",
		laneUS, c.board.LVDSLanes, c.IdleUS+c.RampEndUS)
	mbitPerS := 8 * c.RawBytesPerS() / 1e6
	c.limit(mbitPerS > cardMbitPerS, "network-rate", "the samples come at %.0f Mbit/s, over the card's %d; use fewer loops", mbitPerS, cardMbitPerS)
}

// firmware holds the limits of TI's programs, most of which stop without a word when one is broken.
func (c checker) firmware() {
	if c.Firmware == Other {
		return
	}
	c.advise(c.board.Name == "1642" && !c.LowPowerADC, "power-mode", "the 1642 is known to run only with lowPower 0 1")
	c.limit(c.Real || c.ADCBits != 16, "sample-format", "this firmware reads only complex samples of 16 bits; use adcCfg 2 1")
	switch c.Firmware {
	case Demo:
		c.limit(c.board.Name == "6843isk" && (c.Loops%4 != 0 || c.dopplerBins() < 16), "loops",
			"a frame has %d loops, and the demo's Doppler FFT needs a multiple of 4, from 12", c.Loops)
		c.limit(c.Output.AzimuthMap && c.VirtualAntennas() < 2, "antennas", "the azimuth map needs at least two antennas")
		c.detector()
	case Lab:
		first, last := c.GateBins()
		c.limit(!c.board.HasLab, "firmware", "vitalSignsCfg is a command of the vital-signs lab, which TI did not build for this board")
		c.limit(c.Samples%4 != 0 && c.board.Name != "1443", "samples", "a chirp has %d samples, and the lab needs a multiple of 4", c.Samples)
		c.limit(c.SlopeMHzPerUS < 0, "slope", "the lab needs a rising ramp")
		c.limit(first >= last || last >= c.FFTSize(), "range-gate", "vitalSignsCfg asks for bins %d to %d of %d; the gate must rise, and end within them", first, last, c.FFTSize())
		c.limit(c.GateRX < 1 || c.GateRX > c.RX(), "antennas", "vitalSignsCfg reads receiver %d, and %d are switched on", c.GateRX, c.RX())
	case TrackerVitals:
		c.limit(!c.board.is60GHz(), "firmware", "vitalsign is a command of vital signs with people tracking, which runs on the 6843 alone")
	}
}

// detector checks SDK 3's cfarCfg, whose window and guard must fit twice into the bins that they slide over.
func (c checker) detector() {
	v := values{commands: c.Commands}
	for _, command := range v.all("cfarCfg") {
		if len(command.Args) != sdk3DetectorValues || command.Args[0] != "-1" {
			continue
		}
		bins, cells := c.FFTSize(), 2*(v.whole(command, 3, "the window", 0, 255)+v.whole(command, 4, "the guard", 0, 255))
		if command.Args[1] == "1" {
			bins = c.dopplerBins()
		}
		c.limit(cells >= bins, "detector", "cfarCfg in line %d spans %d cells, and must span fewer than the %d bins; narrow it, or use more loops or samples",
			command.Line, cells, bins)
	}
}

const sdk3DetectorValues = 9

func (c checker) commands() {
	needed := []string{"dfeDataOutputMode", "adcCfg"}
	isSDK3 := c.Firmware == Demo && (c.board.Name != "1443" && c.board.Name != "1642" || slices.ContainsFunc(c.Commands, func(command Command) bool {
		return command.Name == "cfarCfg" && len(command.Args) == sdk3DetectorValues
	}))
	switch {
	case isSDK3:
		needed = append(needed, "adcbufCfg", "cfarCfg", "cfarFovCfg", "aoaFovCfg", "multiObjBeamForming", "clutterRemoval", "calibDcRangeSig",
			"compRangeBiasAndRxChanPhase", "measureRangeBiasAndRxChanPhase")
	case c.Firmware == Lab:
		needed = append(needed, "adcbufCfg", "guiMonitor")
	}
	missing := slices.DeleteFunc(needed, c.Has)
	c.limit(len(missing) > 0, "commands", "it lacks %s, without which the firmware does not start", strings.Join(missing, ", "))
	if isSDK3 {
		later := []string{"extendedMaxVelocity", "lvdsStreamCfg", "analogMonitor", "calibData"}
		if c.board.Name == "6843isk" {
			later = append(later, "bpmCfg")
		}
		missing = slices.DeleteFunc(later, c.Has)
		c.advise(len(missing) > 0, "commands", "it lacks %s, which the demo of SDK 3.6 asks for", strings.Join(missing, ", "))
	}
	place := func(name string) int {
		return slices.IndexFunc(c.Commands, func(command Command) bool { return command.Name == name })
	}
	start, flush := place("sensorStart"), place("flushCfg")
	c.limit(start >= 0 && start < max(place("frameCfg"), place("profileCfg"), place("chirpCfg")), "order", "sensorStart comes before the chirps and the frame are set; move it to the end")
	c.limit(flush > place("profileCfg"), "order", "flushCfg comes after profileCfg, and wipes it; move it to the top")
	c.advise(flush < 0, "commands", "it lacks flushCfg, so it works only once after a reset")
}

// usefulness says what would keep Farpulse from measuring, although the radar runs.
func (c checker) usefulness() {
	hasPhase := c.LVDS || c.Firmware == Lab || c.Output.AzimuthMap
	c.advise(c.Firmware == Demo && !hasPhase, "phase", "no output holds phase; switch on guiMonitor's azimuth map, the third value from the end")
	c.advise(c.Output.ClutterRemoval && !c.LVDS, "phase", "clutter removal is on, and takes the chest's phase away; switch it off")
	c.advise(hasPhase && c.FrameRateHz() < radar.MinFrameRateHz*(1-slack), "frame-rate", "there are %.3g frames a second, and measuring needs %d",
		c.FrameRateHz(), radar.MinFrameRateHz)
	c.advise(c.LVDS && (c.LVDSHeader || c.LVDSExtras), "lvds-format", "other bytes go to the card with the samples; use %s", c.BareSamplesCommand())
	c.advise(c.Frames > 0, "frames", "the radar stops after %d frames; 0 is endless", c.Frames)
	c.advise(c.HardwareTrigger, "trigger", "each frame waits for a pulse on the sync pin; trigger 1 needs none")
}
