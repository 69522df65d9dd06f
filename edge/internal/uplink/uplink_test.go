package uplink_test

import (
	"context"
	"log/slog"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/farpulse/farpulse/edge/internal/spool"
	"github.com/farpulse/farpulse/edge/internal/uplink"
	"github.com/farpulse/farpulse/edge/internal/uplink/standin"
	"github.com/farpulse/farpulse/shared/wire"
	"github.com/farpulse/farpulse/testkit"
)

// edge is a spool and its uplink.
type edge struct {
	t         *testing.T
	enrolment wire.Enrolment
	spool     *spool.Spool
	stream    spool.Stream
	timing    uplink.Timing
	log       standin.Log
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func newEdge(t *testing.T, addr string, messages int) *edge {
	e := &edge{t: t, enrolment: standin.Enrolment(addr, "room1")}
	const ms = time.Millisecond
	e.timing = uplink.Timing{MinBackoff: 10 * ms, MaxBackoff: 50 * ms, Resend: 150 * ms, Complain: 400 * ms}
	var err error
	e.spool, err = spool.Open(t.TempDir(), "room1", 1<<30, slog.New(slog.DiscardHandler))
	check(t, err)
	t.Cleanup(func() { _ = e.spool.Close() })
	e.stream = e.spool.Begin(spool.Stream{Boot: "a"})
	e.measure(messages)
	return e
}

func (e *edge) measure(count int) {
	var messages []wire.Data
	for range count {
		e.stream.Seq++
		messages = append(messages, wire.Data{
			Version: wire.Version, Device: "room1", Boot: e.stream.Boot, Seq: e.stream.Seq, Origin: wire.OriginSimulated,
			Readings: []wire.Reading{{Time: time.Unix(1.8e9, 0), State: wire.StateAbsent}},
		})
	}
	check(e.t, e.spool.Append(e.stream.Number, messages))
}

func (e *edge) uplink() *uplink.Uplink {
	return uplink.New(e.enrolment, e.spool, e.timing, slog.New(slog.NewTextHandler(&e.log, nil)))
}

func (e *edge) start() { e.run(e.uplink()) }

// run runs the uplink, which must not fail, until the test ends.
func (e *edge) run(link *uplink.Uplink) {
	var running sync.WaitGroup
	running.Go(func() {
		if err := link.Run(e.t.Context()); err != nil {
			e.t.Errorf("the uplink gave up: %v", err)
		}
	})
	e.t.Cleanup(running.Wait)
}

func (e *edge) status() spool.Status { return e.spool.Status() }

func (e *edge) awaitEmpty() {
	e.t.Helper()
	testkit.Eventually(e.t, "an empty spool", func() bool { return e.status().Messages == 0 })
}

func (e *edge) awaitLog(part string) {
	e.t.Helper()
	testkit.Eventually(e.t, "the log to say "+part, func() bool { return strings.Contains(e.log.String(), part) })
}

func (e *edge) wantSaidOnce(part string) {
	e.t.Helper()
	if e.awaitLog(part); strings.Count(e.log.String(), part) != 1 {
		e.t.Errorf("%q is said more than once:\n%s", part, &e.log)
	}
}

func TestABacklogArrivesWholeAndInOrder(t *testing.T) {
	t.Parallel()
	e := newEdge(t, testkit.StartMosquitto(t, "").Addr, 700)
	e.timing = uplink.DefaultTiming()
	cloud := standin.Start(t, e.enrolment, standin.Store)
	e.start()
	e.awaitEmpty()
	e.measure(1)
	e.awaitEmpty()
	var highest uint64
	for _, data := range cloud.Received() {
		if data.Seq > highest+1 {
			t.Fatalf("message %d came before %d", data.Seq, highest+1)
		}
		highest = max(highest, data.Seq)
	}
	if highest != 701 || e.status().Stored != 701 {
		t.Errorf("%d arrived; status %+v", highest, e.status())
	}
}

func TestTheBrokersAcknowledgementFreesNothing(t *testing.T) {
	t.Parallel()
	e := newEdge(t, testkit.StartMosquitto(t, "").Addr, 300)
	e.timing.Resend = 400 * time.Millisecond
	cloud := standin.Start(t, e.enrolment, standin.Ignore)
	e.start()
	testkit.Eventually(t, "a second full window", func() bool { return len(cloud.Received()) > 2*256 })
	e.wantSaidOnce("the cloud acknowledges nothing")
	for _, data := range cloud.Received() {
		if data.Seq > 256 {
			t.Fatalf("message %d is in flight", data.Seq)
		}
	}
	if e.status().Messages != 300 {
		t.Fatalf("status %+v", e.status())
	}
	cloud.SetAnswer(standin.Store)
	e.awaitEmpty()
	e.awaitLog("the cloud acknowledges readings now")
}

func TestNewReadingsReachACloudThatCannotAcknowledge(t *testing.T) {
	t.Parallel()
	e := newEdge(t, testkit.StartMosquitto(t, "").Addr, 20)
	e.timing.Metered = true // its small window keeps the repeats from swamping a slow machine
	cloud := standin.Start(t, e.enrolment, standin.Ignore)
	e.start()
	e.awaitLog("the cloud acknowledges nothing")
	for range 3 {
		e.measure(1)
		testkit.Eventually(t, "the new reading", func() bool {
			return slices.ContainsFunc(cloud.Received(), func(data wire.Data) bool { return data.Seq == e.stream.Seq })
		})
	}
	cloud.SetAnswer(standin.Store)
	e.awaitEmpty()
}

func TestLostAcknowledgementsAreMadeUpFor(t *testing.T) {
	t.Parallel()
	e := newEdge(t, testkit.StartMosquitto(t, "").Addr, 270)
	e.timing.Resend = 400 * time.Millisecond
	arrivals := map[uint64]uint64{}
	standin.Start(t, e.enrolment, func(data wire.Data) *wire.Ack {
		if arrivals[data.Seq]++; arrivals[data.Seq] <= data.Seq%3 {
			return nil
		}
		return standin.Store(data)
	})
	e.start()
	e.awaitEmpty()
	if e.status().Stored != 270 {
		t.Errorf("status %+v", e.status())
	}
}

func TestOnlyWhatTheCloudSignedCounts(t *testing.T) {
	t.Parallel()
	e := newEdge(t, testkit.StartMosquitto(t, "").Addr, 3)
	cloud := standin.Start(t, e.enrolment, standin.Ignore)
	e.start()
	testkit.Eventually(t, "a message", func() bool { return len(cloud.Received()) > 0 })
	ack := func(boot string, seq uint64) wire.Ack {
		return *standin.Store(wire.Data{Device: "room1", Boot: boot, Seq: seq})
	}
	settings := func(revision uint64, method wire.Method) wire.Settings {
		return wire.Settings{Version: wire.Version, Device: "room1", Revision: revision, Method: method}
	}
	ours, foreign := e.enrolment.Secret, standin.Enrolment("", "room2").Secret
	cloud.Send(wire.AckTopic("room1"), ack("a", 1), foreign)
	cloud.Send(wire.AckTopic("room1"), ack("a", 2), foreign)
	cloud.Send(wire.AckTopic("room1"), ack("earlier", 1), ours)
	cloud.Send(wire.SettingsTopic("room1"), settings(2, wire.MethodFFT), ours)
	cloud.Send(wire.SettingsTopic("room1"), settings(9, wire.MethodPeaks), foreign)
	cloud.Send(wire.SettingsTopic("room1"), settings(1, wire.MethodHarmonic), ours)
	cloud.Send(wire.AckTopic("room1"), ack("a", 3), ours)
	testkit.Eventually(t, "the true acknowledgement", func() bool { return e.status().Stored > 0 })
	if got := e.status(); got.Messages != 2 || got.Method != wire.MethodFFT {
		t.Errorf("status %+v", got)
	}
	e.wantSaidOnce("ignoring an acknowledgement")
}

func TestARejectedMessageIsSetAsideAndHoldsNothingUp(t *testing.T) {
	t.Parallel()
	e := newEdge(t, testkit.StartMosquitto(t, "").Addr, 5)
	standin.Start(t, e.enrolment, func(data wire.Data) *wire.Ack {
		ack := standin.Store(data)
		if data.Seq == 2 {
			ack.Stored, ack.Rejected = nil, []wire.Rejection{{Seq: 2, Reason: "far in the future"}}
		}
		return ack
	})
	e.start()
	e.awaitEmpty()
	e.wantSaidOnce("far in the future")
	if got := e.status(); got.Stored != 4 || got.Rejected != 1 {
		t.Errorf("status %+v", got)
	}
}

func TestOutlastsABrokerThatStartsLateAndRestarts(t *testing.T) {
	t.Parallel()
	broker := testkit.StartMosquitto(t, "")
	broker.Stop()
	e := newEdge(t, broker.Addr, 20)
	e.start()
	e.awaitLog("the cloud is unreachable")
	broker.Start()
	standin.Start(t, e.enrolment, standin.Store)
	e.awaitEmpty()
	e.wantSaidOnce("the cloud is unreachable")

	broker.Stop()
	e.measure(20)
	broker.Start()
	e.awaitEmpty()
	if e.status().Stored != 40 {
		t.Errorf("status %+v", e.status())
	}
}

// startGuardedBroker admits room1 with its own password alone.
func startGuardedBroker(t *testing.T) string {
	return testkit.StartMosquitto(t, standin.OneLogin(t, "room1", standin.Enrolment("", "room1").Secret.Password())).Addr
}

func TestARefusalEndsOnlyADeviceThatNeverConnected(t *testing.T) {
	t.Parallel()
	e := newEdge(t, startGuardedBroker(t), 1)
	right, wrong := e.enrolment.Secret, standin.Enrolment("", "room2").Secret
	ctx, cancel := context.WithTimeout(t.Context(), testkit.Patience)
	defer cancel()

	e.enrolment.Secret = wrong
	if err := e.uplink().Run(ctx); err == nil || !strings.Contains(err.Error(), "refuses the enrolment code") {
		t.Fatalf("error %v", err)
	}

	e.enrolment.Secret = right
	link := e.uplink()
	go func() { <-link.Tried(); cancel() }()
	if err := link.Run(ctx); err != nil || !e.status().HasConnected {
		t.Fatalf("error %v, status %+v", err, e.status())
	}

	e.enrolment.Secret = wrong
	e.start()
	e.wantSaidOnce("the broker now refuses this device")
}

func TestCheckBroker(t *testing.T) {
	for broker, valid := range map[string]bool{
		"tcp://127.0.0.1:1883": true, "mqtts://[::1]:8883": true, "wss://localhost/mqtt": true,
		"tcp://127.0.0.1": false, "127.0.0.1:1883": false, "http://127.0.0.1:8080": false, "": false,
	} {
		if err := uplink.CheckBroker(broker); (err == nil) != valid {
			t.Errorf("%q: %v", broker, err)
		}
	}
}
