package ingest

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/farpulse/farpulse/cloud/internal/alert"
	ct "github.com/farpulse/farpulse/cloud/internal/cloudtest"
	"github.com/farpulse/farpulse/cloud/internal/cloudtest/core"
	"github.com/farpulse/farpulse/cloud/internal/registry"
	"github.com/farpulse/farpulse/cloud/internal/series"
	"github.com/farpulse/farpulse/shared/wire"
)

// rig is an ingester on real stores, either of which can be made to fail.
type rig struct {
	testing.TB
	series.Store
	in      *Ingester
	engine  *alert.Engine
	device  registry.Device
	edge    ct.Boot
	log     ct.Log
	metrics *prometheus.Registry

	storeFault func(series.Batch) error
	judgeFault error

	stored    []uint64
	rejected  []wire.Rejection
	announced int
	signals   []string
}

func newRig(t testing.TB) *rig {
	clock := new(ct.Clock)
	clock.Set(1000)
	c := core.Open(t, t.TempDir(), clock, nil)
	devices, now := c.Registry, clock.Now
	r := &rig{TB: t, Store: c.Series, engine: c.Alerts, device: ct.AddDevice(t, devices), metrics: prometheus.NewRegistry()}
	r.edge = ct.Boot{Device: r.device.ID, Name: "a", Origin: wire.OriginReplay}
	r.in = New(Config{
		Registry: devices, Series: r, Judge: r, Now: now, Log: r.log.Logger(), Metrics: r.metrics,
		OnData: func(_ registry.Device, messages []wire.Data) { r.announced += len(messages) },
		OnSignal: func(_ registry.Device, _ wire.Origin, signal wire.Signal) {
			r.signals = append(r.signals, signal.Advice)
		},
		Send: func(topic string, payload []byte) {
			ack := ct.Verified[wire.Ack](t, topic, payload, r.device.Secret)
			r.stored, r.rejected = append(r.stored, ack.Stored...), append(r.rejected, ack.Rejected...)
		},
	})
	return r
}

func (r *rig) Write(ctx context.Context, org registry.Org, batch series.Batch) error {
	if r.storeFault != nil && r.storeFault(batch) != nil {
		return r.storeFault(batch)
	}
	return r.Store.Write(ctx, org, batch)
}

func (r *rig) Judge(ctx context.Context, deliveries []alert.Delivery) ([]alert.Delivery, error) {
	if r.judgeFault != nil {
		return nil, r.judgeFault
	}
	return r.engine.Judge(ctx, deliveries)
}

// offer signs any JSON, valid or not.
func (r *rig) offer(value any) {
	payload, err := json.Marshal(value)
	ct.OK(r, err)
	topic := wire.DataTopic(r.device.ID)
	r.in.Offer(topic, wire.Sign(payload, topic, r.device.Secret.SigningKey()))
}

func (r *rig) deliver(messages []wire.Data) {
	for _, message := range messages {
		r.offer(message)
	}
	for len(r.in.queue) > 0 {
		r.in.process(r.Context(), r.in.fillBatch(<-r.in.queue))
	}
}

func (r *rig) readings() []series.Reading {
	readings, err := r.FirstReadings(r.Context(), r.device.Org, series.Range{Device: r.device.ID}, 1000)
	ct.OK(r, err)
	return readings
}

func (r *rig) expect(want string) {
	r.Helper()
	alerts, _, err := r.engine.List(r.Context(), r.device.Org, alert.Filter{}, 0, 10)
	ct.OK(r, err)
	ct.Equal(r, "the outcome", fmt.Sprintf("%d acknowledged, %d rows, %d alerts, failing %t",
		len(r.stored), len(r.readings()), len(alerts), r.in.Failing()), want)
}

func (r *rig) counted(result outcome) (count float64) {
	families, err := r.metrics.Gather()
	ct.OK(r, err)
	for _, metric := range families[0].GetMetric() {
		if metric.GetLabel()[0].GetValue() == string(result) {
			count = metric.GetCounter().GetValue()
		}
	}
	return count
}

func TestRepeatsAreAcknowledgedAgainButKeptOnce(t *testing.T) {
	r := newRig(t)
	messages := r.edge.Pulse(60, 150)
	r.deliver(messages)
	r.deliver(messages)
	r.expect("120 acknowledged, 60 rows, 1 alerts, failing false")
	ct.Equal(t, "announced", r.announced, 60)
}

func TestSeriesOutageWithholdsAcknowledgementsButNotAlerts(t *testing.T) {
	r := newRig(t)
	messages := r.edge.Pulse(60, 150)
	r.storeFault = func(series.Batch) error { return errors.New("down") }
	r.deliver(messages)
	r.expect("0 acknowledged, 0 rows, 1 alerts, failing true")
	r.storeFault = nil
	r.deliver(messages)
	r.expect("60 acknowledged, 60 rows, 1 alerts, failing false")
}

func TestFailureBetweenTheTwoCommitsLosesNoAlert(t *testing.T) {
	r := newRig(t)
	messages := r.edge.Pulse(60, 150)
	r.judgeFault = errors.New("killed")
	r.deliver(messages)
	r.expect("0 acknowledged, 60 rows, 0 alerts, failing true")
	r.judgeFault = nil
	r.deliver(messages)
	r.expect("60 acknowledged, 60 rows, 1 alerts, failing false")
}

