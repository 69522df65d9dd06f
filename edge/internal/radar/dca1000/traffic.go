package dca1000

import (
	"encoding/binary"
	"fmt"
	"net/netip"
)

// The link types of pcap that can carry the card's packets.
const (
	linkLoopback, linkEthernet, linkRaw = 0, 1, 101
	linkLinux, linkIPv4, linkLinux2     = 113, 228, 276
)

const (
	etherIPv4, etherVLAN = 0x0800, 0x8100
	protocolUDP          = 17
	ipHeaderBytes        = 20
	udpHeaderBytes       = 8
	// maxReplies are kept, to say what a capture holds.
	maxReplies = 16
)

// flow tells one card's samples from all other traffic.
type flow struct {
	from   netip.Addr
	toPort uint16
}

type datagram struct {
	flow
	payload []byte
	// cut means that the capture kept only the start.
	cut bool
}

// ipPacket takes the link's header off. It gives nil for anything but IPv4.
func ipPacket(c captured) (ip []byte, known bool) {
	after := func(typeAt, header int) []byte {
		if len(c.data) < header || typeAt >= 0 && binary.BigEndian.Uint16(c.data[typeAt:]) != etherIPv4 {
			return nil
		}
		return c.data[header:]
	}
	switch c.link {
	case linkEthernet:
		if len(c.data) > 14 && binary.BigEndian.Uint16(c.data[12:]) == etherVLAN {
			return after(16, 18), true
		}
		return after(12, 14), true
	case linkLinux:
		return after(14, 16), true
	case linkLinux2:
		return after(0, 20), true
	case linkLoopback:
		return after(-1, 4), true
	case linkRaw, linkIPv4:
		return c.data, true
	}
	return nil, false
}

func parseUDP(ip []byte) (d datagram, ok bool) {
	const fragmentBits = 0x3FFF
	if len(ip) < ipHeaderBytes || ip[0]>>4 != 4 || ip[9] != protocolUDP || binary.BigEndian.Uint16(ip[6:])&fragmentBits != 0 {
		return datagram{}, false
	}
	udp := ip[min(len(ip), 4*int(ip[0]&0x0F)):]
	if len(udp) < udpHeaderBytes {
		return datagram{}, false
	}
	// Ethernet pads short packets, so only this length tells where one ends.
	size := max(udpHeaderBytes, int(binary.BigEndian.Uint16(udp[4:])))
	return datagram{
		flow:    flow{netip.AddrFrom4([4]byte(ip[12:16])), binary.BigEndian.Uint16(udp[2:])},
		payload: udp[udpHeaderBytes:min(size, len(udp))], cut: size > len(udp),
	}, true
}

// traffic picks the packets of the first card in a capture, and keeps count of the rest.
type traffic struct {
	capture *capture
	card    flow

	replies     []reply
	cut, others int64
	unknown     error
}

func (t *traffic) nextPacket() (packet, error) {
	for {
		c, err := t.capture.next()
		if err != nil {
			return packet{}, err
		}
		ip, known := ipPacket(c)
		if !known && t.unknown == nil {
			t.unknown = unknownLink(c.link)
		}
		d, _ := parseUDP(ip)
		p, isPacket := parsePacket(d.payload)
		r, isReply := parseReply(d.payload)
		switch {
		case isReply && len(t.replies) < maxReplies:
			t.replies = append(t.replies, r)
		case !isPacket || !t.isCard(d, p):
			t.others++
		case d.cut:
			t.cut++
		default:
			t.card, p.arrived = d.flow, c.at
			return p, nil
		}
	}
}

func (t *traffic) isCard(d datagram, p packet) bool {
	if t.card != (flow{}) {
		return d.flow == t.card
	}
	return d.toPort == DefaultDataPort || len(p.payload) == fullPayloadBytes && p.offset == int64(p.sequence-1)*fullPayloadBytes
}

// rest describes all but the samples.
func (t *traffic) rest() (parts []string) {
	if len(t.replies) > 0 {
		parts = append(parts, "control messages "+join(t.replies))
	}
	if t.cut > 0 {
		parts = append(parts, fmt.Sprintf("%d data packets cut short by the capture (use tcpdump -s 0)", t.cut))
	}
	if t.others > 0 {
		parts = append(parts, fmt.Sprintf("%d other packets", t.others))
	}
	return parts
}
