package notify

import (
	"net"
	"net/netip"
	"testing"
)

// Only values are judged here: nothing connects.
func TestWhichAddressesAreTheServersOwn(t *testing.T) {
	guard := Guard{
		Allowed: []netip.Prefix{netip.MustParsePrefix("10.1.0.0/16")},
		Own: func() ([]net.Addr, error) {
			return []net.Addr{&net.IPNet{IP: net.ParseIP("192.0.2.7"), Mask: net.CIDRMask(24, 32)}}, nil
		},
	}
	for text, want := range map[string]bool{
		"198.51.100.1": true, "2001:db8::1": true, "64:ff9b::198.51.100.1": true, "10.1.2.3": true, "::ffff:10.1.2.3": true,
		"10.2.0.1": false, "172.16.0.1": false, "192.168.0.1": false, "127.0.0.2": false, "0.0.0.0": false, "169.254.0.1": false,
		"100.64.0.1": false, "192.0.2.8": false, "224.0.0.1": false, "::": false, "::1": false, "fe80::1%eth0": false, "fd00::1": false,
		"::ffff:127.0.0.1": false, "64:ff9b::10.2.0.1": false, "2002:7f00:1::": false,
	} {
		if guard.admits(netip.MustParseAddr(text)) != want {
			t.Errorf("%s: want admitted %t", text, want)
		}
	}
}

// The client is only made: nothing connects.
func TestMailBeyondThisMachineInsistsOnTLS(t *testing.T) {
	for plainText, want := range map[bool]string{false: "TLSMandatory", true: "TLSOpportunistic"} {
		client, err := New(Config{Guard: Guard{PlainText: plainText}}).mailClient(t.Context(), Channel{Settings: Settings{URL: "smtp://mail.invalid"}})
		if err != nil || client.TLSPolicy() != want || client.ServerAddr() != "mail.invalid:587" {
			t.Errorf("got %v, %v; want %s", client, err, want)
		}
	}
}
