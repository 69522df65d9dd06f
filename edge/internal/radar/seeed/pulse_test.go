//go:build !race

package seeed

import (
	"testing"
	"time"

	"github.com/farpulse/farpulse/edge/internal/radar/seeed/seeedtest"
	"github.com/farpulse/farpulse/edge/internal/radar/uart/uarttest"
	"github.com/farpulse/farpulse/shared/wire"
)

func TestFromTheCableToOurOwnPulse(t *testing.T) {
	r := plugIn(t, seeedtest.BHA2, 1382400)
	r.Burst = 110 * time.Millisecond
	r.module.Act(seeedtest.ZeroRates)
	connection := uarttest.Connect(t, r.driver)
	profile, frames := connection.Describe().Profile, r.MustCollect(t, connection, 45*time.Second)
	uarttest.WantSleeper(t, uarttest.LastReading(t, profile, frames))

	r.module.Act(seeedtest.Frozen)
	if reading := uarttest.LastReading(t, profile, append(frames, r.MustCollect(t, connection, 20*time.Second)...)); reading.State != wire.StateFault || reading.HRBPM != nil {
		t.Errorf("a frozen module reads %+v", reading)
	}
}
