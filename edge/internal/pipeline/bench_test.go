package pipeline_test

import (
	"runtime"
	"testing"
	"time"

	"github.com/farpulse/farpulse/edge/internal/pipeline"
	"github.com/farpulse/farpulse/edge/internal/radar"
	"github.com/farpulse/farpulse/edge/internal/radar/sim"
)

// BenchmarkSimulatedDay reads a day of one 20 Hz stream, in which the sleeper
// turns over, pauses, leaves and comes back every hour. The simulator's own time is left out.
func BenchmarkSimulatedDay(b *testing.B) {
	const hourS, dayS = 3600, 24 * 3600
	for name, r := range map[string]sim.Radar{"displacement": module(), "96 range bins": rangeBins()} {
		b.Run(name, func(b *testing.B) {
			scenario := furnished(1, 0, r, person(1.2, 64, 14,
				sim.Event{AtS: 900, Action: sim.ActionMove, ForS: 6}, sim.Event{AtS: 1800, Action: sim.ActionPause, ForS: 40},
				sim.Event{AtS: 3000, Action: sim.ActionLeave}, sim.Event{AtS: 3120, Action: sim.ActionEnter}))
			scenario.RepeatS = hourS
			for b.Loop() {
				day := newTimedRun(b, scenario)
				day.until(b, hourS)
				b.ReportMetric(liveMB(), "MB-live-after-1h")
				day.until(b, dayS)
				b.ReportMetric(liveMB(), "MB-live-after-24h")
				var memory runtime.MemStats
				runtime.ReadMemStats(&memory)
				b.ReportMetric(float64(memory.Sys)/1e6, "MB-from-system")
				b.ReportMetric(dayS/day.busy.Seconds(), "x-real-time")
				b.ReportMetric(100*day.answered/dayS, "%-answered")
			}
		})
	}
}

type timedRun struct {
	source   radar.Source
	pipeline *pipeline.Pipeline
	frame    radar.Frame
	busy     time.Duration
	answered float64
}

func newTimedRun(b *testing.B, scenario sim.Scenario) *timedRun {
	source := open(b, scenario)
	p, err := pipeline.New(source.Profile(), pipeline.Options{})
	if err != nil {
		b.Fatal(err)
	}
	return &timedRun{source: source, pipeline: p}
}

func (r *timedRun) until(b *testing.B, timeS float64) {
	for r.frame.TimeS < timeS {
		if err := r.source.Next(&r.frame); err != nil {
			b.Fatal(err)
		}
		start := time.Now()
		seconds := r.pipeline.Push(&r.frame)
		r.busy += time.Since(start)
		if len(seconds) > 0 && seconds[0].Subject.HRBPM != nil {
			r.answered++
		}
	}
}

func liveMB() float64 {
	runtime.GC()
	var memory runtime.MemStats
	runtime.ReadMemStats(&memory)
	return float64(memory.HeapAlloc) / 1e6
}
