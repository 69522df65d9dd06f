package retention

import (
	"fmt"
	"testing"

	"github.com/farpulse/farpulse/cloud/internal/alert"
	ct "github.com/farpulse/farpulse/cloud/internal/cloudtest"
	"github.com/farpulse/farpulse/cloud/internal/cloudtest/core"
	"github.com/farpulse/farpulse/cloud/internal/database"
	"github.com/farpulse/farpulse/cloud/internal/history"
	"github.com/farpulse/farpulse/cloud/internal/registry"
	"github.com/farpulse/farpulse/cloud/internal/series"
	"github.com/farpulse/farpulse/shared/wire"
)

const dayS = 24 * 3600

// rig has one device, which on day 0 had 100 readings with an alert that ended.
type rig struct {
	Sweeper
	*testing.T
	core   *core.Core
	clock  ct.Clock
	device registry.Device
}

func newRig(t *testing.T, days Days) *rig {
	t.Parallel()
	r := &rig{T: t}
	r.core = core.Open(t, t.TempDir(), &r.clock, nil)
	r.Sweeper = Sweeper{days, r.core.DB, r.core.Registry, r.core.History, r.core.Alerts, r.clock.Now}
	r.device = ct.AddDevice(t, r.Registry)
	boot := ct.Boot{Device: r.device.ID, Name: "first", Origin: wire.OriginLive}
	r.clock.Set(100)
	r.core.Receive(append(boot.Pulse(65, 150), boot.Pulse(35, 70)...))
	return r
}

// hear has the device send one reading on a day, under a new boot.
func (r *rig) hear(day int) {
	r.clock.Set(day * dayS)
	r.core.Receive((&ct.Boot{Device: r.device.ID, Name: fmt.Sprint("day", day), Origin: wire.OriginLive, StartS: day*dayS - 120}).Pulse(1, 70))
}

func (r *rig) roll() {
	for ct.Must(r.History.Roll(r.Context())) {
	}
}

// expect sweeps, and counts what is left of day 0.
func (r *rig) expect(want string) {
	r.Helper()
	ct.OK(r, r.Sweep(r.Context()))
	ctx, org, first := r.Context(), r.device.Org, series.Range{Device: r.device.ID, To: ct.At(200)}
	alerts, _, err := r.core.Alerts.List(ctx, org, alert.Filter{}, 0, 10)
	ct.OK(r, err)
	steps := func(points int) int {
		return len(ct.Must(r.History.Chart(ctx, history.Person{Org: org, ID: r.device.Current().PersonID}, ct.At(-dayS), ct.At(3600), points)).Buckets)
	}
	boots := ct.Must(database.All(ctx, r.DB.Reader, database.OneColumn[string], `SELECT boot FROM streams WHERE boot = 'first'`))
	ct.Equal(r, "what is left", fmt.Sprintf("%d phase, %d readings, %d minutes, %d hours, %d alerts, %d boots",
		len(ct.Must(r.History.FirstPhase(ctx, org, first, 1000))), len(ct.Must(r.History.FirstReadings(ctx, org, first, 1000))),
		steps(2000), steps(26), len(alerts), len(boots)), want)
}

const whole = "100 phase, 100 readings, 2 minutes, 1 hours, 1 alerts, 1 boots"

func TestEachKindGoesInItsTurnAndReadingsWaitForTheirRollUps(t *testing.T) {
	r := newRig(t, Days{Phase: 7, Readings: 30, History: 100, Alerts: 200})
	r.hear(7)
	r.expect(whole)
	r.hear(31)
	r.expect("0 phase, 100 readings, 2 minutes, 1 hours, 1 alerts, 1 boots")
	r.roll()
	r.expect("0 phase, 0 readings, 2 minutes, 1 hours, 1 alerts, 1 boots")
	r.hear(101)
	r.expect("0 phase, 0 readings, 0 minutes, 0 hours, 1 alerts, 0 boots")
	r.hear(201)
	r.expect("0 phase, 0 readings, 0 minutes, 0 hours, 0 alerts, 0 boots")
}

func TestNothingGoesForEverByAWrongClockOrFromAnEarlierRelease(t *testing.T) {
	r := newRig(t, Days{})
	r.hear(80)
	r.roll()
	r.expect(whole)

	r.Days = Days{Phase: 1, Readings: 1, History: 1, Alerts: 1}
	r.clock.Set(20_000 * dayS)
	ct.Contains(t, fmt.Sprint(r.Sweep(t.Context())), "clock")
	r.clock.Set(80 * dayS)
	ct.OK(t, r.DB.Exec(t.Context(), `INSERT INTO promised VALUES (?)`, ct.At(200).UnixMilli()))
	r.expect(whole)

	r.Upgraded = true
	r.expect("0 phase, 0 readings, 0 minutes, 0 hours, 0 alerts, 1 boots")
}
