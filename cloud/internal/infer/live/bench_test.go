package live

import (
	"fmt"
	"testing"
	"time"

	"github.com/farpulse/farpulse/cloud/internal/infer/catalogue"
	"github.com/farpulse/farpulse/cloud/internal/infer/modeltest"
	"github.com/farpulse/farpulse/cloud/internal/infer/onnx/onnxtest"
	"github.com/farpulse/farpulse/shared/wire"
)

// BenchmarkDevices gives one worker a full batch of devices with a clear pulse, and stores what it makes of them.
func BenchmarkDevices(b *testing.B) {
	const rateHz, loopS = 100, 60
	chest := modeltest.Chest{RateHz: rateHz, BeatsS: modeltest.Beats(72, 0.05, loopS), PulseMM: 0.1, SoundsMM: 0.02, NoiseMM: 0.003}
	var pieces []wire.Phase
	for timeS := range int64(loopS) {
		pieces = append(pieces, chest.Second(timeS+1))
	}
	for _, m := range catalogue.Shipped() {
		b.Run(m.Name, func(b *testing.B) {
			r := newRig(b)
			m.Name = catalogue.Default
			r.models[catalogue.Default].Model = Model{Model: m, Version: func() string { return "v" }, Network: onnxtest.Open(b, m)}
			var edges []*edge
			for i := range maxBatch {
				edges = append(edges, r.edge(fmt.Sprint("d", i)))
			}
			second := func() {
				for _, e := range edges {
					messages := e.pulse(1, 72)
					piece, timeS := &messages[0].Phase[0], messages[0].Readings[0].TimeS
					piece.RateHz, piece.DisplacementMM = rateHz, pieces[(timeS-1)%loopS].DisplacementMM
					e.Offer(e.device, messages)
				}
				r.settle()
			}
			for range int(m.WindowS) {
				second()
			}
			for b.Loop() {
				second()
			}
			if status := r.Status(edges[0].device); status.HRBPM == nil {
				b.Fatalf("the model gives no rate: %+v", status)
			}
			b.ReportMetric(float64(time.Second)*float64(b.N*maxBatch)/float64(b.Elapsed()), "devices/core")
		})
	}
}
