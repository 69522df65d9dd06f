package service

import (
	"context"
	"log/slog"
	"runtime"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/farpulse/farpulse/cloud/internal/broker"
	ct "github.com/farpulse/farpulse/cloud/internal/cloudtest"
	"github.com/farpulse/farpulse/cloud/internal/database"
	"github.com/farpulse/farpulse/cloud/internal/load"
	"github.com/farpulse/farpulse/cloud/internal/registry"
	"github.com/farpulse/farpulse/shared/wire"
	"github.com/farpulse/farpulse/testkit"
)

const (
	benchMessages  = 20_000
	benchPhaseHz   = 20
	warmUpMessages = 2
)

// traffic shares the messages among devices, each of which has so many in flight.
type traffic struct {
	name              string
	devices, inFlight int
}

// BenchmarkIngestAgainstCounting sends the same messages, each a reading with its phase, through the same broker and
// connections: first to a subscriber that only counts, and then to a whole cloud on SQLite, without models.
func BenchmarkIngestAgainstCounting(b *testing.B) {
	// With live devices no batch holds two messages of one. An edge sends 32 of a backlog at a time.
	for _, sent := range []traffic{{"live", 500, 1}, {"backlog", 25, 32}} {
		b.Run(sent.name+"/embedded", func(b *testing.B) { compareIngest(b, sent, startBenchBroker) })
		b.Run(sent.name+"/Mosquitto", func(b *testing.B) {
			compareIngest(b, sent, func(b *testing.B, _ map[string]*publisher) broker.Login {
				return broker.Login{URL: "tcp://" + testkit.StartMosquitto(b, "").Addr}
			})
		})
	}
}

func compareIngest(b *testing.B, sent traffic, startBroker func(*testing.B, map[string]*publisher) broker.Login) {
	dir := b.TempDir()
	publishers := addPublishers(b, dir, sent)
	login := startBroker(b, publishers)
	for _, p := range publishers {
		p.connect(b, login.URL)
	}
	counting, ingesting := countOnly(b, login, publishers), ingestAll(b, dir, login, publishers)
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(benchMessages/counting.wall.Seconds(), "counted/s")
	b.ReportMetric(benchMessages/ingesting.wall.Seconds(), "ingested/s")
	b.ReportMetric(counting.wall.Seconds()/ingesting.wall.Seconds(), "rate-ratio")
	b.ReportMetric(float64(counting.cpu.Microseconds())/benchMessages, "cpu-µs/counted")
	b.ReportMetric(float64(ingesting.cpu.Microseconds())/benchMessages, "cpu-µs/ingested")
}

type publisher struct {
	enrolment  wire.Enrolment
	payloads   [][]byte
	connection *load.Connection
	// counted and acknowledged each get one entry for a message, and have room for all that are in flight.
	counted, acknowledged chan struct{}
}

// addPublishers gives them by their data topic, with their messages signed beforehand.
func addPublishers(b *testing.B, dir string, sent traffic) map[string]*publisher {
	db := ct.Must(database.OpenMain(b.Context(), dir))
	defer func() { ct.OK(b, db.Close()) }()
	devices, publishers := registry.New(db, time.Now), map[string]*publisher{}
	for i := range sent.devices {
		device := ct.AddDevice(b, devices)
		p := &publisher{
			enrolment: wire.Enrolment{Device: device.ID, Secret: device.Secret},
			counted:   make(chan struct{}, sent.inFlight), acknowledged: make(chan struct{}, sent.inFlight),
		}
		seconds := warmUpMessages + benchMessages/sent.devices
		stream := load.NewStream(device.ID, time.Now().Add(-time.Duration(seconds)*time.Second), benchPhaseHz, uint64(i))
		for range seconds {
			p.payloads = append(p.payloads, ct.Signed(b, stream.Next(false), device.Secret))
		}
		publishers[wire.DataTopic(device.ID)] = p
	}
	return publishers
}

func startBenchBroker(b *testing.B, publishers map[string]*publisher) broker.Login {
	embedded := ct.Must(broker.StartEmbedded(broker.EmbeddedConfig{
		Host: "127.0.0.1", ScratchDir: b.TempDir(), Log: slog.New(slog.DiscardHandler),
		SecretOf: func(_ context.Context, device string) (wire.Secret, error) {
			return publishers[wire.DataTopic(device)].enrolment.Secret, nil
		},
	}))
	b.Cleanup(embedded.Close)
	embedded.Admit()
	return embedded.CloudLogin()
}

func (p *publisher) connect(b *testing.B, brokerURL string) {
	p.enrolment.Broker = brokerURL
	p.connection = ct.Must(load.Dial(b.Context(), p.enrolment))
	b.Cleanup(p.connection.Close)
	go func() {
		for ack, err := p.connection.NextAck(); err == nil; ack, err = p.connection.NextAck() {
			for range ack.Stored {
				p.acknowledged <- struct{}{}
			}
		}
	}()
}

func countOnly(b *testing.B, login broker.Login, publishers map[string]*publisher) cost {
	link := broker.NewLink(login, slog.New(slog.DiscardHandler), time.Now)
	ct.OK(b, link.Connect(b.Context(), func(topic string, _ []byte) { publishers[topic].counted <- struct{}{} }))
	defer link.Close()
	return publishAll(b, publishers, func(p *publisher) <-chan struct{} { return p.counted })
}

func ingestAll(b *testing.B, dir string, login broker.Login, publishers map[string]*publisher) cost {
	_, stop := serveForBenchmark(b, Options{DataDir: dir, Broker: login}, time.Now)
	defer stop()
	// The cloud first sends everyone their settings, which is no part of ingest.
	for _, p := range publishers {
		testkit.Eventually(b, "a device's settings", p.connection.HasSettings)
	}
	return publishAll(b, publishers, func(p *publisher) <-chan struct{} { return p.acknowledged })
}

// publishAll has each device send a further message for each that arrives.
func publishAll(b *testing.B, publishers map[string]*publisher, arrived func(*publisher) <-chan struct{}) cost {
	ctx, cancel := context.WithTimeout(b.Context(), 3*testkit.Patience)
	defer cancel()
	send := func(part func(all [][]byte) [][]byte) {
		var sending sync.WaitGroup
		for _, p := range publishers {
			sending.Go(func() {
				if p.publish(ctx, part(p.payloads), arrived(p)) != nil {
					cancel()
				}
			})
		}
		if sending.Wait(); ctx.Err() != nil {
			b.Fatal("a message did not arrive")
		}
	}
	send(func(all [][]byte) [][]byte { return all[:warmUpMessages] })
	return costOf(b, func() { send(func(all [][]byte) [][]byte { return all[warmUpMessages:] }) })
}

func (p *publisher) publish(ctx context.Context, payloads [][]byte, arrivals <-chan struct{}) error {
	for sent, arrived := 0, 0; arrived < len(payloads); arrived++ {
		for ; sent < min(arrived+cap(arrivals), len(payloads)); sent++ {
			if err := p.connection.Publish(payloads[sent]); err != nil {
				return err
			}
		}
		select {
		case <-arrivals:
		case <-ctx.Done():
			return ctx.Err()
		}
	}
	return nil
}

// cost has the processor time of this whole process.
type cost struct{ wall, cpu time.Duration }

func costOf(b *testing.B, work func()) cost {
	cpu := func() time.Duration {
		var usage syscall.Rusage
		ct.OK(b, syscall.Getrusage(syscall.RUSAGE_SELF, &usage))
		return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
	}
	runtime.GC()
	began, used := time.Now(), cpu()
	work()
	return cost{time.Since(began), cpu() - used}
}
