package testkit

import (
	"math/rand/v2"
	"net"
	"strconv"
	"syscall"
	"testing"
	"time"
)

// FreeAddr gives a loopback host:port that nothing listens on, and that no other
// test of any process is given until this one ends. The port lies below the kernel's
// ephemeral range, so that no outgoing connection takes it while its server starts or restarts.
func FreeAddr(t testing.TB) string {
	t.Helper()
	const firstPort, ports, attempts = 12000, 20000, 100
	for range attempts {
		if addr := net.JoinHostPort("127.0.0.1", strconv.Itoa(firstPort+rand.IntN(ports))); reserve(t, addr) {
			return addr
		}
	}
	t.Fatal("found no free port on 127.0.0.1")
	return ""
}

// reserve claims a TCP port by holding the UDP port of the same number.
func reserve(t testing.TB, addr string) bool {
	claim, err := net.ListenPacket("udp", addr)
	if err != nil {
		return false
	}
	t.Cleanup(func() { _ = claim.Close() })
	// A process forked just now would keep the probe open until it had started.
	syscall.ForkLock.RLock()
	defer syscall.ForkLock.RUnlock()
	probe, err := net.Listen("tcp", addr)
	return err == nil && probe.Close() == nil
}

func listening(addr string) bool {
	conn, err := net.DialTimeout("tcp", addr, time.Second)
	return err == nil && conn.Close() == nil
}
