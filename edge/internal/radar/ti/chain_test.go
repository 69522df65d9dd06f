//go:build !race

package ti

import (
	"bytes"
	"math"
	"testing"

	"github.com/farpulse/farpulse/edge/internal/claims"
	"github.com/farpulse/farpulse/edge/internal/pipeline"
	"github.com/farpulse/farpulse/edge/internal/radar"
	"github.com/farpulse/farpulse/edge/internal/radar/ti/titest"
	"github.com/farpulse/farpulse/shared/wire"
	"github.com/farpulse/farpulse/testkit"
)

// readings runs a log through the whole chain.
func readings(t *testing.T, log []byte, config string) (seconds []wire.Reading) {
	t.Helper()
	got := playFrom(t, bytes.NewReader(log), radar.Hints{Config: config})
	processor, err := claims.New(got.Profile, pipeline.Options{})
	if err != nil {
		t.Fatal(err)
	}
	for i := range got.frames {
		for _, second := range processor.Push(&got.frames[i]) {
			seconds = append(seconds, second.Subject)
		}
	}
	return seconds
}

func TestSimulatedPersonIsMeasuredThroughEachFirmware(t *testing.T) {
	t.Parallel()
	for _, name := range []string{"1443-bed", "6843isk-chair"} {
		config := titest.Profile(t, name)
		seconds := readings(t, titest.Log(t, config, 45*20), config)
		last := seconds[len(seconds)-1]
		if last.State != wire.StateStill || last.RRPerMin == nil || math.Abs(*last.RRPerMin-titest.RRPerMin) > 1 || math.Abs(*last.RangeM-titest.RangeM) > 0.15 {
			t.Errorf("%s: the last reading is %+v", name, last)
		}
	}
}

func TestASparseLogGivesNoHeartRate(t *testing.T) {
	for _, reading := range readings(t, testkit.Capture(t, "ti-vitals-xwr1443.bin"), "") {
		if reading.HRBPM != nil {
			t.Fatalf("one frame in ten gave %g bpm at %d s", *reading.HRBPM, reading.TimeS)
		}
	}
}

func TestFaultsOfTheFirmwareTakeTheRatesAway(t *testing.T) {
	for name, c := range map[string]struct {
		config  string
		fault   titest.Fault
		rateHz  float64
		withinS float64
		state   wire.State
	}{
		"the tracker's rates stop": {titest.TrackerConfig, titest.NoRates, 1 / 0.09, 10, wire.StateSettling},
		"they are 0":               {titest.TrackerConfig, titest.ZeroRates, 1 / 0.09, 4, wire.StateSettling},
		"they are stuck":           {titest.TrackerConfig, titest.Stuck, 1 / 0.09, 20, wire.StateFault},
		"the lab is stuck":         {titest.Profile(t, "1642-cab"), titest.Stuck, 20, 10, wire.StateFault},
	} {
		const healthyS = 45
		firmware, err := titest.NewFirmware(c.config, nil)
		if err != nil {
			t.Fatal(err)
		}
		var log []byte
		for frame := 0.0; frame < (healthyS+c.withinS)*c.rateHz; frame++ {
			fault := titest.None
			if frame > healthyS*c.rateHz {
				fault = c.fault
			}
			log = append(log, firmware.Next(fault).Bytes()...)
		}
		seconds := readings(t, log, c.config)
		if before, last := seconds[healthyS-1], seconds[len(seconds)-1]; before.RRPerMin == nil || last.State != c.state || last.RRPerMin != nil || last.HRBPM != nil {
			t.Errorf("%s: got %+v, then %+v", name, before, last)
		}
	}
}
