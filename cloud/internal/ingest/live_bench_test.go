package ingest

import (
	"context"
	"fmt"
	"log/slog"
	"runtime"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	ct "github.com/farpulse/farpulse/cloud/internal/cloudtest"
	"github.com/farpulse/farpulse/cloud/internal/cloudtest/core"
	"github.com/farpulse/farpulse/cloud/internal/registry"
	"github.com/farpulse/farpulse/shared/wire"
	"github.com/farpulse/farpulse/testkit"
)

// BenchmarkLiveDevices gives the processor time of ingest, ticks and roll-ups, without a broker, for
// devices that each send a reading a second, evenly spread. Each has a minute stored already.
func BenchmarkLiveDevices(b *testing.B) {
	const pastS, liveS = 50, 20
	for _, devices := range []int{200, 2000} {
		b.Run(fmt.Sprint(devices), func(b *testing.B) {
			for b.Loop() {
				f := newFleet(b, devices, pastS, liveS)
				used := processorTime(b)
				f.run(b, pastS)
				b.ReportMetric(float64((processorTime(b)-used).Microseconds())/float64(devices*liveS), "cpu-µs/message")
				var memory runtime.MemStats
				runtime.GC()
				runtime.ReadMemStats(&memory)
				b.ReportMetric(float64(memory.HeapAlloc)/1e6, "heap-MB")
				f.Close()
			}
		})
	}
}

type fleet struct {
	*core.Core
	clock ct.Clock
	// seconds holds the signed messages of each.
	seconds [][]envelope
}

func newFleet(b *testing.B, devices, pastS, liveS int) *fleet {
	f := &fleet{seconds: make([][]envelope, liveS)}
	f.Core = core.Open(b, b.TempDir(), &f.clock, nil)
	f.clock.Set(pastS)
	for range devices {
		device := ct.AddDevice(b, f.Registry)
		messages := (&ct.Boot{Device: device.ID, Name: "a", Origin: wire.OriginLive}).Pulse(pastS+liveS, 70)
		for i := range messages {
			messages[i].Phase = nil
		}
		f.Receive(messages[:pastS])
		for i, message := range messages[pastS:] {
			f.seconds[i] = append(f.seconds[i], envelope{wire.DataTopic(device.ID), ct.Signed(b, message, device.Secret)})
		}
	}
	return f
}

func (f *fleet) run(b *testing.B, fromS int) {
	var waiting atomic.Int64
	in := New(Config{
		Registry: f.Registry, Series: f.Series, Judge: f.Alerts, Now: f.clock.Now, Log: slog.New(slog.DiscardHandler), Send: func(string, []byte) {},
		OnData: func(_ registry.Device, messages []wire.Data) { waiting.Add(-int64(len(messages))) },
	})
	ctx, stop := context.WithCancel(b.Context())
	var running sync.WaitGroup
	running.Go(func() { in.Run(ctx) })
	running.Go(func() {
		for ; ctx.Err() == nil; time.Sleep(time.Second / 2) {
			more := f.Alerts.Tick(ctx, ct.At(0)) == nil
			for more {
				more, _ = f.History.Roll(ctx) // the lag is checked below
			}
		}
	})
	began := time.Now()
	for second, messages := range f.seconds {
		f.clock.Set(fromS + second + 1)
		for i, message := range messages {
			time.Sleep(time.Until(began.Add(time.Duration(second)*time.Second + time.Duration(i)*time.Second/time.Duration(len(messages)))))
			waiting.Add(1)
			in.Offer(message.topic, message.payload)
		}
	}
	testkit.Eventually(b, "all to be stored and summed up", func() bool { return waiting.Load() == 0 && ct.Must(f.History.Lag(ctx)).Overdue == 0 })
	stop()
	running.Wait()
	f.seconds = nil
}

func processorTime(b *testing.B) time.Duration {
	var usage syscall.Rusage
	ct.OK(b, syscall.Getrusage(syscall.RUSAGE_SELF, &usage))
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}
