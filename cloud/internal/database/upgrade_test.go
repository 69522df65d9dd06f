package database_test

import (
	"os"
	"path/filepath"
	"testing"
	"testing/fstest"

	"github.com/farpulse/farpulse/cloud/internal/account"
	"github.com/farpulse/farpulse/cloud/internal/alert"
	ct "github.com/farpulse/farpulse/cloud/internal/cloudtest"
	"github.com/farpulse/farpulse/cloud/internal/cloudtest/core"
	"github.com/farpulse/farpulse/cloud/internal/database"
	"github.com/farpulse/farpulse/cloud/internal/notify"
	"github.com/farpulse/farpulse/cloud/internal/registry"
	"github.com/farpulse/farpulse/shared/wire"
)

const (
	oldNotice = `{"v":1,"id":"a-2-2","event":"opened","alert":{"severity":"critical"}}`
	// The token is "old". The stream is 40 s into a low heart rate.
	version2Rows = `
	INSERT INTO people VALUES ('p-1', 'default', 'Van 1');
	INSERT INTO devices (id, org_id, name, setting, secret, method, created_at) VALUES ('d-1', 'default', 'Van 1', 'vehicle', x'0102', 'fft', 5);
	INSERT INTO assignments VALUES ('d-1', 0, 'p-1');
	INSERT INTO credentials (hash, org_id, kind, name) VALUES (x'6fd14c84d6cf9a37050c9d4a39d9439104895c19e0c9033a23da6f3104b03335', 'default', 'token', 'operator');
	INSERT INTO streams VALUES ('d-1', 'a', '[{"next":41,"last":9223372036854775807,"rules":{"v":1,"next_s":41,"rules":{"heart_rate_low/critical":{"onset":{"first_s":1,"last_s":40,"for":40}}}}}]');
	INSERT INTO alerts VALUES ('a-1', 'default', 'd-1', 'p-1', 'sensor_fault', 'warning', 'resolved', 'live', 'Fault', 1000, 2000, 'z', 1, 2, 1500),
		('a-2', 'default', 'd-1', 'p-1', 'heart_rate_high', 'critical', 'open', 'live', 'High', 3000, NULL, 'z', 3, 4, 3500);
	INSERT INTO alert_history VALUES (1, 'a-1', 1000, 'opened', 'warning'), (2, 'a-2', 3000, 'opened', 'critical');`
)

func TestVersion2OpensWholeAndCarriesOn(t *testing.T) {
	dir, ctx, hook, clock := t.TempDir(), t.Context(), ct.NewReceiver(t), new(ct.Clock)
	migrations := fstest.MapFS{}
	for _, name := range []string{"migrations/00001_start.sql", "migrations/00002_model.sql"} {
		migrations[name] = &fstest.MapFile{Data: ct.Must(os.ReadFile(name))}
	}
	old := ct.Must(database.Open(ctx, filepath.Join(dir, "farpulse.db"), migrations))
	ct.OK(t, old.Exec(ctx, version2Rows))
	ct.OK(t, old.Exec(ctx, `INSERT INTO outbox (url, alert_id, payload, created_at, due_at) VALUES (?, 'a-2', ?, ?, 0)`, hook.URL, []byte(oldNotice), ct.At(0).UnixMilli()))
	ct.OK(t, old.Close())

	c := core.Open(t, dir, clock, func(config *notify.Config) { config.URLs = []string{hook.URL} })
	device := ct.Must(c.Registry.Identify(ctx, "d-1"))
	ct.Equal(t, "the device", []any{device.Secret, device.Method, device.Admits(clock.Now()), device.Current().PersonName}, []any{wire.Secret{1, 2}, wire.MethodFFT, nil, "Van 1"})
	ct.Equal(t, "the person's setting", ct.Must(c.Registry.Person(ctx, registry.DefaultOrg, "p-1")).Setting, registry.Vehicle)
	ct.Equal(t, "the token's rights", ct.Must(c.Accounts.Authenticate(ctx, account.Token, "old")).May(account.Scopes()...), true)
	ct.OK(t, c.Alerts.Tick(ctx, clock.Now()))
	ct.OK(t, c.Outbox.Flush(ctx))
	posted := hook.Take()
	ct.Equal(t, "the waiting notice", []any{len(posted), posted[0].Body}, []any{1, oldNotice})

	clock.Set(60)
	c.Receive((&ct.Boot{Device: "d-1", Name: "a", Origin: wire.OriginLive}).Pulse(60, 35)[40:])
	alerts, _, err := c.Alerts.List(ctx, registry.DefaultOrg, alert.Filter{}, 0, 10)
	ct.OK(t, err)
	var got []string
	for _, a := range alerts {
		got = append(got, string(a.Kind)+" "+string(a.State)+" "+ct.Must(c.Alerts.Story(ctx, a)).History[0].Event)
	}
	ct.Equal(t, "alerts", got, []string{"heart_rate_low open opened", "heart_rate_high open opened", "sensor_fault resolved opened"})
}
