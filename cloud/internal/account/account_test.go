package account_test

import (
	"errors"
	"net/netip"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/farpulse/farpulse/cloud/internal/account"
	ct "github.com/farpulse/farpulse/cloud/internal/cloudtest"
	"github.com/farpulse/farpulse/cloud/internal/database"
	"github.com/farpulse/farpulse/cloud/internal/registry"
)

func TestCredentials(t *testing.T) {
	dir, clock, ctx := t.TempDir(), &ct.Clock{}, t.Context()
	r := account.New(ct.OpenDB(t, dir), clock.Now)
	works := func(kind account.Kind, secret string) bool {
		check := r.Authenticate
		if kind == account.Ticket {
			check = r.Spend
		}
		_, err := check(ctx, kind, secret)
		if !errors.Is(err, registry.ErrNotFound) {
			ct.OK(t, err)
		}
		return err == nil
	}
	secretOf := func(grant account.Grant, err error) string {
		ct.OK(t, err)
		return grant.Secret
	}
	const token = "the-first-token"
	ct.OK(t, r.SetToken(ctx, registry.DefaultOrg, "script", token))
	caller, err := r.Authenticate(ctx, account.Token, token)
	ct.OK(t, err)
	ticket, lateTicket := secretOf(r.NewTicket(ctx, caller)), secretOf(r.NewTicket(ctx, caller))
	session, ownSession := secretOf(r.NewSession(ctx, caller)), secretOf(r.NewSession(ctx, account.Operator()))

	for _, name := range []string{"farpulse.db", "farpulse.db-wal"} {
		if ct.OnPostgres() {
			break
		}
		content, err := os.ReadFile(filepath.Join(dir, name))
		ct.OK(t, err)
		for _, secret := range []string{token, ticket, session} {
			ct.Equal(t, "a secret is in "+name, strings.Contains(string(content), secret), false)
		}
	}
	ct.Equal(t, "a ticket as a session", works(account.Session, ticket), false)
	ct.Equal(t, "a ticket, twice", []bool{works(account.Ticket, ticket), works(account.Ticket, ticket)}, []bool{true, false})
	clock.Set(3600)
	ct.Equal(t, "a ticket after an hour", works(account.Ticket, lateTicket), false)

	ct.OK(t, r.SetToken(ctx, registry.DefaultOrg, "script", token))
	ct.Equal(t, "a session when its token is set again", works(account.Session, session), true)
	ct.OK(t, r.SetToken(ctx, registry.DefaultOrg, "script", ""))
	ct.Equal(t, "a removed token, its session, an empty token, another session",
		[]bool{works(account.Token, token), works(account.Session, session), works(account.Token, ""), works(account.Session, ownSession)},
		[]bool{false, false, false, true})
	clock.Set(31 * 24 * 3600)
	ct.Equal(t, "a session after a month", works(account.Session, ownSession), false)
}

func TestPasswordsAreSaltedArgon2id(t *testing.T) {
	db, ctx := ct.OpenDB(t, t.TempDir()), t.Context()
	a := account.New(db, new(ct.Clock).Now)
	for _, email := range []string{"a@example.org", "b@example.org"} {
		user := ct.Must(a.SaveUser(ctx, registry.DefaultOrg, "", account.Profile{Name: "Nurse", Email: email, Role: account.Caregiver}))
		ct.OK(t, a.SetPassword(ctx, user.ID, "caf\u00e9 at midnight"))
	}
	hashes := ct.Must(database.All(ctx, db.Reader, database.OneColumn[string], `SELECT DISTINCT password_hash FROM users`))
	ct.Equal(t, "different hashes", len(hashes), 2)
	ct.Contains(t, hashes[0], "$argon2id$v=19$m=19456,t=2,p=1$")
	for password, want := range map[string]bool{"cafe\u0301 at midnight": true, "cafe at midnight": false, "": false, hashes[0]: false} {
		_, ok, err := a.LogIn(ctx, " A@Example.org", password)
		ct.OK(t, err)
		ct.Equal(t, password, ok, want)
	}
}

func TestThrottle(t *testing.T) {
	var throttle account.Throttle
	allowed := func(tries int, name func(int) string, from func(int) netip.Addr, at time.Time) (count int) {
		for i := range tries {
			if throttle.Attempt(name(i), from(i), at) == 0 {
				count++
			}
		}
		return count
	}
	nurse, anyone := func(int) string { return "nurse" }, func(i int) string { return strings.Repeat("a", i) }
	place := func(last byte) func(int) netip.Addr {
		return func(int) netip.Addr { return netip.AddrFrom4([4]byte{127, 0, 0, last}) }
	}
	everywhere := func(i int) netip.Addr { return netip.AddrFrom4([4]byte{127, 1, 0, byte(i)}) }
	ct.Equal(t, "one account from one place", allowed(100, nurse, place(1), ct.At(0)), 5)
	ct.Equal(t, "the nurse herself, from elsewhere", allowed(1, nurse, place(2), ct.At(0)), 1)
	ct.Equal(t, "a minute later", allowed(100, nurse, place(1), ct.At(60)), 1)
	ct.Equal(t, "many accounts from one place", allowed(100, anyone, place(3), ct.At(60)), 30)
	ct.Equal(t, "one account from many places", allowed(100, nurse, everywhere, ct.At(3600)), 50)
	for range 100 {
		ct.Equal(t, "the wait of someone who always succeeds", throttle.Attempt("manager", place(4)(0), ct.At(3600)), 0)
		throttle.Forgive("manager", place(4)(0))
	}
}
