package dca1000

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"time"
)

const (
	pcapMicroseconds, pcapNanoseconds = 0xA1B2C3D4, 0xA1B23C4D
	pcapHeaderBytes, pcapRecordBytes  = 24, 16

	sectionBlock, interfaceBlock, packetBlock = 0x0A0D0D0A, 1, 6
	sectionMagic                              = 0x1A2B3C4D
	timeResolutionOption                      = 9

	// maxCapturedBytes is the most that capture tools keep of one packet, with room for a block's options.
	maxCapturedBytes = 256<<10 + 4<<10
	maxInterfaces    = 256
)

var errDamagedCapture = errors.New("the packet capture is damaged; repair it with pcapfix, or capture again")

// captured is one packet of a network capture. Its data last until the next is read.
type captured struct {
	link uint16
	at   time.Time
	data []byte
}

// capture reads a pcap or a pcapng file. One that is cut off ends at its last whole packet.
type capture struct {
	input *bufio.Reader
	order binary.ByteOrder
	// blocks is set for pcapng.
	blocks     bool
	interfaces []networkInterface
	buffer     []byte
}

type networkInterface struct {
	link  uint16
	tickS float64
}

// captureOrder gives the byte order of a file that starts as a pcap or as a pcapng section; else nil.
func captureOrder(head []byte) binary.ByteOrder {
	if len(head) < 12 {
		return nil
	}
	for _, order := range []binary.ByteOrder{binary.LittleEndian, binary.BigEndian} {
		magic := order.Uint32(head)
		if magic == pcapMicroseconds || magic == pcapNanoseconds || magic == sectionBlock && order.Uint32(head[8:]) == sectionMagic {
			return order
		}
	}
	return nil
}

func openCapture(input *bufio.Reader) (*capture, error) {
	head, _ := input.Peek(pcapHeaderBytes) // a short read shows as a short head
	c := &capture{input: input, order: captureOrder(head)}
	if c.order == nil || len(head) < pcapHeaderBytes {
		return nil, errDamagedCapture
	}
	magic := c.order.Uint32(head)
	if c.blocks = magic == sectionBlock; c.blocks {
		return c, nil
	}
	c.interfaces = []networkInterface{{link: uint16(c.order.Uint32(head[20:])), tickS: 1e-6}}
	if magic == pcapNanoseconds {
		c.interfaces[0].tickS = 1e-9
	}
	_, err := input.Discard(pcapHeaderBytes)
	return c, err
}

func (c *capture) read(size int64) ([]byte, error) {
	if size > maxCapturedBytes {
		return nil, errDamagedCapture
	}
	if int(size) > len(c.buffer) {
		c.buffer = make([]byte, size)
	}
	_, err := io.ReadFull(c.input, c.buffer[:size])
	if errors.Is(err, io.ErrUnexpectedEOF) {
		err = io.EOF
	}
	return c.buffer[:size], err
}

func (c *capture) next() (captured, error) {
	if c.blocks {
		return c.nextInBlocks()
	}
	header, err := c.read(pcapRecordBytes)
	if err != nil {
		return captured{}, err
	}
	only := c.interfaces[0]
	at := timeAt(float64(c.order.Uint32(header)) + only.tickS*float64(c.order.Uint32(header[4:])))
	data, err := c.read(int64(c.order.Uint32(header[8:])))
	return captured{only.link, at, data}, err
}

func (c *capture) nextInBlocks() (captured, error) {
	for {
		kind, body, err := c.nextBlock()
		switch {
		case err != nil:
			return captured{}, err
		case kind == interfaceBlock && (len(body) < 8 || len(c.interfaces) == maxInterfaces), kind == packetBlock && len(body) < 20:
			return captured{}, errDamagedCapture
		case kind == interfaceBlock:
			c.interfaces = append(c.interfaces, networkInterface{c.order.Uint16(body), c.tickS(body[8:])})
		case kind == packetBlock:
			index, size := c.order.Uint32(body), c.order.Uint32(body[12:])
			if index >= uint32(len(c.interfaces)) || size > uint32(len(body)-20) {
				return captured{}, errDamagedCapture
			}
			from, ticks := c.interfaces[index], uint64(c.order.Uint32(body[4:]))<<32|uint64(c.order.Uint32(body[8:]))
			return captured{from.link, timeAt(float64(ticks) * from.tickS), body[20:][:size]}, nil
		}
	}
}

// nextBlock gives a body only for the kinds that are read.
func (c *capture) nextBlock() (kind uint32, body []byte, err error) {
	const framingBytes = 12
	head, err := c.input.Peek(framingBytes)
	if err != nil {
		return 0, nil, err
	}
	if kind = c.order.Uint32(head); kind == sectionBlock {
		order := captureOrder(head)
		if order == nil {
			return 0, nil, errDamagedCapture
		}
		c.order, c.interfaces = order, nil
	}
	size := int64(c.order.Uint32(head[4:]))
	if size < framingBytes || size%4 != 0 {
		return 0, nil, errDamagedCapture
	}
	if kind != interfaceBlock && kind != packetBlock {
		_, err = io.CopyN(io.Discard, c.input, size)
		return kind, nil, err
	}
	block, err := c.read(size)
	if err != nil {
		return 0, nil, err
	}
	return kind, block[8 : size-4], nil
}

// tickS finds the unit of time among an interface's options.
func (c *capture) tickS(options []byte) float64 {
	for len(options) > 4 {
		if c.order.Uint16(options) == timeResolutionOption {
			if power := options[4]; power&0x80 != 0 {
				return math.Ldexp(1, -int(power&0x7F))
			}
			return math.Pow10(-int(options[4]))
		}
		options = options[min(len(options), 4+(int(c.order.Uint16(options[2:]))+3)&^3):]
	}
	return 1e-6
}

func timeAt(unixS float64) time.Time { return time.UnixMicro(int64(1e6 * min(unixS, math.MaxUint32))) }

func unknownLink(link uint16) error {
	return fmt.Errorf("the packet capture is of link type %d, not Ethernet; capture on the network interface that the card is plugged into", link)
}
