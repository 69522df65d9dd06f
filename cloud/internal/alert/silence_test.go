package alert_test

import (
	"fmt"
	"testing"

	ct "github.com/farpulse/farpulse/cloud/internal/cloudtest"
	"github.com/farpulse/farpulse/cloud/internal/registry"
	"github.com/farpulse/farpulse/shared/rules"
	"github.com/farpulse/farpulse/shared/wire"
)

func (l *timeline) add(n registry.NewDevice) *ct.Boot {
	return &ct.Boot{Device: ct.Must(l.Registry.AddDevice(l.Context(), org, n)).ID, Name: "a", Origin: wire.OriginLive}
}

func TestOnlyAVehicleMaySayGoodbye(t *testing.T) {
	l := start(t)
	van := func(name string) *ct.Boot { return l.add(registry.NewDevice{Name: name, Setting: registry.Vehicle}) }
	parked, driving, empty, restarted, home := van("parked"), van("driving"), van("empty"), van("restarted"), l.boot("a", 0, wire.OriginLive)
	overtaken := parked.Pulse(5, 70)
	l.send(10, parked.Goodbye())
	l.send(10, overtaken)
	l.send(10, driving.Pulse(5, 70))
	l.send(10, empty.Empty(5))
	l.send(10, restarted.Pulse(2, 70), restarted.Goodbye(), (&ct.Boot{Device: restarted.Device, Name: "b", StartS: 5, Origin: wire.OriginLive}).Pulse(2, 70))
	l.send(10, home.Pulse(5, 70), home.Goodbye())
	l.tick(190)
	got := map[string]rules.Severity{}
	for _, a := range l.alerts() {
		got[a.DeviceName] = a.Severity
	}
	ct.Equal(t, "silent devices", got, map[string]rules.Severity{"driving": rules.Warning, "restarted": rules.Warning, "Room 1": rules.Warning, "empty": rules.Info})
}

func TestASiteThatGoesDarkIsOneAlert(t *testing.T) {
	l := start(t)
	l.ward()
	site := ct.Must(l.Registry.SaveSite(t.Context(), org, registry.Site{Name: "Oak House"}))
	var rooms []*ct.Boot
	for i := range 3 {
		rooms = append(rooms, l.add(registry.NewDevice{Name: fmt.Sprint("Room ", i), SiteID: site.ID}))
		l.send(10+i, rooms[i].Pulse(1, 70))
	}
	l.told(190, "nurse: Critical")
	ct.Contains(t, l.pushed["nurse"].Title+l.pushed["nurse"].Message, "Site dark, Oak House", "All 3 devices")
	l.restart()
	l.acknowledge()
	l.tick(1000)
	l.expect("site_dark acknowledged 190")

	l.send(1000, rooms[0].Pulse(1, 70))
	l.tick(1100) // the others may still be starting
	l.send(1150, rooms[1].Pulse(1, 70))
	l.send(1150, rooms[0].Pulse(1, 70))
	l.expect("site_dark resolved 190-1000")
	l.tick(1180)
	l.expect("device_silent open 1180", "site_dark resolved 190-1000")
}

func TestSilenceByAPersonsOwnRulesGetsGraverAndEndsWithRevocation(t *testing.T) {
	l := start(t)
	ct.OK(t, l.Registry.SetPersonRules(t.Context(), org, l.device.Current().PersonID, &registry.Overrides{Rules: []rules.Rule{
		{Kind: rules.DeviceSilent, Severity: rules.Warning, ForS: 60}, {Kind: rules.DeviceSilent, Severity: rules.Critical, ForS: 600},
	}}))
	l.send(1, l.boot("a", 0, wire.OriginLive).Pulse(1, 70))
	for _, atS := range []int{60, 61, 600, 601} {
		l.tick(atS)
	}
	ct.OK(t, l.Alerts.Retire(t.Context(), ct.Must(l.Registry.Revoke(t.Context(), l.device))))
	l.tick(2000)
	l.expect("device_silent resolved 61-601")
	ct.Equal(t, "notices", l.notices(), []string{"opened live warning device_silent", "escalated live critical device_silent", "resolved live critical device_silent"})
}
