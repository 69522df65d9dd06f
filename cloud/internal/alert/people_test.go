package alert_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/farpulse/farpulse/cloud/internal/account"
	"github.com/farpulse/farpulse/cloud/internal/alert"
	ct "github.com/farpulse/farpulse/cloud/internal/cloudtest"
	"github.com/farpulse/farpulse/cloud/internal/registry"
	"github.com/farpulse/farpulse/shared/rules"
	"github.com/farpulse/farpulse/shared/wire"
)

func TestAnAlertStaysWithItsPersonAndTheirRules(t *testing.T) {
	l := start(t)
	edge := l.race()
	late := edge.Pulse(20, 150)
	next := ct.Must(l.Registry.SavePerson(t.Context(), org, registry.Person{Name: "Next"}))
	ct.OK(t, l.Registry.SetPersonRules(t.Context(), org, next.ID, &registry.Overrides{Rules: []rules.Rule{
		{Kind: rules.HeartRateHigh, Severity: rules.Warning, Limit: 100, ForS: 40, Release: 90},
	}}))
	l.clock.Set(81)
	ct.Must(l.Registry.Assign(t.Context(), l.device, next.ID, false))
	l.send(200, late, edge.Pulse(50, 110), edge.Pulse(70, 70))
	l.expect("heart_rate_high resolved 120-131", "heart_rate_high open 60")
	ct.Equal(t, "whose", []string{l.alerts()[0].PersonName, l.alerts()[1].PersonName}, []string{"Next", "Room 1"})
}

func TestOutOfBedCountsOnThroughTheEdgesRestartInTheSitesNight(t *testing.T) {
	l := start(t)
	ct.Must(l.Registry.SaveOrganisation(t.Context(), registry.Organisation{ID: org, Name: "Care", TimeZone: "Europe/Berlin"}))
	l.judge(1000, packed(l.boot("a", 0, wire.OriginLive).Empty(1000), 1))
	l.judge(1900, packed(l.boot("b", 1060, wire.OriginLive).Empty(840), 1))
	l.expect("out_of_bed open 1860")
}

func TestDriftFromOnesOwnRestingRate(t *testing.T) {
	l := start(t)
	const dayS = 24 * 3600
	for day, bpm := range []float64{60, 62, 59, 61, 75, 60, 61, 60, 72, 73, 72, 68, 62, 61} {
		boot := l.boot(fmt.Sprint("day", day), day*dayS, wire.OriginLive)
		everyTenth := slices.DeleteFunc(boot.Pulse(1800, bpm), func(m wire.Data) bool { return m.Seq%10 != 0 })
		l.judge(day*dayS+1800, packed(everyTenth, 1))
	}
	l.expect("heart_rate_drift resolved 864010-1.12321e+06")
	ct.Contains(t, fmt.Sprint(l.alerts()[0].Summary, l.alerts()[0].Reasons), "12 bpm or more above", "2 days", "usual rate is 60.5", "[72.0 73.0]")
}

func TestADispatcherIsToldOfFatigueWithReasonsAndNoRateAndItStaysWithItsTrip(t *testing.T) {
	l := start(t)
	l.deaf()
	l.user("dispatcher", account.Dispatcher)
	van := l.add(registry.NewDevice{Name: "Van 1", Setting: registry.Vehicle})
	device := ct.Must(l.Registry.Identify(t.Context(), van.Device))
	drive := slices.Concat(van.Pulse(1200, 80), van.Pulse(1200, 68))
	for i := range drive[1200:] {
		drive[1200+i].Readings[0].RRPerMin = new(11.0)
	}
	seq := uint64(1)
	for half := range slices.Chunk(drive, 30) {
		nowS := int(half[len(half)-1].Seq)
		l.judge(nowS, packed(half, seq))
		rmssd := map[bool]float64{true: 30, false: 50}[nowS <= 1200]
		ct.OK(t, l.Alerts.NoteVariability(t.Context(), alert.Variability{Device: device, Boot: "a", TimeS: int64(nowS), RMSSDMS: rmssd}))
		seq++
	}
	l.told(2400, "dispatcher: Warning")
	ct.Contains(t, l.pushed["dispatcher"].Message, "Advice, not validated", "heart rate lower", "variability higher", "breathing slower")

	l.judge(2460, packed(van.Pulse(60, 150), seq))
	l.told(2460, "dispatcher: Critical")
	ct.Equal(t, "the message", strings.Split(l.pushed["dispatcher"].Message, " Since")[0], "High heart rate.")

	l.judge(2460, packed(van.Goodbye(), seq+1))
	trip := func() *alert.Trip {
		return ct.Must(l.Alerts.Trips(t.Context(), []registry.Device{ct.Must(l.Registry.Identify(t.Context(), van.Device))}))[van.Device]
	}
	ct.Equal(t, "the trip at a stop", []any{trip().Since, trip().AtWheelS}, []any{ct.At(1), int64(2459)})
	l.clock.Set(2460 + rules.BreakS)
	ct.Equal(t, "the trip after a break", trip(), nil)
	l.judge(4400, packed((&ct.Boot{Device: van.Device, Name: "b", StartS: 4000, Origin: wire.OriginLive}).Pulse(400, 70), 1))
	ct.Equal(t, "the next trip", trip(), &alert.Trip{Since: ct.At(4001), AtWheelS: 399})
	for _, a := range l.alerts() {
		ct.Equal(t, string(a.Kind)+" ends on the next trip", a.ResolvedAt.After(ct.At(4001)), true)
	}
	ct.Equal(t, "the alerts of the first trip", l.during(1, 2461), []rules.Kind{rules.HeartRateHigh, rules.DriverFatigue})
	ct.Equal(t, "of the next", l.during(4001, 4400), nil)
}
