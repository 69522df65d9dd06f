package testkit

import (
	"math/rand/v2"
	"net"
	"strconv"
	"testing"
	"time"
)

// FreeAddr gives a loopback host:port that nothing listens on. The port lies
// below the kernel's ephemeral range, so that no outgoing connection takes it
// while its server starts or restarts.
func FreeAddr(t testing.TB) string {
	t.Helper()
	const firstPort, ports, attempts = 12000, 20000, 100
	for range attempts {
		addr := net.JoinHostPort("127.0.0.1", strconv.Itoa(firstPort+rand.IntN(ports)))
		if listener, err := net.Listen("tcp", addr); err == nil && listener.Close() == nil {
			return addr
		}
	}
	t.Fatal("found no free port on 127.0.0.1")
	return ""
}

func listening(addr string) bool {
	conn, err := net.DialTimeout("tcp", addr, time.Second)
	return err == nil && conn.Close() == nil
}
