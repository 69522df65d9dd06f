//go:build !race

package cw

import (
	"testing"
	"time"

	"github.com/farpulse/farpulse/edge/internal/radar/cw/cwtest"
	"github.com/farpulse/farpulse/edge/internal/radar/uart/uarttest"
)

func TestFromTheCableToAPulseThoughBytesAreLost(t *testing.T) {
	for _, layout := range []cwtest.Layout{cwtest.Counts, cwtest.SixPort} {
		bench, wire := plugIn(t, layout, 100, 115200)
		bench.Burst = 47 * time.Millisecond
		wire.Act(uarttest.DroppedBytes)
		connection := uarttest.Connect(t, Driver{Line: bench.Open, Now: bench.Now})
		uarttest.WantSleeper(t, uarttest.LastReading(t, connection.Describe().Profile, bench.MustCollect(t, connection, 45*time.Second)))
	}
}
