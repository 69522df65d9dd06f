package dca1000

import (
	"encoding/binary"
	"fmt"
	"strings"
	"time"
)

// The card's UDP ports, unless its EEPROM has been changed.
const (
	DefaultCommandPort = 4096
	DefaultDataPort    = 4098
)

const (
	commandStart, commandEnd = 0xA55A, 0xEEAA
	replyBytes               = 8

	packetHeaderBytes = 10
	fullPayloadBytes  = 1456
	// maxPayloadBytes leaves room for firmware that sends jumbo frames.
	maxPayloadBytes = 9000
)

// code names a command. That which writes the EEPROM, 04, has no name here,
// since it can make the card unreachable and must never be sent.
type code uint16

const (
	resetFPGA      code = 0x01
	configureFPGA  code = 0x03
	startRecording code = 0x05
	stopRecording  code = 0x06
	ping           code = 0x09
	statusMessage  code = 0x0A
	setUpPackets   code = 0x0B
	askVersion     code = 0x0E
)

func (c code) String() string {
	name, known := map[code]string{
		resetFPGA: "reset", configureFPGA: "configure", startRecording: "start", stopRecording: "stop",
		ping: "ping", statusMessage: "status", setUpPackets: "set up packets", askVersion: "version",
	}[c]
	if !known {
		return fmt.Sprintf("%02X", uint16(c))
	}
	return fmt.Sprintf("%02X (%s)", uint16(c), name)
}

func appendWords(to []byte, words ...uint16) []byte {
	for _, word := range words {
		to = binary.LittleEndian.AppendUint16(to, word)
	}
	return to
}

func encodeCommand(c code, payload []byte) []byte {
	return appendWords(append(appendWords(nil, commandStart, uint16(c), uint16(len(payload))), payload...), commandEnd)
}

// reply is the card's answer to a command, or a status that it sends unasked.
type reply struct {
	code   code
	status uint16
}

func parseReply(datagram []byte) (r reply, ok bool) {
	word := func(index int) uint16 { return binary.LittleEndian.Uint16(datagram[2*index:]) }
	if len(datagram) != replyBytes || word(0) != commandStart || word(3) != commandEnd {
		return reply{}, false
	}
	return reply{code(word(1)), word(2)}, true
}

// version reads the reply to askVersion.
func (r reply) version() string { return fmt.Sprintf("FPGA %d.%d", r.status&0x7F, r.status>>7&0x7F) }

func (r reply) isPlaybackImage() bool { return r.status&(1<<14) != 0 }

func (r reply) String() string {
	switch {
	case r.code == askVersion:
		return r.version()
	case r.code == statusMessage:
		return fmt.Sprintf("status (%s)", status(r.status))
	case r.status != 0:
		return fmt.Sprintf("%s failed", r.code)
	}
	return r.code.String()
}

// status is the bits of a statusMessage.
type status uint16

const (
	noLVDSData        status = 1 << 0
	noHeader          status = 1 << 1
	eepromFault       status = 1 << 2
	modeFault         status = 1 << 6
	memoryFull        status = 1 << 7
	recordingComplete status = 1 << 8
	lvdsBufferFull    status = 1 << 9
)

func (s status) String() string {
	names := map[status]string{
		noLVDSData: "no LVDS data", noHeader: "no header", eepromFault: "EEPROM fault", modeFault: "mode fault",
		memoryFull: "DDR full", recordingComplete: "recording complete", lvdsBufferFull: "LVDS buffer full",
	}
	var said []string
	for bit := status(1); bit != 0; bit <<= 1 {
		if s&bit != 0 && names[bit] != "" {
			said = append(said, names[bit])
		}
	}
	if len(said) == 0 {
		return fmt.Sprintf("%#04x", uint16(s))
	}
	return strings.Join(said, ", ")
}

// packet is a run of sample bytes. It ignores the bounds of chirps and frames.
type packet struct {
	sequence uint32
	// offset counts the sample bytes before this packet.
	offset  int64
	payload []byte
	// arrived is zero where a file does not say.
	arrived time.Time
}

func (p packet) end() int64 { return p.offset + int64(len(p.payload)) }

// plausible tells whether the two counts fit each other, which is all the checking that a packet allows.
func (p packet) plausible() bool {
	before := int64(p.sequence - 1)
	// The sequence wraps after 6 TB, and the byte count does not.
	before += p.offset / (fullPayloadBytes << 32) << 32
	return len(p.payload) > 0 && len(p.payload) <= maxPayloadBytes && p.offset%wordBytes == 0 &&
		p.offset >= before && p.offset <= before*maxPayloadBytes
}

func parsePacket(datagram []byte) (p packet, ok bool) {
	if len(datagram) <= packetHeaderBytes {
		return packet{}, false
	}
	p = packet{sequence: binary.LittleEndian.Uint32(datagram), offset: uint48(datagram[4:]), payload: datagram[packetHeaderBytes:]}
	return p, p.plausible()
}

func uint48(raw []byte) int64 {
	return int64(binary.LittleEndian.Uint32(raw)) | int64(binary.LittleEndian.Uint16(raw[4:]))<<32
}
