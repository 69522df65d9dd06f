package titest

import (
	"encoding/binary"
	"math"
)

// Packet is one frame of the data port.
type Packet struct {
	Version, Platform, Number, Cycles, Subframe uint32
	// ShortHeader leaves out the subframe, as the xWR14xx's demo does.
	ShortHeader bool
	// Unpadded leaves the length as it falls, and not at a multiple of 32.
	Unpadded bool
	Items    []Item
}

// Item is one TLV.
type Item struct {
	Type    uint32
	Payload []byte
}

// Bytes encodes the packet.
func (p Packet) Bytes() []byte {
	raw := pack([]byte{2, 1, 4, 3, 6, 5, 8, 7}, p.Version, uint32(0), p.Platform, p.Number, p.Cycles, uint32(0), uint32(len(p.Items)))
	if !p.ShortHeader {
		raw = append(raw, pack(p.Subframe)...)
	}
	for _, item := range p.Items {
		raw = append(raw, pack(item.Type, uint32(len(item.Payload)), item.Payload)...)
	}
	for !p.Unpadded && len(raw)%32 != 0 {
		raw = append(raw, 0x0f)
	}
	binary.LittleEndian.PutUint32(raw[12:], uint32(len(raw)))
	return raw
}

// Track gives the tracker's list (TLV 1010) of one person, straight ahead.
func Track(id uint32, rangeM, speedMPerS float32) Item {
	return Item{1010, pack(id, [27]float32{1: rangeM, 4: speedMPerS})}
}

// Presence gives the tracker's TLV 1021.
func Presence(occupied bool) Item { return Item{1021, pack(occupied, [3]byte{})} }

// Vitals is the payload of TLV 1040.
type Vitals struct {
	ID, Bin                    uint16
	Deviation, HRBPM, RRPerMin float32
	Heart, Breath              [15]float32
}

// Item encodes the message.
func (v Vitals) Item() Item { return Item{1040, pack(v)} }

// pack lays values of fixed size end to end.
func pack(values ...any) (raw []byte) {
	for _, value := range values {
		var err error
		if raw, err = binary.Append(raw, binary.LittleEndian, value); err != nil {
			panic(err) // a value of no fixed size, which is a slip in this package
		}
	}
	return raw
}

// count is what the radar's 16 bits make of a simulated echo.
func count(value float64) int16 { return int16(max(-32767, min(32767, math.Round(1500*value)))) }
