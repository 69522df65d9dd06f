package homeassistant

import (
	"context"
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/farpulse/farpulse/edge/internal/uplink/standin"
	"github.com/farpulse/farpulse/shared/wire"
	"github.com/farpulse/farpulse/testkit"
)

type edge struct {
	*Publisher
	t    *testing.T
	log  standin.Log
	stop func()
}

func startEdge(t *testing.T, broker Broker, patience time.Duration) *edge {
	e := &edge{t: t}
	broker.Prefix = "house"
	timing := Timing{MinBackoff: 10 * time.Millisecond, MaxBackoff: 50 * time.Millisecond, Patience: patience, Fresh: testkit.Patience}
	e.Publisher = New(broker, Device{ID: "a1", Name: "Bed", Origin: wire.OriginLive}, timing, slog.New(slog.NewTextHandler(&e.log, nil)))
	ctx, cancel := context.WithCancel(t.Context())
	var running sync.WaitGroup
	running.Go(func() { e.Run(ctx) })
	e.stop = func() { cancel(); running.Wait() }
	t.Cleanup(e.stop)
	return e
}

// showUntil keeps showing a heart rate, as a radar would.
func (e *edge) showUntil(bpm float64, what string, done func() bool) {
	e.t.Helper()
	testkit.Eventually(e.t, what, func() bool {
		e.Show(wire.Reading{State: wire.StateStill, HRBPM: &bpm}, nil)
		return done()
	})
}

func (e *edge) says(part string) func() bool {
	return func() bool { return strings.Contains(e.log.String(), part) }
}

func is(home *standin.Listener, availability string) func() bool {
	return func() bool { return home.Last("farpulse/ha/a1/availability") == availability }
}

func TestDiscoveryIsRetainedAndRepeatedAndStatesAreNot(t *testing.T) {
	t.Parallel()
	const config = "house/device/farpulse_a1/config"
	broker := testkit.StartMosquitto(t, "")
	e := startEdge(t, Broker{URL: "mqtt://" + broker.Addr}, testkit.Patience)
	e.showUntil(60, "a connection", e.Connected)
	home := standin.Listen(t, broker.Addr)
	for i, topic := range []string{"homeassistant/status", "house/status"} {
		home.Publish(topic, 1, false, online)
		testkit.Eventually(t, "discovery after a birth on "+topic, func() bool { return len(home.Heard(config)) == i+2 })
	}

	broker.Stop()
	e.showUntil(61, "a complaint", e.says("is unreachable"))
	broker.Start()
	home = standin.Listen(t, broker.Addr)
	e.showUntil(62, "it to be back", is(home, online))
	e.stop()

	late := standin.Listen(t, broker.Addr)
	late.Publish("end", 1, false, "end")
	testkit.Eventually(t, "all that is retained", func() bool { return late.Last("end") != "" && is(late, offline)() })
	if late.Last(config) == "" || late.Last("/state") != "" || strings.Count(e.log.String(), "WARN") != 1 {
		t.Errorf("retained: %q\n%s", late.Heard(""), &e.log)
	}
}

// stallable passes bytes to a broker, and swallows those from the edge while it is stalled.
func stallable(t *testing.T, brokerAddr string) (addr string, stalled *atomic.Bool) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = listener.Close() })
	stalled = &atomic.Bool{}
	go func() {
		for {
			near, err := listener.Accept()
			if err != nil {
				return
			}
			if far, err := net.Dial("tcp", brokerAddr); err == nil {
				go func() { _, _ = io.Copy(near, far); _ = near.Close() }()
				go func() { _, _ = io.Copy(valve{far, stalled}, near); _ = far.Close() }()
			}
		}
	}()
	return listener.Addr().String(), stalled
}

type valve struct {
	out  io.Writer
	shut *atomic.Bool
}

func (v valve) Write(data []byte) (int, error) {
	if v.shut.Load() {
		return len(data), nil
	}
	return v.out.Write(data)
}

func TestAStalledBrokerHoldsNothingUpAndNeverGetsWhatItMissed(t *testing.T) {
	t.Parallel()
	broker := testkit.StartMosquitto(t, "")
	addr, stalled := stallable(t, broker.Addr)
	home, e := standin.Listen(t, broker.Addr), startEdge(t, Broker{URL: "mqtt://" + addr}, time.Second)
	e.showUntil(60, "it to be online", is(home, online))
	stalled.Store(true)
	for range 1000 {
		e.Show(wire.Reading{State: wire.StateStill, HRBPM: new(99.0)}, nil)
	}
	e.showUntil(99, "its will", func() bool { return is(home, offline)() && !e.Connected() })
	e.Show(wire.Reading{State: wire.StateAbsent}, nil)
	stalled.Store(false)
	e.showUntil(61, "it to be back", func() bool { return is(home, online)() && strings.Contains(home.Last("/state"), `"hr_bpm":61`) })
	if states := fmt.Sprint(home.Heard("/state")); strings.Contains(states, `"hr_bpm":99`) {
		t.Errorf("an old rate came as news: %s", states)
	}
}

func TestAReadingThatHasWaitedIsNotSent(t *testing.T) {
	t.Parallel()
	broker := testkit.StartMosquitto(t, "")
	home, e := standin.Listen(t, broker.Addr), startEdge(t, Broker{URL: "mqtt://" + broker.Addr}, testkit.Patience)
	e.newest <- shown{state{HRBPM: new(99)}, time.Now().Add(-time.Hour)}
	testkit.Eventually(t, "it to be taken", func() bool { return len(e.newest) == 0 })
	e.showUntil(60, "it to be online", is(home, online))
	if first := home.Heard("/state")[0]; !strings.Contains(first, `"hr_bpm":60`) {
		t.Errorf("the first state is %s", first)
	}
}

// certificate borrows the one for 127.0.0.1 that the standard library has for tests.
func certificate(t *testing.T) (certPath, keyPath string) {
	server := httptest.NewTLSServer(nil)
	defer server.Close()
	key, err := x509.MarshalPKCS8PrivateKey(server.TLS.Certificates[0].PrivateKey)
	write := func(kind string, content []byte) string {
		path := filepath.Join(t.TempDir(), "file.pem")
		if err != nil || os.WriteFile(path, pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: content}), 0o600) != nil {
			t.Fatalf("cannot write the %s: %v", kind, err)
		}
		return path
	}
	return write("CERTIFICATE", server.Certificate().Raw), write("PRIVATE KEY", key)
}

func TestTLSAndTheLogin(t *testing.T) {
	t.Parallel()
	certPath, keyPath := certificate(t)
	url := "mqtts://" + testkit.StartMosquitto(t, fmt.Sprintf("certfile %s\nkeyfile %s\n%s", certPath, keyPath, standin.OneLogin(t, "edge", "sesame"))).Addr
	trust, err := TrustOnly(certPath)
	if err != nil {
		t.Fatal(err)
	}
	for want, broker := range map[string]Broker{
		"publishing to Home Assistant": {URL: url, TLS: trust, User: "edge", Password: "sesame"},
		"refuses the login":            {URL: url, TLS: trust, User: "edge", Password: "sesame2"},
		"unknown authority":            {URL: url, User: "edge", Password: "sesame"},
	} {
		e := startEdge(t, broker, testkit.Patience)
		e.showUntil(60, want, e.says(want))
		if e.stop(); e.says("sesame")() {
			t.Errorf("the log holds the password: %s", &e.log)
		}
	}
}
