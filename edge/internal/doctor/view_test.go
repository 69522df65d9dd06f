//go:build !race

package doctor

import (
	"log/slog"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/farpulse/farpulse/edge/internal/claims"
	"github.com/farpulse/farpulse/edge/internal/pipeline"
	"github.com/farpulse/farpulse/edge/internal/radar"
	"github.com/farpulse/farpulse/edge/internal/radar/line"
	"github.com/farpulse/farpulse/edge/internal/radar/line/linetest"
	"github.com/farpulse/farpulse/edge/internal/radar/live"
	"github.com/farpulse/farpulse/edge/internal/radar/sim"
	"github.com/farpulse/farpulse/edge/internal/radar/uart/uarttest"
	"github.com/farpulse/farpulse/edge/internal/radar/xethru"
	"github.com/farpulse/farpulse/edge/internal/radar/xethru/xethrutest"
)

func watchScene(t *testing.T, scene sim.Scenario, columns int) (shown, advice string) {
	synctest.Test(t, func(t *testing.T) {
		t.Cleanup(func() { time.Sleep(time.Second) }) // the stand-in finds its port closed
		port := linetest.New(t)
		go uarttest.NewWire(xethrutest.New(xethrutest.X4M03, 0, scene)).Serve(t.Context(), linetest.Polled{Port: port})
		driver := xethru.Driver{Line: func(baud int) (line.Line, error) { return linetest.OpenPolled(port.Path(), baud) }}
		source := live.Start(t.Context(), driver, slog.New(slog.DiscardHandler))
		defer func() { _ = source.Close() }()
		var out strings.Builder
		build := func(profile radar.Profile) (live.Stage, error) { return claims.New(profile, pipeline.Options{}) }
		said, err := View{Out: &out, Columns: columns, Build: build}.Watch(t.Context(), source, 40)
		if err != nil {
			t.Fatal(err)
		}
		shown, advice = out.String(), said
	})
	return shown, advice
}

func TestTheViewMarksTheChestAtOnceAndEndsInAdvice(t *testing.T) {
	t.Parallel()
	shown, advice := watchScene(t, uarttest.Sleeper(), 0)
	_, strip, _ := strings.Cut(shown, "  3 s  0|")
	const column = int(uarttest.SleeperRangeM * 10)
	if !strings.ContainsAny(strip[column-1:column+1], "*#@") || strings.Trim(strip[column+6:stripColumns], " .") != "" {
		t.Errorf("after 3 s the chest is not marked at %g m alone:\n%s", uarttest.SleeperRangeM, shown)
	}
	if !strings.HasPrefix(advice, "person at 1.1 m, ") || strings.ContainsAny(shown, "\r\x1b") {
		t.Errorf("%s\n%s", shown, advice)
	}
}

func TestAnEmptyRoomOnATerminal(t *testing.T) {
	t.Parallel()
	shown, advice := watchScene(t, sim.Scenario{Seed: 1}, 30)
	lines := strings.Split(shown, "\r")
	if !strings.HasPrefix(advice, "nobody in view") || len(lines) != 41 || len(lines[40]) != 29+len("\x1b[K\n") {
		t.Errorf("%q\n%s", shown, advice)
	}
}
