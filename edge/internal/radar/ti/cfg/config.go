package cfg

import (
	"math"
	"math/bits"
	"slices"
)

const lightMPerUS = 299.792458

// Firmware names the program on the radar that a file was written for.
type Firmware string

// The firmwares, as told by the commands that only they have.
const (
	// Lab is the vital-signs lab, which sends a complex range profile.
	Lab Firmware = "vital-signs-lab"
	// TrackerVitals is vital signs with people tracking, which sends its own rates.
	TrackerVitals Firmware = "vital-signs-tracker"
	// Demo is the out-of-box demo of the mmWave SDK.
	Demo Firmware = "out-of-box-demo"
	// Other is any other firmware, or a file that only describes a raw recording.
	Other Firmware = "other"
)

// Config is one shape of chirp, and the frame in which it is sent.
type Config struct {
	// Commands holds the whole file.
	Commands []Command
	Firmware Firmware
	// Board is the one that a comment names, or else empty.
	Board string

	// RXMask and TXMask have a bit for each antenna that is switched on.
	RXMask, TXMask int
	// ADCBits is 12, 14 or 16.
	ADCBits int
	// Real samples take two bytes, complex ones four.
	Real bool
	// ImageBand is the format "complex 2x", in which only the lower half of the spectrum is range.
	ImageBand bool
	// LowPowerADC lowers the highest sample rate.
	LowPowerADC bool

	// HasSampleOrder tells whether the file gives the next two, by adcbufCfg or testFmkCfg.
	HasSampleOrder bool
	// QFirst is sampleSwap 1. Interleaved gives all receivers for each sample, not one receiver after another.
	QFirst, Interleaved bool

	StartGHz, SlopeMHzPerUS       float64
	IdleUS, ADCStartUS, RampEndUS float64
	Samples                       int
	RateKSPS                      float64
	RXGainDB                      int

	// ChirpTX holds the transmitters, as a mask, of each chirp of one loop.
	ChirpTX []int
	Loops   int
	// Frames is how many the radar sends before it stops; 0 is endless.
	Frames int
	// PeriodMS runs from one frame to the next. SlotMS is the share of this subframe, or else the same.
	PeriodMS, SlotMS float64
	HardwareTrigger  bool

	// LVDS tells whether lvdsStreamCfg or setProfileCfg sends the samples to a capture card.
	// LVDSHeader and LVDSExtras mean that other bytes go with them.
	LVDS, LVDSHeader, LVDSExtras bool
	// DataBaud is the speed of the data port.
	DataBaud int

	// Output is what guiMonitor asks for.
	Output Output
	// GateStartM and GateEndM bound the Lab's range profile, as the firmware reckons metres. GateRX counts from 1.
	GateStartM, GateEndM float64
	GateRX               int
}

// Output lists what the firmware sends in each frame.
type Output struct {
	// These are the Demo's. Only AzimuthMap is complex.
	Points, RangeProfile, NoiseProfile, AzimuthMap, DopplerMap, Stats bool
	// ClutterRemoval leaves no phase in the Lab's range profile, and no chest in the Demo's AzimuthMap.
	ClutterRemoval bool
}

// Has tells whether the file holds a command.
func (c Config) Has(name string) bool {
	return slices.ContainsFunc(c.Commands, func(command Command) bool { return command.Name == name })
}

// BareSamplesCommand is how this file's firmware is told to send a capture card the samples and nothing else.
func (c Config) BareSamplesCommand() string {
	if c.Has("setProfileCfg") {
		return "setProfileCfg disable ADC disable"
	}
	return "lvdsStreamCfg -1 0 1 0"
}

// RX counts the receivers.
func (c Config) RX() int { return bits.OnesCount(uint(c.RXMask)) }

// TX counts the transmitters that the frame uses.
func (c Config) TX() int { return bits.OnesCount(uint(c.usedTX())) }

func (c Config) usedTX() (mask int) {
	for _, tx := range c.ChirpTX {
		mask |= tx
	}
	return mask
}

// VirtualAntennas counts each receiver once for each chirp of a loop.
func (c Config) VirtualAntennas() int { return len(c.ChirpTX) * c.RX() }

// Chirps counts those of a frame.
func (c Config) Chirps() int { return len(c.ChirpTX) * c.Loops }

// SampleBytes is the size of one raw sample of one receiver.
func (c Config) SampleBytes() int {
	if c.Real {
		return 2
	}
	return 4
}

// ChirpBytes is the size of one chirp's raw samples, of all receivers.
func (c Config) ChirpBytes() int { return c.RX() * c.Samples * c.SampleBytes() }

// FrameBytes is the size of one frame's raw samples. Parse keeps it within MaxFrameBytes.
func (c Config) FrameBytes() int { return c.Chirps() * c.ChirpBytes() }

// FrameRateHz is frames a second.
func (c Config) FrameRateHz() float64 { return 1000 / c.PeriodMS }

// RawBytesPerS is the mean rate of raw samples, over LVDS and then Ethernet.
func (c Config) RawBytesPerS() float64 { return float64(c.FrameBytes()) * c.FrameRateHz() }

