package registry_test

import (
	"database/sql"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	ct "github.com/farpulse/farpulse/cloud/internal/cloudtest"
	"github.com/farpulse/farpulse/cloud/internal/registry"
	"github.com/farpulse/farpulse/shared/wire"
)

func TestCredentials(t *testing.T) {
	dir, clock, ctx := t.TempDir(), &ct.Clock{}, t.Context()
	r := registry.New(ct.OpenDB(t, dir), clock.Now)
	works := func(kind registry.Kind, secret string) bool {
		check := r.Authenticate
		if kind == registry.Ticket {
			check = r.Spend
		}
		_, err := check(ctx, kind, secret)
		if !errors.Is(err, registry.ErrNotFound) {
			ct.OK(t, err)
		}
		return err == nil
	}
	secretOf := func(grant registry.Grant, err error) string {
		ct.OK(t, err)
		return grant.Secret
	}
	const token = "the-first-token"
	ct.OK(t, r.SetToken(ctx, registry.DefaultOrg, "script", token))
	caller, err := r.Authenticate(ctx, registry.Token, token)
	ct.OK(t, err)
	ticket, lateTicket := secretOf(r.NewTicket(ctx, caller)), secretOf(r.NewTicket(ctx, caller))
	session, ownSession := secretOf(r.NewSession(ctx, caller)), secretOf(r.NewSession(ctx, registry.Caller{Org: registry.DefaultOrg}))

	for _, name := range []string{"farpulse.db", "farpulse.db-wal"} {
		content, err := os.ReadFile(filepath.Join(dir, name))
		ct.OK(t, err)
		for _, secret := range []string{token, ticket, session} {
			ct.Equal(t, "a secret is in "+name, strings.Contains(string(content), secret), false)
		}
	}
	ct.Equal(t, "a ticket as a session", works(registry.Session, ticket), false)
	ct.Equal(t, "a ticket, twice", []bool{works(registry.Ticket, ticket), works(registry.Ticket, ticket)}, []bool{true, false})
	clock.Set(3600)
	ct.Equal(t, "a ticket after an hour", works(registry.Ticket, lateTicket), false)

	ct.OK(t, r.SetToken(ctx, registry.DefaultOrg, "script", token))
	ct.Equal(t, "a session when its token is set again", works(registry.Session, session), true)
	ct.OK(t, r.SetToken(ctx, registry.DefaultOrg, "script", ""))
	ct.Equal(t, "a removed token, its session, an empty token, another session",
		[]bool{works(registry.Token, token), works(registry.Session, session), works(registry.Token, ""), works(registry.Session, ownSession)},
		[]bool{false, false, false, true})
	clock.Set(31 * 24 * 3600)
	ct.Equal(t, "a session after a month", works(registry.Session, ownSession), false)
}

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
