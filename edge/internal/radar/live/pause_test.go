package live

import (
	"testing"

	"github.com/farpulse/farpulse/shared/wire"
)

func TestACarriedPauseEndsOnlyOnASignOfBreathOrLife(t *testing.T) {
	const never = 100
	for name, c := range map[string]struct {
		reading wire.Reading
		endsAtS int
	}{
		"nobody":            {wire.Reading{State: wire.StateAbsent}, never},
		"a fault":           {wire.Reading{State: wire.StateFault}, never},
		"a pulse alone":     {wire.Reading{State: wire.StateStill, HRBPM: new(70.0)}, never},
		"a shorter pause":   {wire.Reading{State: wire.StateStill, PauseS: new(7.0)}, never},
		"our own breathing": {wire.Reading{State: wire.StateStill, PauseS: new(0.0)}, 5},
		"a module's rate":   {wire.Reading{State: wire.StateStill, RRPerMin: new(14.0)}, 30},
		"movement":          {wire.Reading{State: wire.StateMoving}, 6},
	} {
		var keeper pauseKeeper
		keeper.keep(&wire.Reading{State: wire.StateStill, PauseS: new(20.0), Track: 3})
		keeper.handOver()
		for s := 1; s < never; s++ {
			r := c.reading
			keeper.keep(&r)
			goesOn := r.PauseS != nil && *r.PauseS == float64(20+s) && r.RRPerMin == nil && r.Track == 3 && r.State != wire.StateAbsent
			if s < c.endsAtS && !goesOn || s >= c.endsAtS && r != c.reading {
				t.Fatalf("%s, second %d: %v", name, s, r.CSVCells())
			}
		}
	}
}