// SamplingUS is how long the converter runs in each chirp.
func (c Config) SamplingUS() float64 { return 1000 * float64(c.Samples) / c.RateKSPS }

// ActiveMS is how long a frame's chirps take, with the idle time of each.
func (c Config) ActiveMS() float64 { return float64(c.Chirps()) * (c.IdleUS + c.RampEndUS) / 1000 }

// DutyCycle is the share of the time in which the radar transmits.
func (c Config) DutyCycle() float64 { return float64(c.Chirps()) * c.RampEndUS / 1000 / c.PeriodMS }

// EndGHz is where the ramp ends.
func (c Config) EndGHz() float64 { return c.StartGHz + c.SlopeMHzPerUS*c.RampEndUS/1000 }

// BandwidthGHz is the part of the sweep that is sampled.
func (c Config) BandwidthGHz() float64 { return math.Abs(c.SlopeMHzPerUS) * c.SamplingUS() / 1000 }

// CarrierGHz is the middle of the sampled sweep.
func (c Config) CarrierGHz() float64 {
	return c.StartGHz + c.SlopeMHzPerUS*(c.ADCStartUS+c.SamplingUS()/2)/1000
}

// WavelengthMM is that of CarrierGHz.
func (c Config) WavelengthMM() float64 { return lightMPerUS / c.CarrierGHz() }

// ResolutionM is the range resolution, and the size of a bin in an FFT of Samples points.
func (c Config) ResolutionM() float64 { return lightMPerUS / (2000 * c.BandwidthGHz()) }

// FFTSize is the length to which the firmware pads a chirp: the next power of two.
func (c Config) FFTSize() int { return 1 << bits.Len(uint(c.Samples-1)) }

// BinM is the size of a bin in the firmware's padded FFT.
func (c Config) BinM() float64 { return c.ResolutionM() * float64(c.Samples) / float64(c.FFTSize()) }

// MaxRangeM is the farthest echo that the filter ahead of the converter passes
// well: by TI's rule, 80 % of the span that the samples can hold.
func (c Config) MaxRangeM() float64 {
	spanM := c.ResolutionM() * float64(c.Samples)
	if c.Real || c.ImageBand {
		spanM /= 2
	}
	return 0.8 * spanM
}

// SerialFrameBytes is the size of a frame on the data port, without detected
// points, whose number varies. It is 0 where the file does not settle it.
func (c Config) SerialFrameBytes() int {
	const header, tlvHeader, padding = 40, 8, 32
	size := header
	add := func(wanted bool, payload int) {
		if wanted {
			size += tlvHeader + payload
		}
	}
	switch c.Firmware {
	case Lab:
		first, last := c.GateBins()
		add(true, 128)
		add(true, 4*max(last-first+1, 0))
	case Demo:
		add(c.Output.RangeProfile, 2*c.FFTSize())
		add(c.Output.NoiseProfile, 2*c.FFTSize())
		add(c.Output.AzimuthMap, 4*c.FFTSize()*c.mapAntennas())
		add(c.Output.DopplerMap, 2*c.FFTSize()*c.dopplerBins())
		add(c.Output.Stats, 24)
		add(c.Output.Stats, 28) // temperatures
	default:
		return 0
	}
	return (size + padding - 1) / padding * padding
}

// mapAntennas leaves out the third transmitter, which looks at elevation, except on the boards whose map has all.
func (c Config) mapAntennas() int {
	if board, _ := LookupBoard(c.Board); board.MapsAllAntennas {
		return c.VirtualAntennas()
	}
	return min(len(c.ChirpTX), 2) * c.RX()
}

func (c Config) dopplerBins() int { return 1 << bits.Len(uint(c.Loops-1)) }

// SerialBytesPerS is the mean rate of SerialFrameBytes.
func (c Config) SerialBytesPerS() float64 { return float64(c.SerialFrameBytes()) * c.FrameRateHz() }

// SerialShare is how much of the data port's time that takes.
func (c Config) SerialShare() float64 {
	const bitsPerByte = 10 // with the start and the stop bit
	return bitsPerByte * c.SerialBytesPerS() / float64(c.DataBaud)
}

// SampleOrder says how raw samples follow each other; it is empty if the file does not say.
func (c Config) SampleOrder() string {
	if !c.HasSampleOrder {
		return ""
	}
	halves, receivers := "I first", "one receiver after another"
	if c.Real {
		halves = "real"
	} else if c.QFirst {
		halves = "Q first"
	}
	if c.Interleaved {
		receivers = "receivers interleaved"
	}
	return halves + ", " + receivers
}

// Is60GHz tells an xWR68xx's file from one for the 77 GHz chips.
func (c Config) Is60GHz() bool { return c.StartGHz < 70 }

// GateBins gives the first and the last bin of the Lab's range profile.
func (c Config) GateBins() (first, last int) {
	// The firmware takes a step of the slope for 48 kHz/µs, whatever the chip's is.
	stepKHzPerUS := 48.279
	if c.Is60GHz() {
		stepKHzPerUS = 36.21
	}
	binM := c.BinM() * stepKHzPerUS / 48
	bin := func(rangeM float64) int { return int(min(rangeM/binM, math.MaxUint16)) }
	return bin(c.GateStartM), bin(c.GateEndM)
}
