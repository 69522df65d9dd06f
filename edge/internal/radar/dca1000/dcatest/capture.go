package dcatest

import (
	"encoding/binary"
	"slices"
	"time"
)

// Datagram is a UDP packet in a network capture.
type Datagram struct {
	At time.Duration
	// From is the last byte of the sender's address, in a network that is kept for documentation.
	From    byte
	ToPort  uint16
	Payload []byte
}

// Datagrams addresses data packets to a port, one a millisecond.
func Datagrams(packets [][]byte, toPort uint16) (datagrams []Datagram) {
	for i, packet := range packets {
		datagrams = append(datagrams, Datagram{At: time.Duration(i) * time.Millisecond, ToPort: toPort, Payload: packet})
	}
	return datagrams
}

// Capture is a way of saving network traffic. The zero value is a little-endian pcap of Ethernet.
type Capture struct {
	NG, BigEndian, Nanoseconds bool
	// Link is the link type, and LinkHeader what it puts before an IPv4 packet.
	Link       uint16
	LinkHeader []byte
	// Snap is the most bytes that are kept of a packet; 0 is all.
	Snap int
}

func pack(order binary.ByteOrder, values ...any) (raw []byte) {
	for _, value := range values {
		var err error
		if raw, err = binary.Append(raw, order, value); err != nil {
			panic(err)
		}
	}
	return raw
}

func (c Capture) pack(values ...any) []byte {
	if c.BigEndian {
		return pack(binary.BigEndian, values...)
	}
	return pack(binary.LittleEndian, values...)
}

func (c Capture) block(kind uint32, values ...any) []byte {
	body := c.pack(values...)
	size := uint32(12 + len(body) + -len(body)&3)
	return c.pack(kind, size, body, make([]byte, -len(body)&3), size)
}

// File gives the capture of these datagrams.
func (c Capture) File(datagrams []Datagram) []byte {
	if c.Link == 0 && c.LinkHeader == nil {
		c.Link, c.LinkHeader = 1, append(make([]byte, 12), 0x08, 0)
	}
	magic, tick, decimals := uint32(0xA1B2C3D4), time.Microsecond, byte(6)
	if c.Nanoseconds {
		magic, tick, decimals = 0xA1B23C4D, time.Nanosecond, 9
	}
	file := c.pack(magic, []uint16{2, 4}, []uint32{0, 0, 65535, uint32(c.Link)})
	if c.NG {
		file = slices.Concat(c.block(0x0A0D0D0A, uint32(0x1A2B3C4D), []uint16{1, 0}, int64(-1)),
			c.block(1, c.Link, uint16(0), uint32(0), []uint16{2, 3}, []byte("eth\x00"), []uint16{9, 1}, []byte{decimals, 0, 0, 0}, uint32(0)),
			c.block(4, uint32(0))) // an empty table of names
	}
	for _, d := range datagrams {
		data := c.onWire(d)
		sizes := []uint32{uint32(len(data)), uint32(len(data))}
		if c.Snap > 0 && c.Snap < len(data) {
			data, sizes[0] = data[:c.Snap], uint32(c.Snap)
		}
		if ticks := d.At / tick; c.NG {
			file = append(file, c.block(6, []uint32{0, uint32(ticks >> 32), uint32(ticks)}, sizes, data)...)
		} else {
			file = append(file, c.pack(uint32(d.At/time.Second), uint32(d.At%time.Second/tick), sizes, data)...)
		}
	}
	return file
}

func (c Capture) onWire(d Datagram) []byte {
	const shortestFrame = 60
	size := uint16(8 + len(d.Payload))
	data := pack(binary.BigEndian, c.LinkHeader, []uint16{0x4500, 20 + size, 0, 0x4000, 64<<8 | 17, 0},
		[]byte{192, 0, 2, d.From, 192, 0, 2, 200}, []uint16{1024, d.ToPort, size, 0}, d.Payload)
	return append(data, make([]byte, max(0, shortestFrame-len(data)))...)
}
