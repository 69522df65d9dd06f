package move_test

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/gofrs/flock"

	"github.com/farpulse/farpulse/cloud/internal/account"
	"github.com/farpulse/farpulse/cloud/internal/alert"
	ct "github.com/farpulse/farpulse/cloud/internal/cloudtest"
	"github.com/farpulse/farpulse/cloud/internal/cloudtest/core"
	"github.com/farpulse/farpulse/cloud/internal/database"
	"github.com/farpulse/farpulse/cloud/internal/escalation"
	"github.com/farpulse/farpulse/cloud/internal/history"
	"github.com/farpulse/farpulse/cloud/internal/infer/derive"
	"github.com/farpulse/farpulse/cloud/internal/move"
	"github.com/farpulse/farpulse/cloud/internal/notify"
	"github.com/farpulse/farpulse/cloud/internal/registry"
	"github.com/farpulse/farpulse/cloud/internal/series"
	"github.com/farpulse/farpulse/shared/wire"
	"github.com/farpulse/farpulse/testkit"
)

const org = registry.DefaultOrg

// install has an alert whose first step has been paged.
type install struct {
	dir           string
	clock         ct.Clock
	first, second *ct.Receiver
	edge          *ct.Boot
	person        history.Person
	session       string
}

func (in *install) fill(t *testing.T, c *core.Core) {
	ctx, device := t.Context(), ct.AddDevice(t, c.Registry)
	var steps []escalation.Step
	for _, hook := range []*ct.Receiver{in.first, in.second} {
		channel := ct.Must(c.Outbox.SaveChannel(ctx, org, notify.Channel{Settings: notify.Settings{Name: "Hook", Type: notify.Webhook, URL: hook.URL}}))
		steps = append(steps, escalation.Step{Targets: []escalation.Target{{ChannelID: channel.ID}}, WaitS: 120})
	}
	ct.Must(c.SavePolicy(ctx, org, escalation.Policy{Settings: escalation.Settings{Name: "Ward", Steps: steps}}))
	user := ct.Must(c.Accounts.SaveUser(ctx, org, "", account.Profile{Name: "Zoë", Email: "zoe@example.org", Role: account.Administrator}))
	token := ct.Must(c.Accounts.AddToken(ctx, user.Caller(), account.APIToken{Name: "Script", Scopes: account.Scopes()}))
	in.session = ct.Must(c.Accounts.NewSession(ctx, ct.Must(c.Accounts.Authenticate(ctx, account.Token, token.Secret)))).Secret
	ct.Must(c.DB.Key(ctx, "links"))

	in.edge, in.person = &ct.Boot{Device: device.ID, Name: "a", Origin: wire.OriginLive}, history.Person{Org: org, ID: device.Current().PersonID}
	in.clock.Set(70)
	c.Receive(in.edge.Pulse(70, 150))
	source := series.Source{Device: device.ID, Person: in.person.ID, Boot: "a", Origin: wire.OriginLive}
	value := derive.Value{Kind: derive.HRV, Model: "auto", ModelVersion: "1", RMSSDMS: new(31.5)}
	ct.OK(t, c.Series.WriteValues(ctx, org, []series.Value{{Source: source, Time: ct.At(5), Value: value}}))
	ct.Must(c.History.Roll(ctx))
	ct.OK(t, errors.Join(c.Outbox.Flush(ctx), c.Alerts.CopyReadings(ctx)))
	ct.Equal(t, "pages of the first step", len(in.first.Take()), 1)
}

// view is what users can see of it.
func (in *install) view(t *testing.T, c *core.Core) string {
	ctx, all := t.Context(), series.Range{Device: in.edge.Device}
	alerts := ct.Must(c.Alerts.After(ctx, org, alert.Filter{}, alert.Position{}, 10))
	var minutes []any
	for page, err := range c.History.MinutePages(ctx, in.person) {
		ct.OK(t, err)
		minutes = append(minutes, page)
	}
	return string(ct.Must(json.MarshalIndent([]any{
		ct.Must(c.Registry.Devices(ctx, org)), ct.Must(c.Accounts.Authenticate(ctx, account.Session, in.session)), ct.Must(c.DB.Key(ctx, "links")),
		ct.Must(c.Outbox.Channels(ctx, org)), ct.Must(c.Alerts.Story(ctx, alerts[0])), alerts[0].Position(), minutes, ct.Must(c.History.Lag(ctx)),
		ct.Must(c.Series.FirstReadings(ctx, org, all, 100)), ct.Must(c.Series.FirstPhase(ctx, org, all, 100)), ct.Must(c.Series.FirstValues(ctx, org, derive.HRV, all, 100)),
	}, "", " ")))
}

