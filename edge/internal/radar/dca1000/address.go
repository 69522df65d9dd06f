package dca1000

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"net"
	"net/netip"
	"strings"
	"syscall"

	"github.com/farpulse/farpulse/edge/internal/radar/line"
)

// addresses are the card's, and the two on this computer that it sends to.
type addresses struct {
	card netip.AddrPort
	// host is not valid until it has been given or found.
	host                netip.Addr
	replyPort, dataPort uint16
	open                func(netip.AddrPort) (Socket, error)
}

func (d Driver) addresses() (addresses, error) {
	if d.Card == "" {
		return addresses{}, errors.New("a DCA1000 needs --card IP, the address of the card (docs/radars/dca1000.md)")
	}
	ip, port, ok := parseAddress(d.Card)
	if !ok || !ip.IsGlobalUnicast() && !ip.IsLoopback() && !ip.IsLinkLocalUnicast() {
		return addresses{}, fmt.Errorf("--card is %q; give the card's IPv4 address, as IP or IP:PORT", d.Card)
	}
	a := addresses{card: netip.AddrPortFrom(ip, port), dataPort: uint16(cmp.Or(d.DataPort, DefaultDataPort)), open: OpenUDP}
	if d.Open != nil {
		a.open = d.Open
	}
	if a.host, a.replyPort, ok = parseAddress(d.Listen); !ok {
		return addresses{}, fmt.Errorf("--listen is %q; give this computer's IPv4 address, as IP, IP:PORT or :PORT", d.Listen)
	}
	if d.DataPort < 0 || d.DataPort > math.MaxUint16 || a.dataPort == a.replyPort {
		return addresses{}, fmt.Errorf("--data-udp-port is %d; give a port from 1 to %d, other than that of --listen", cmp.Or(d.DataPort, DefaultDataPort), math.MaxUint16)
	}
	return a, nil
}

// parseAddress takes an IPv4 address and a port, of which either may be left out.
func parseAddress(text string) (ip netip.Addr, port uint16, ok bool) {
	host, number, hasPort := strings.Cut(text, ":")
	if !hasPort {
		number = fmt.Sprint(DefaultCommandPort)
	}
	both, err := netip.ParseAddrPort(cmp.Or(host, "0.0.0.0") + ":" + number)
	if host != "" {
		ip = both.Addr()
	}
	return ip, both.Port(), err == nil && both.Port() != 0
}

// findHost asks the system which of its addresses leads to the card. That sends nothing.
func (a *addresses) findHost() error {
	if a.host.IsValid() {
		return nil
	}
	socket, err := net.DialUDP("udp4", nil, net.UDPAddrFromAddrPort(a.card))
	if err != nil {
		return unreachable(a.card, err)
	}
	a.host = socket.LocalAddr().(*net.UDPAddr).AddrPort().Addr().Unmap()
	return socket.Close()
}

func unreachable(card netip.AddrPort, cause error) error {
	return line.Faultf(line.ErrNoPort, "the DCA1000 at %s cannot be reached (%v); plug in its Ethernet cable, and give that interface an address in the card's network", card, cause)
}

// Socket is what the driver uses of a [net.UDPConn].
type Socket interface {
	ReadFromUDPAddrPort(buffer []byte) (int, netip.AddrPort, error)
	WriteToUDPAddrPort(datagram []byte, to netip.AddrPort) (int, error)
	SetReadBuffer(bytes int) error
	LocalAddr() net.Addr
	Close() error
}

// OpenUDP opens a socket of the system.
func OpenUDP(address netip.AddrPort) (Socket, error) {
	return net.ListenUDP("udp4", net.UDPAddrFromAddrPort(address))
}

func (a addresses) listen(port uint16) (Socket, error) {
	address := netip.AddrPortFrom(a.host, port)
	socket, err := a.open(address)
	switch {
	case errors.Is(err, syscall.EADDRINUSE):
		return nil, line.Faultf(line.ErrBusy, "another program listens on UDP %s; stop the other recorder", address)
	case err != nil:
		return nil, line.Faultf(line.ErrNoPort, "UDP %s cannot be opened (%v); give --listen an address that this computer has", address, err)
	}
	return socket, nil
}