func TestDataTooOldForTheStoreBlocksNoOther(t *testing.T) {
	r := newRig(t)
	r.storeFault = func(batch series.Batch) error {
		if slices.ContainsFunc(batch.Readings, func(reading series.Reading) bool { return reading.TimeS == 1 }) {
			return series.ErrTooOld
		}
		return nil
	}
	r.deliver(r.edge.Pulse(3, 70))
	ct.Equal(t, "stored", r.stored, []uint64{2, 3})
	ct.Equal(t, "rejected", r.rejected, []wire.Rejection{{Seq: 1, Reason: series.ErrTooOld.Error()}})
}

func TestReadingsBelongToThePersonAssignedAtTheirTime(t *testing.T) {
	r := newRig(t)
	ct.OK(t, r.engine.DB.Exec(t.Context(), `INSERT INTO people (id, org_id, name) VALUES ('p-next', 'default', 'Room 1, later')`))
	ct.OK(t, r.engine.DB.Exec(t.Context(), `INSERT INTO assignments (device_id, from_at, person_id) VALUES (?, ?, 'p-next')`, r.device.ID, ct.At(2).UnixMilli()))
	r.deliver(r.edge.Pulse(2, 70))
	readings := r.readings()
	ct.Equal(t, "people", []string{readings[0].Person, readings[1].Person}, []string{r.device.Assignments[0].PersonID, "p-next"})
}

func TestAuthenticFaultsAreRejectedByName(t *testing.T) {
	r := newRig(t)
	messages := r.edge.Pulse(8, 70)
	messages[0].Readings[0].HRBPM = new(900.0)
	messages[1].Readings[0].Time = ct.At(2 * 24 * 3600)
	messages[2].Phase[0].Time = time.Unix(-5, 0)
	messages[3].Device = "another"
	messages[4].Version = 2
	messages[5].Readings = slices.Repeat(messages[5].Readings, 2)
	messages[6].Seq = 1 << 63
	r.offer(map[string]any{"v": 1, "boot": "not a name", "seq": 9})
	r.offer(map[string]any{"readings": "none"})
	r.deliver(messages)

	ct.Equal(t, "stored", r.stored, []uint64{8})
	causes := []string{"hr_bpm", "clock", "1970", "another", "version", "twice", "seq"}
	ct.Equal(t, "rejections", len(r.rejected), len(causes))
	for i, cause := range causes {
		ct.Equal(t, "seq", r.rejected[i].Seq, messages[i].Seq)
		ct.Contains(t, r.rejected[i].Reason, cause)
	}
	ct.Equal(t, "counted", r.counted(rejected), 9)
}

func TestUnverifiedMessagesAreCountedAndNeverAnswered(t *testing.T) {
	r := newRig(t)
	message := r.edge.Pulse(1, 70)[0]
	for range 50 {
		r.in.Offer(wire.DataTopic(r.device.ID), []byte("\xff{"))
		r.in.Offer(wire.DataTopic(r.device.ID), ct.Signed(t, message, wire.Secret("another device's")))
		r.in.Offer(wire.DataTopic("unknown"), ct.Signed(t, message, r.device.Secret))
		r.in.Offer("farpulse/v1//data", nil)
	}
	r.deliver(nil)
	r.expect("0 acknowledged, 0 rows, 0 alerts, failing false")
	ct.Equal(t, "counted", r.counted(unverified), 200)
	if lines := strings.Count(r.log.String(), "\n"); len(r.rejected) > 0 || lines == 0 || lines > 20 {
		t.Errorf("%d rejections and %d lines of log", len(r.rejected), lines)
	}
}

func TestQueueIsBoundedInCountAndBytes(t *testing.T) {
	for size, room := range map[int]int{1: maxQueueMessages, 1 << 20: maxQueueBytes >> 20} {
		r, payload := newRig(t), make([]byte, size)
		for range room + 5 {
			r.in.Offer("topic", payload)
		}
		ct.Equal(t, "dropped", r.counted(overflow), 5)
		r.deliver(nil)
		ct.Equal(t, "bytes left", r.in.queuedBytes.Load(), 0)
	}
}

// BenchmarkIngest takes one device's replay from signed payload to acknowledgement, on SQLite.
func BenchmarkIngest(b *testing.B) {
	const inFlight = 256
	r := newRig(b)
	r.edge.StartS = -100_000_000
	for b.Loop() {
		r.deliver(r.edge.Pulse(inFlight, 70))
	}
	b.ReportMetric(float64(len(r.stored))/b.Elapsed().Seconds(), "messages/s")
}

func TestOnlyTheNewestSignalGoesOnAndABadOneCostsNoReading(t *testing.T) {
	r := newRig(t)
	messages := r.edge.Pulse(3, 70)
	for i, advice := range []string{"older", "newer", "bad"} {
		messages[i].Signal = &wire.Signal{Time: ct.At(i), Advice: advice}
	}
	messages[2].Signal.RangeM = new(-1.0)
	r.deliver(messages)
	r.expect("3 acknowledged, 3 rows, 0 alerts, failing false")
	ct.Contains(t, r.log.String(), "kept its readings", "range_m")
	r.deliver(messages[:1]) // the edge adds the signal of the moment to a repeat
	ct.Equal(t, "signals", r.signals, []string{"newer", "older"})
}