// sums leaves out SQLite's index of its log, which holds no data.
func sums(dir string) map[string][32]byte {
	all := map[string][32]byte{}
	for _, path := range ct.Must(filepath.Glob(dir + "/*")) {
		if !strings.HasSuffix(path, "-shm") {
			all[path] = sha256.Sum256(ct.Must(os.ReadFile(path)))
		}
	}
	return all
}

func TestAnInstallGoesOnAfterItsMove(t *testing.T) {
	ct.NeedsFiles(t)
	ctx, live, server := t.Context(), t.TempDir(), testkit.StartPostgres(t)
	in := &install{dir: t.TempDir(), first: ct.NewReceiver(t), second: ct.NewReceiver(t)}
	old := core.Open(t, live, &in.clock, nil)
	in.fill(t, old)
	before := in.view(t, old)
	ct.OK(t, os.CopyFS(in.dir, os.DirFS(live))) // as after a kill, with commits in the logs
	old.Close()
	m := move.Move{
		DataDir: in.dir, PostgresURL: server.URL, Now: in.clock.Now, OnShare: func(series.Share) {},
		Influx: series.InfluxConfig{URL: testkit.StartInflux(t), Bucket: "farpulse"},
	}
	refusal := func(change func(*move.Move)) string {
		changed := m
		change(&changed)
		_, err := changed.Run(ctx)
		return fmt.Sprint(err)
	}
	serving := flock.New(filepath.Join(in.dir, "serve.lock"))
	ct.OK(t, serving.Lock())
	ct.Contains(t, refusal(func(*move.Move) {}), "stop it first")
	ct.OK(t, serving.Close())
	killed, cleanlyStopped := sums(in.dir), sums(live)
	ct.Contains(t, refusal(func(m *move.Move) { m.DataDir = t.TempDir() }), "cannot read the install", "--data")
	ct.Contains(t, refusal(func(m *move.Move) { m.Influx.Bucket = "missing" }), `bucket "missing"`)

	cut, cancel := context.WithCancel(ctx)
	interrupted := m
	interrupted.OnShare = func(series.Share) { cancel() }
	_, err := interrupted.Run(cut)
	ct.Contains(t, fmt.Sprint(err), "canceled")
	rows := ct.Must(m.Run(ctx))
	ct.Equal(t, "counts", []int64{rows["farpulse_reading"], rows["farpulse_phase"], rows["farpulse_model_hrv"], rows["alerts"], rows["minutes"], rows["marks"]}, []int64{70, 70, 1, 1, 1, 1})
	ct.Contains(t, refusal(func(*move.Move) {}), database.ErrCopied.Error())
	ct.Contains(t, refusal(func(m *move.Move) { m.DataDir = live }), "in use already")
	ct.Equal(t, "the sources", []any{sums(in.dir), sums(live)}, []any{killed, cleanlyStopped})

	moved := core.OpenPostgres(t, server.URL, ct.Must(series.OpenInflux(ctx, m.Influx, in.clock.Now())), &in.clock, nil)
	ct.Equal(t, "what users see", in.view(t, moved), before)
	for _, step := range []struct{ atS, pages int }{{189, 0}, {190, 1}} {
		in.clock.Set(step.atS)
		moved.Receive(in.edge.Pulse(1, 150))
		ct.OK(t, errors.Join(moved.Alerts.Tick(ctx, in.clock.Now()), moved.Outbox.Flush(ctx)))
		ct.Equal(t, fmt.Sprint("pages at ", step.atS), []int{len(in.first.Take()), len(in.second.Take())}, []int{0, step.pages})
	}
	ct.Equal(t, "alerts", len(ct.Must(moved.Alerts.After(ctx, org, alert.Filter{}, alert.Position{}, 10))), 1)
	later := ct.AddDevice(t, moved.Registry)
	ct.Equal(t, "the newest person", ct.Must(moved.Registry.People(ctx, org))[1].ID, later.Current().PersonID)

	t.Run("both engines have the same tables", func(t *testing.T) {
		want := map[string][]database.Column{}
		for _, file := range []*database.DB{ct.Must(database.OpenMainSource(ctx, live)), ct.Must(history.OpenSource(ctx, live))} {
			maps.Copy(want, ct.Must(file.Tables(ctx)))
			ct.OK(t, file.Close())
		}
		got := ct.Must(moved.DB.Tables(ctx))
		delete(got, "throttled") // a single process has it in memory
		ct.Equal(t, "a migration needs its twin under postgres/migrations", got, want)
	})
}
