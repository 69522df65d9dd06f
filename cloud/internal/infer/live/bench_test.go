package live

import (
	"context"
	"fmt"
	"runtime"
	"syscall"
	"testing"
	"time"

	ct "github.com/farpulse/farpulse/cloud/internal/cloudtest"
	"github.com/farpulse/farpulse/cloud/internal/infer"
	"github.com/farpulse/farpulse/cloud/internal/infer/catalogue"
	"github.com/farpulse/farpulse/cloud/internal/infer/model"
	"github.com/farpulse/farpulse/cloud/internal/infer/modeltest"
	"github.com/farpulse/farpulse/cloud/internal/infer/onnx/onnxtest"
	"github.com/farpulse/farpulse/cloud/internal/infer/rhythm"
	"github.com/farpulse/farpulse/shared/wire"
)

// BenchmarkDevices gives one worker devices with a clear pulse, and stores what it makes of them. After each
// batch, ONNX Runtime alone runs the same tensor again. Both are timed by the CPU that the whole process uses.
func BenchmarkDevices(b *testing.B) {
	for _, rateHz := range []float64{20, 100} {
		for _, m := range catalogue.Shipped() {
			if rateHz >= m.LeastRateHz {
				b.Run(fmt.Sprintf("%gHz/%s", rateHz, m.Name), func(b *testing.B) { compareServing(b, m, rateHz) })
			}
		}
	}
}

func compareServing(b *testing.B, m model.Model, rateHz float64) {
	network := &replayer{Network: onnxtest.Open(b, m), b: b}
	f := newFleet(b, m, network, rateHz)
	emptyKB := liveHeapKB()
	for range warmS {
		f.serve(f.nextSecond())
		f.store()
	}
	var served, stored time.Duration
	network.alone, network.on = 0, true
	for b.Loop() {
		// Rhythm and variability are worked out only now and then.
		for second := range fleetLoopS {
			messages := f.nextSecond()
			served += cpuTime(b, func() { f.serve(messages) })
			if (second+1)%storeEveryS == 0 {
				stored += cpuTime(b, f.store)
			}
		}
	}
	b.ReportMetric((liveHeapKB()-emptyKB)/fleetSize, "kB/device")
	if status := f.Status(f.edges[0].device); status.HRBPM == nil || f.counted(failed)+f.counted(shed) > 0 {
		b.Fatalf("the model gives no rate, or left seconds out: %+v", status)
	}
	windows, alone := float64(b.N*fleetLoopS*fleetSize), network.alone
	served -= alone
	b.ReportMetric(windows/(served+stored).Seconds(), "devices/core")
	b.ReportMetric(windows/alone.Seconds(), "runtime-windows/s")
	b.ReportMetric(100*alone.Seconds()/served.Seconds(), "%-of-runtime")
	b.ReportMetric(100*alone.Seconds()/(served+stored).Seconds(), "%-of-runtime-stored")
}

const (
	fleetSize, fleetLoopS = maxBatch, 60
	// A write then holds as many values as with 320 devices and the real writeInterval.
	storeEveryS = 4
	// warmS fills the longest window, that of the rhythm.
	warmS = rhythm.WindowS + 10
)

// fleet is devices that play one loop of phase and amplitude, each from another second of it.
type fleet struct {
	*rig
	edges []*edge
	loop  []wire.Phase
}

func newFleet(b *testing.B, m model.Model, network infer.Network, rateHz float64) *fleet {
	f := &fleet{rig: newRig(b)}
	m.Name = catalogue.Default
	f.models[m.Name].Model = Model{Model: m, Version: func() string { return "v" }, Network: network}
	for i := range fleetSize {
		f.edges = append(f.edges, f.edge(fmt.Sprint("d", i)))
	}
	chest := modeltest.Chest{RateHz: rateHz, BeatsS: modeltest.Beats(72, 0.05, fleetLoopS), PulseMM: 0.1, SoundsMM: 0.02, NoiseMM: 0.003}
	for timeS := range int64(fleetLoopS) {
		piece := chest.Second(timeS + 1)
		for _, mm := range piece.DisplacementMM {
			piece.AmplitudeDB = append(piece.AmplitudeDB, 40+mm/2)
		}
		f.loop = append(f.loop, piece)
	}
	return f
}

func (f *fleet) nextSecond() (messages [][]wire.Data) {
	for i, e := range f.edges {
		message := e.pulse(1, 72)
		piece, played := &message[0].Phase[0], f.loop[(int(message[0].Readings[0].TimeS)+i)%fleetLoopS]
		piece.RateHz, piece.DisplacementMM, piece.AmplitudeDB = played.RateHz, played.DisplacementMM, played.AmplitudeDB
		messages = append(messages, message)
	}
	return messages
}

func (f *fleet) serve(messages [][]wire.Data) {
	for i, e := range f.edges {
		f.Offer(e.device, messages[i])
	}
	f.tick()
	for busy := true; busy; {
		busy = f.turn(f.t.Context())
	}
}

func (f *fleet) store() { f.flush(f.t.Context(), f.waitingResults()) }

// replayer runs each batch a second time, and counts the CPU time of that.
type replayer struct {
	infer.Network
	b     *testing.B
	on    bool
	alone time.Duration
}

func (r *replayer) Run(ctx context.Context, rows []float32) ([][]float32, error) {
	outputs, err := r.Network.Run(ctx, rows)
	if r.on && err == nil {
		r.alone += cpuTime(r.b, func() { _, err = r.Network.Run(context.Background(), rows) })
	}
	return outputs, err
}

// liveHeapKB collects twice, which empties pools too.
func liveHeapKB() float64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return float64(stats.HeapAlloc) / 1000
}

func cpuTime(b *testing.B, work func()) time.Duration {
	var before, after syscall.Rusage
	ct.OK(b, syscall.Getrusage(syscall.RUSAGE_SELF, &before))
	work()
	ct.OK(b, syscall.Getrusage(syscall.RUSAGE_SELF, &after))
	return time.Duration(after.Utime.Nano() + after.Stime.Nano() - before.Utime.Nano() - before.Stime.Nano())
}
