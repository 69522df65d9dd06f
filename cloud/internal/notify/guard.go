package notify

import (
	"context"
	"errors"
	"net"
	"net/netip"
	"slices"
	"strings"
	"syscall"
)

var errOwnNetwork = errors.New("that address is on the server's own network; the operator can allow it with --allow-network")

// Guard keeps the channels of organisations off the server's own network.
type Guard struct {
	// Allowed are the networks that the operator has opened to them.
	Allowed   []netip.Prefix
	PlainText bool
	// Own gives the addresses of the server's interfaces.
	Own func() ([]net.Addr, error)
}

func (g Guard) allowsPlainText(host string) bool { return g.PlainText || isLoopback(host) }

func isLoopback(host string) bool {
	return strings.EqualFold(host, "localhost") || net.ParseIP(host).IsLoopback()
}

// checkHost gives an early answer where it can. What a name stands for is checked at each connection.
func (g Guard) checkHost(host string) error {
	if strings.EqualFold(host, "localhost") {
		host = "127.0.0.1"
	}
	if ip, err := netip.ParseAddr(host); err == nil && !g.admits(ip) {
		return errOwnNetwork
	}
	return nil
}

func (g Guard) admits(ip netip.Addr) bool {
	ip = ip.Unmap().WithZone("")
	if slices.ContainsFunc(g.Allowed, func(network netip.Prefix) bool { return network.Contains(ip) }) {
		return true
	}
	if bytes := ip.As16(); netip.MustParsePrefix("64:ff9b::/96").Contains(ip) { // NAT64 carries it to the IPv4 address inside
		return g.admits(netip.AddrFrom4([4]byte(bytes[12:])))
	}
	// Shared, reserved and tunnelled ranges, which the standard library counts as global.
	special := strings.Fields("0.0.0.0/8 100.64.0.0/10 192.0.0.0/24 198.18.0.0/15 240.0.0.0/4 ::/96 64:ff9b:1::/48 2001::/32 2002::/16 fec0::/10")
	if !ip.IsGlobalUnicast() || ip.IsPrivate() || slices.ContainsFunc(special, func(network string) bool { return netip.MustParsePrefix(network).Contains(ip) }) {
		return false
	}
	own, err := g.Own()
	return err == nil && !slices.ContainsFunc(own, func(address net.Addr) bool {
		network, ok := address.(*net.IPNet)
		return ok && network.Contains(ip.AsSlice())
	})
}

// dial checks the very address that it connects to, so a name cannot change its meaning in between.
func (g Guard) dial(ctx context.Context, network, address string) (net.Conn, error) {
	dialer := net.Dialer{Control: func(_, resolved string, _ syscall.RawConn) error {
		if to, err := netip.ParseAddrPort(resolved); err != nil || !g.admits(to.Addr()) {
			return errOwnNetwork
		}
		return nil
	}}
	return dialer.DialContext(ctx, network, address)
}
