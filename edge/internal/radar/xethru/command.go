package xethru

import (
	"encoding/binary"
	"fmt"
	"math"
)

// command is a body to send, and its name for people.
type command struct {
	name string
	body []byte
	// answer is the first byte of the response that it waits for.
	answer byte
}

func (c command) String() string { return fmt.Sprintf("%q (% X)", c.name, pack(c.body)) }

func acked(name string, start []byte, words ...uint32) command {
	for _, w := range words {
		start = binary.LittleEndian.AppendUint32(start, w)
	}
	return command{name, start, responseAck}
}

func (c command) answeredBy(response byte) command {
	c.answer = response
	return c
}

func bits(value float64) uint32 { return math.Float32bits(float32(value)) }

const (
	pongReady    = 0xAAEEAEEA
	pongSafeMode = 0xFFEEFEEF

	modeRun, modeManual, modeStop = 0x01, 0x12, 0x13
)

// The settings of the X4 chip.
const (
	chipFrameRate      = 0x10
	chipPulsesPerStep  = 0x11
	chipIterations     = 0x12
	chipDownconversion = 0x13
	chipFrameArea      = 0x14
	chipDACMin         = 0x16
	chipDACMax         = 0x17
	chipRangeOffset    = 0x18
)

func ping() command { return acked("ping", []byte{0x01}, 0xEEAAEAAE).answeredBy(responsePong) }

func getOrderCode() command {
	return acked("get the order code", []byte{0x90, 0x58, 0x01}).answeredBy(responseReply)
}

func setMode(name string, mode byte) command { return acked(name, []byte{0x20, mode}) }

func stop() command { return setMode("stop", modeStop) }

func setBaud(baud int) command {
	return acked(fmt.Sprintf("set %d baud", baud), []byte{0x90, 0x80}, uint32(baud))
}

func loadAdultProfile() command { return acked("load the adult profile", []byte{0x21}, 0x064E57AD) }

func setZone(z zone) command {
	return acked("set the zone to "+z.String(), []byte{0x10, 0x10}, 0x96A10A1C, bits(z.nearM), bits(z.farM))
}

// useBuiltInNoiseMap spares the two minutes in which the module would learn one, and its flash memory.
func useBuiltInNoiseMap() command { return acked("use the built-in noise map", []byte{0x25, 0x10}, 6) }

func switchOutput(name string, id uint32, on bool) command {
	if on {
		return acked("switch "+name+" on", []byte{0x41, 0x10}, id, 1)
	}
	return acked("switch "+name+" off", []byte{0x41, 0x10}, id, 0)
}

func setChip(name string, id uint32, values ...uint32) command {
	return acked("set "+name, []byte{0x50, 0x10}, append([]uint32{id}, values...)...)
}

func setFrameRate(rateHz float64) command {
	return setChip(fmt.Sprintf("%g frames a second", rateHz), chipFrameRate, bits(rateHz))
}

func setDownconversion(on bool) command {
	c := setChip("down-conversion", chipDownconversion)
	if c.body = append(c.body, 0); on {
		c.body[len(c.body)-1] = 1
	}
	return c
}

func getFrameArea() command {
	return acked("get the frame area", []byte{0x50, 0x11}, chipFrameArea).answeredBy(responseReply)
}

// profileCommands start an X4M200's loaded profile. It keeps its outputs from one run to the next.
func profileCommands(data Data, z zone) []command {
	polar := data == DataAmplitudePhase
	iq, amplitudePhase := switchOutput("I/Q", idIQ, !polar), switchOutput("amplitude and phase", idAmplitudePhase, polar)
	off, on := amplitudePhase, iq
	if polar {
		off, on = on, off
	}
	return []command{
		setZone(z), useBuiltInNoiseMap(),
		switchOutput("respiration messages", idRespiration, false), switchOutput("sleep messages", idSleep, true), off, on,
		setMode("run", modeRun),
	}
}

// chipCommands set the chip up for raw frames, short of starting it.
func chipCommands(data Data, z zone, rateHz float64) []command {
	// A sweep lasts in proportion to its pulses. The maker's 300 fill nine tenths of a frame at 17 a second.
	pulses := uint32(300 * min(1, profileRateHz/rateHz))
	return []command{
		setFrameRate(0),
		setChip("the lowest DAC level", chipDACMin, 949), setChip("the highest DAC level", chipDACMax, 1100),
		setChip("the iterations", chipIterations, 16), setChip(fmt.Sprintf("%d pulses a step", pulses), chipPulsesPerStep, pulses),
		setDownconversion(data != DataRF),
		setChip("the range offset", chipRangeOffset, bits(0.18)),
		setChip("the frame area to "+z.String(), chipFrameArea, bits(z.nearM), bits(z.farM)),
	}
}
