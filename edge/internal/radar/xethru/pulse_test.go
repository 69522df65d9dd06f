//go:build !race

package xethru

import (
	"math"
	"testing"
	"time"

	"github.com/farpulse/farpulse/edge/internal/radar"
	"github.com/farpulse/farpulse/edge/internal/radar/uart/uarttest"
	"github.com/farpulse/farpulse/edge/internal/radar/xethru/xethrutest"
	"github.com/farpulse/farpulse/shared/wire"
	"github.com/farpulse/farpulse/testkit"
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

// In the 2017 recording something comes up to the antenna after 18 s, and the track follows it.
func TestTheRecordingsPersonIsFoundInTheLiveliestBin(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct{ atS, rangeM float64 }{"2017": {18, 0.694}, "2018": {20, 0.952}} {
		f := read(t, testkit.Capture(t, "xethru-baseband-iq-"+name+".dat"), radar.Hints{}, Options{})
		reading := uarttest.LastReading(t, f.Profile, f.frames[:int(17*c.atS)+1])
		if reading.RangeM == nil || math.Abs(*reading.RangeM-c.rangeM) > 0.01 {
			t.Errorf("%s: %q", name, reading.CSVCells())
		}
	}
}
