package api

import (
	"context"
	"net/http"
	"sync/atomic"
	"testing"

	"github.com/farpulse/farpulse/cloud/internal/account"
	ct "github.com/farpulse/farpulse/cloud/internal/cloudtest"
	"github.com/farpulse/farpulse/cloud/internal/infer/live"
	"github.com/farpulse/farpulse/cloud/internal/registry"
	"github.com/farpulse/farpulse/shared/wire"
)

func TestAPageThatKeepsAskingForTheSignalCostsFewSettings(t *testing.T) {
	var sent atomic.Int32
	r := newRig(t, func(c *Config) { c.OnSettings = func() { sent.Add(1) } })
	ask := "POST /api/v1/devices/" + r.device.ID + "/signal"
	leftS := func() int {
		return ct.Must(r.Registry.Settings(ct.Must(r.Registry.Identify(t.Context(), r.device.ID)))).SignalForS
	}
	for _, c := range []struct{ atS, sent, leftS int }{{10_000, 1, 180}, {10_044, 1, 136}, {10_045, 2, 180}, {9000, 3, 180}} {
		r.clock.Set(c.atS)
		ct.Equal(t, "the status", r.admin.Do(ask, "").Status, http.StatusNoContent)
		ct.Equal(t, "settings sent, and seconds left", []int{int(sent.Load()), leftS()}, []int{c.sent, c.leftS})
	}
	r.clock.Set(9180)
	ct.Equal(t, "after three minutes", leftS(), 0)
	r.admin.Do("POST /api/v1/devices/"+r.device.ID+"/revoke", "")
	ct.Contains(t, r.admin.Do(ask, "").Body, "revoked")
}

func TestHealthIsTheNewestReportAndNotForFamily(t *testing.T) {
	r := newRig(t)
	health := func(client ct.Client) *registry.Health { return ct.JSON[deviceView](client, r.get(""), "").Health }
	ct.Equal(t, "before a report", health(r.admin), nil)
	messages := r.edge.Pulse(4, 70)
	newest := wire.Health{Version: "2", Radar: "simulator", SignalDB: new(44.0), Errors: []wire.HealthError{{Time: ct.At(0), Text: "unplugged"}}}
	messages[0].Health, messages[1].Health = &wire.Health{Version: "1"}, &newest
	r.receive(messages[:3])
	r.clock.Set(10_030)
	r.receive(messages[3:])
	ct.Equal(t, "to a caregiver", health(r.user(account.Caregiver)), &registry.Health{Health: newest, At: ct.At(10_000)})
	ct.Equal(t, "to family", health(r.user(account.Family, r.device.Current().PersonID)), nil)
}

func TestAComparisonSaysWhenThereIsNoRuntime(t *testing.T) {
	r := newRig(t, func(c *Config) {
		c.Compare = func(_ context.Context, d registry.Device) (live.Comparison, error) {
			return live.Comparison{Time: ct.At(0), Origin: wire.OriginLive, Models: []live.Verdict{{Name: d.Name, HRBPM: new(61.0)}}}, nil
		}
	})
	ct.Contains(t, r.admin.Do(r.get("/comparison"), "").Body, `{"models":[{"name":"auto","reason":"no_runtime"},`)
	r.Models.RuntimeErr = nil
	ct.Contains(t, r.admin.Do(r.get("/comparison"), "").Body, `"origin":"live","models":[{"name":"Room 1","hr_bpm":61}]`)
}
