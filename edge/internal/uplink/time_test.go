package uplink_test

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/json"
	"fmt"
	"io"
	"log/slog"
	"net"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	mqtt "github.com/eclipse/paho.mqtt.golang"

	"github.com/farpulse/farpulse/edge/internal/clock"
	"github.com/farpulse/farpulse/edge/internal/uplink/standin"
	"github.com/farpulse/farpulse/shared/wire"
	"github.com/farpulse/farpulse/testkit"
)

func storeAsNewer(data wire.Data) *wire.Ack {
	ack := standin.Store(data)
	ack.Time, ack.ReadsPacked = time.Unix(1.9e9, 0), true
	return ack
}

// startIn1970 runs an uplink on a board that has one provisional reading, and whose time stands still.
func (e *edge) startIn1970() {
	board := clock.New(clock.System{
		Boot: "x", Wall: func() time.Time { return time.Unix(60, 0) }, Uptime: func() time.Duration { return time.Minute }, Synchronised: func() bool { return false },
	}, slog.New(slog.NewTextHandler(&e.log, nil)))
	check(e.t, e.spool.AppendProvisional(e.stream.Number, []wire.Data{{
		Version: wire.Version, Device: "room1", Boot: "a", Seq: 1, Origin: wire.OriginLive, Readings: []wire.Reading{{Time: time.Unix(10, 0), State: wire.StateAbsent}},
	}}, board.ProvisionalEpoch(), board.Now().Guess))
	link := e.uplink()
	link.Clock, link.Stamping = board, true
	e.run(link)
}

func timesOf(cloud *standin.Cloud) (times []time.Time) {
	for _, data := range cloud.Received() {
		for _, reading := range data.Readings {
			times = append(times, reading.Time)
		}
	}
	return times
}

func TestOnlyAFreshAnswerTellsTheTime(t *testing.T) {
	t.Parallel()
	e := newEdge(t, testkit.StartMosquitto(t, "").Addr, 0)
	cloud := standin.Start(t, e.enrolment, func(wire.Data) *wire.Ack {
		return &wire.Ack{Version: wire.Version, Device: "room1", Boot: "an-old-question", Time: time.Unix(1.8e9, 0)}
	})
	e.startIn1970()
	testkit.Eventually(t, "three questions", func() bool { return len(cloud.Received()) >= 3 })
	if times := timesOf(cloud); len(times) > 0 {
		t.Fatalf("it sent a reading at %v", times)
	}
	cloud.SetAnswer(storeAsNewer)
	e.awaitEmpty()
	// The board's time stands still, so the round trip shows as an error.
	if off := timesOf(cloud)[0].Sub(time.Unix(1.9e9-50, 0)); off < 0 || off > testkit.Patience {
		t.Errorf("the reading is off by %v", off)
	}
	e.wantSaidOnce("the system's clock is wrong")
}

func TestAnOlderCloudGetsTheReadingsWithTheBoardsTime(t *testing.T) {
	t.Parallel()
	e := newEdge(t, testkit.StartMosquitto(t, "").Addr, 0)
	cloud := standin.Start(t, e.enrolment, standin.Store)
	e.startIn1970()
	e.awaitEmpty()
	if got := timesOf(cloud)[0]; got.Unix() != 10 || !e.status().CloudTellsNoTime {
		t.Errorf("the reading is at %v; status %+v", got, e.status())
	}
	e.wantSaidOnce("no cloud tells the time")
}

func TestReadingsArePackedOnlyWhileTheCloudReadsThem(t *testing.T) {
	t.Parallel()
	broker := testkit.StartMosquitto(t, "").Addr
	e := newEdge(t, broker, 1)
	cloud, listener := standin.Start(t, e.enrolment, standin.Ignore), standin.Listen(t, broker)
	var newer atomic.Bool
	listener.Subscribe(wire.DataTopic("room1"), 0, func(_ mqtt.Client, message mqtt.Message) {
		var older wire.Data
		_ = json.Unmarshal(message.Payload(), &older)
		if data, _ := wire.Decode[wire.Data](message.Payload()); newer.Load() {
			cloud.Send(wire.AckTopic("room1"), *storeAsNewer(data), e.enrolment.Secret)
		} else if older.Seq != 0 {
			cloud.Send(wire.AckTopic("room1"), *standin.Store(older), e.enrolment.Secret)
		}
	}).Wait()
	e.timing.Metered = true
	e.start()
	e.awaitEmpty()
	for i, step := range []struct{ newer, packed bool }{{false, false}, {true, true}, {false, false}} {
		if newer.Store(step.newer); step.newer { // the first answer tells of it
			e.measure(1)
			e.awaitEmpty()
		}
		e.measure(1)
		e.awaitEmpty()
		testkit.Eventually(t, fmt.Sprint("the form of step ", i), func() bool {
			return slices.ContainsFunc(listener.Heard("/data"), func(payload string) bool {
				data, _ := wire.Decode[wire.Data]([]byte(payload))
				return data.Boot == "a" && data.Seq == e.stream.Seq && strings.Contains(payload, `"packed"`) == step.packed
			})
		})
	}
}

// behindTLS puts a certificate before a broker, and gives the address and the root.
func behindTLS(t *testing.T, broker string, template *x509.Certificate) (string, *x509.Certificate) {
	public, private, err := ed25519.GenerateKey(nil)
	check(t, err)
	der, err := x509.CreateCertificate(rand.Reader, template, template, public, private)
	check(t, err)
	root, err := x509.ParseCertificate(der)
	check(t, err)
	listener, err := tls.Listen("tcp", "127.0.0.1:0", &tls.Config{Certificates: []tls.Certificate{{Certificate: [][]byte{der}, PrivateKey: private}}})
	check(t, err)
	t.Cleanup(func() { _ = listener.Close() })
	go func() {
		for client, err := listener.Accept(); err == nil; client, err = listener.Accept() {
			if server, err := net.Dial("tcp", broker); err == nil {
				go func() { _, _ = io.Copy(server, client); _ = server.Close() }()
				go func() { _, _ = io.Copy(client, server); _ = client.Close() }()
			}
		}
	}()
	return listener.Addr().String(), root
}

func TestAClockThatIsBehindExcusesNothingButACertificatesStart(t *testing.T) {
	t.Parallel()
	broker := testkit.StartMosquitto(t, "").Addr
	for name, story := range map[string]struct {
		years         int
		host          string
		trusted, want bool
	}{
		"not yet valid": {50, "127.0.0.1", true, true}, "expired": {-2, "127.0.0.1", true, false},
		"another name": {50, "127.0.0.2", true, false}, "a stranger's": {50, "127.0.0.1", false, false},
	} {
		t.Run(name, func(t *testing.T) {
			start := time.Now().AddDate(story.years, 0, 0)
			addr, root := behindTLS(t, broker, &x509.Certificate{NotBefore: start, NotAfter: start.AddDate(1, 0, 0), IPAddresses: []net.IP{net.ParseIP(story.host)}})
			e := newEdge(t, addr, 0)
			e.enrolment.Broker = "tls://" + addr
			link := e.uplink()
			if link.Roots = x509.NewCertPool(); story.trusted {
				link.Roots.AddCert(root)
			}
			e.run(link)
			if <-link.Tried(); e.status().HasConnected != story.want {
				t.Error(&e.log)
			}
		})
	}
}
