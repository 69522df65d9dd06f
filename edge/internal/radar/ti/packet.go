package ti

import (
	"encoding/binary"
	"fmt"
	"math"
)

const (
	magic       = "\x02\x01\x04\x03\x06\x05\x08\x07"
	headerBytes = 40
	// shortHeaderBytes lacks the subframe. The xWR14xx's demo and all of SDK 1.0 send it.
	shortHeaderBytes = 36
	tlvHeaderBytes   = 8
	// maxPacketBytes takes the data port over ten seconds.
	maxPacketBytes = 1 << 20
	maxTLVs        = 64
	platform1443   = 0xA1443
	platform1642   = 0xA1642
)

// packet is one frame of the data port. It has no checksum.
type packet struct {
	version, platform uint32
	number, subframe  uint32
	// cycles is the clock of the processor that sent it; 0 with some firmware.
	cycles uint32
	tlvs   []tlv
	// missing counts the bytes by which it falls short of its declared length.
	missing int
}

// tlv is one item of a packet. What a type means depends on the firmware.
type tlv struct {
	kind    uint32
	payload []byte
}

func u16(data []byte, at int) int     { return int(binary.LittleEndian.Uint16(data[at:])) }
func i16(data []byte, at int) float64 { return float64(int16(binary.LittleEndian.Uint16(data[at:]))) }
func u32(data []byte, at int) uint32  { return binary.LittleEndian.Uint32(data[at:]) }
func f32(data []byte, at int) float64 { return float64(math.Float32frombits(u32(data, at))) }

// declaredBytes reads the length from a header, and tells whether the header can be one.
func declaredBytes(header []byte) (int, bool) {
	major, total := u32(header, 8)>>24, u32(header, 12)
	return int(total), major >= 1 && major <= 15 && total >= shortHeaderBytes && total <= maxPacketBytes && u32(header, 32) <= maxTLVs
}

// parsePacket refers to raw, which may end before the declared length, but only within its last item.
func parsePacket(raw []byte) (p packet, ok bool) {
	if len(raw) < shortHeaderBytes {
		return p, false
	}
	total, plausible := declaredBytes(raw)
	p = packet{version: u32(raw, 8), platform: u32(raw, 16), number: u32(raw, 20), cycles: u32(raw, 24), missing: total - len(raw)}
	at := p.headerBytes(raw)
	if !plausible || at > len(raw) {
		return p, false
	}
	if at == headerBytes {
		p.subframe = u32(raw, shortHeaderBytes)
	}
	for range u32(raw, 32) {
		if at+tlvHeaderBytes > len(raw) {
			return p, false
		}
		kind, length := u32(raw, at), u32(raw, at+4)
		at += tlvHeaderBytes
		if kind > math.MaxUint16 || kind == 0 && length == 0 || int64(length) > int64(total-at) {
			return p, false
		}
		p.tlvs = append(p.tlvs, tlv{kind, raw[at:min(at+int(length), len(raw))]})
		at += int(length)
	}
	return p, true
}

func (p packet) headerBytes(raw []byte) int {
	isLab := len(raw) >= headerBytes+tlvHeaderBytes && u32(raw, headerBytes) == labStats1443 && u32(raw, headerBytes+4) == labStatsBytes
	if !isLab && (p.platform == platform1443 || p.version>>16 == 0x0100) {
		return shortHeaderBytes
	}
	return headerBytes
}

// find gives the payload of the first item of any of the types.
func (p packet) find(kinds ...uint32) ([]byte, bool) {
	for _, item := range p.tlvs {
		for _, kind := range kinds {
			if item.kind == kind {
				return item.payload, true
			}
		}
	}
	return nil, false
}

func (p packet) has(kinds ...uint32) bool {
	_, found := p.find(kinds...)
	return found
}

func (p packet) sdkMajor() uint32 { return p.version >> 24 }

// chip is what the packet claims, except for the lab of the 6843, which claims a 1642 but came with SDK 3.
func (p packet) chip() string {
	_, isLab := readLab(p)
	switch {
	case isLab && p.platform == platform1642 && p.sdkMajor() >= 3:
		return "xWR6843"
	case p.platform == 0xA6432:
		return "xWRL6432"
	}
	return fmt.Sprintf("xWR%04X", p.platform&0xffff)
}

// device names the chip and the SDK, for people.
func (p packet) device() string {
	return fmt.Sprintf("%s, SDK %d.%d.%d.%d", p.chip(), p.sdkMajor(), p.version>>16&0xff, p.version>>8&0xff, p.version&0xff)
}
