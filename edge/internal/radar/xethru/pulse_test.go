//go:build !race

package xethru

import (
	"testing"
	"time"

	"github.com/farpulse/farpulse/edge/internal/radar/uart/uarttest"
	"github.com/farpulse/farpulse/edge/internal/radar/xethru/xethrutest"
	"github.com/farpulse/farpulse/shared/wire"
)

func TestFromTheCableToAPulse(t *testing.T) {
	for model, data := range map[xethrutest.Model]Data{xethrutest.X4M200: DataAmplitudePhase, xethrutest.X4M03: DataRF} {
		r := plugIn(t, model, 115200)
		r.Burst = 110 * time.Millisecond
		connection := uarttest.Connect(t, r.driver(Driver{Data: data, ZoneNearM: 0.5, ZoneFarM: 2}))
		profile, frames := connection.Describe().Profile, r.MustCollect(t, connection, 45*time.Second)
		uarttest.WantSleeper(t, uarttest.LastReading(t, profile, frames))

		r.module.Freeze(true)
		if reading := uarttest.LastReading(t, profile, append(frames, r.MustCollect(t, connection, 10*time.Second)...)); reading.State != wire.StateFault {
			t.Errorf("frozen frames read %+v", reading)
		}
	}
}
