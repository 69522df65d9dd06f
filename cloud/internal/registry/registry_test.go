package registry_test

import (
	"database/sql"
	"testing"

	ct "github.com/farpulse/farpulse/cloud/internal/cloudtest"
	"github.com/farpulse/farpulse/cloud/internal/registry"
	"github.com/farpulse/farpulse/shared/wire"
)

func TestLatestIsNeitherABacklogNorStuckInTheFuture(t *testing.T) {
	db, clock := ct.OpenDB(t, t.TempDir()), &ct.Clock{}
	r := registry.New(db, clock.Now)
	device := ct.AddDevice(t, r)
	latestAfter := func(nowS int, messages []wire.Data) float64 {
		clock.Set(nowS)
		err := db.Write(t.Context(), func(tx *sql.Tx) error { return registry.MarkSeen(t.Context(), tx, device, messages, clock.Now()) })
		ct.OK(t, err)
		device, err = r.Identify(t.Context(), device.ID)
		ct.OK(t, err)
		return *device.Latest.Reading.HRBPM
	}
	live := ct.Boot{Name: "live", StartS: 100}
	earlier := live.Pulse(5, 61)
	ct.Equal(t, "the first", latestAfter(110, live.Pulse(5, 62)), 62)
	ct.Equal(t, "after its own backlog", latestAfter(111, earlier), 62)
	ct.Equal(t, "after an older boot", latestAfter(112, (&ct.Boot{Name: "old"}).Pulse(50, 63)), 62)
	ct.Equal(t, "after a clock that is ahead", latestAfter(113, (&ct.Boot{Name: "ahead", StartS: 7200}).Pulse(1, 64)), 64)
	ct.Equal(t, "once the clock is mended", latestAfter(120, (&ct.Boot{Name: "mended", StartS: 119}).Pulse(1, 65)), 65)
}
