package account

import (
	"context"
	"crypto/rand"
	"crypto/sha256"
	"database/sql"
	"time"

	"github.com/farpulse/farpulse/cloud/internal/database"
	"github.com/farpulse/farpulse/cloud/internal/registry"
)

// Kind says what a credential is for. One never passes for another.
type Kind string

// The kinds of credential.
const (
	Token   Kind = "token"   // for scripts
	Ticket  Kind = "ticket"  // in a login link; works once
	Session Kind = "session" // in a browser's cookie
	// passwordTicket is in an invitation or a reset link, and works once.
	passwordTicket Kind = "password"
)

const (
	ticketLife  = time.Hour
	sessionLife = 30 * 24 * time.Hour
	// maxGrants is how many tickets or sessions one user keeps. The oldest go first.
	maxGrants = 200
)

// Grant is a new ticket or session. Only its hash is stored.
type Grant struct {
	Secret    string
	ExpiresAt time.Time
}

func hash(kind Kind, secret string) []byte {
	sum := sha256.Sum256([]byte(string(kind) + ":" + secret))
	return sum[:]
}

const relativesOfUser = `(SELECT '[' || coalesce(string_agg('"' || person_id || '"', ',' ORDER BY person_id), '') || ']' FROM relatives WHERE user_id = users.id)`

// Authenticate gives the caller of a credential as things stand now, or [registry.ErrNotFound].
func (a *Accounts) Authenticate(ctx context.Context, kind Kind, secret string) (Caller, error) {
	return a.authenticate(ctx, a.db.Reader, kind, secret)
}

func (a *Accounts) authenticate(ctx context.Context, from database.Querier, kind Kind, secret string) (Caller, error) {
	columns := func(c *Caller) []any {
		return []any{&c.Org, &c.UserID, &c.Name, &c.Role, database.JSON(&c.Relatives), &c.DriverVitals, database.JSON(&c.limit), &c.tokenHash}
	}
	return registry.First(database.All(ctx, from, columns, `
		SELECT c.org_id, coalesce(users.id, ''), coalesce(users.name, 'operator') || coalesce(' (token ' || token.name || ')', ''),
			coalesce(role, ?), `+relativesOfUser+`, dispatchers_see_vitals, token.scopes, token.hash
		FROM credentials AS c JOIN organisations ON organisations.id = c.org_id LEFT JOIN users ON users.id = c.user_id
			LEFT JOIN credentials AS token ON token.hash = iif(c.kind = ?, c.hash, c.token_hash)
		WHERE c.hash = ? AND coalesce(c.expires_at > ?4, true) AND coalesce(token.expires_at > ?4, true)`,
		Administrator, Token, hash(kind, secret), a.now().UnixMilli()))
}

// NewTicket gives the secret of a login link.
func (a *Accounts) NewTicket(ctx context.Context, caller Caller) (Grant, error) {
	return a.grant(ctx, caller, Ticket, ticketLife)
}

// NewSession gives the secret of a login cookie.
func (a *Accounts) NewSession(ctx context.Context, caller Caller) (Grant, error) {
	return a.grant(ctx, caller, Session, sessionLife)
}

func (a *Accounts) grant(ctx context.Context, caller Caller, kind Kind, life time.Duration) (Grant, error) {
	now := a.now()
	grant := Grant{Secret: rand.Text(), ExpiresAt: now.Add(life).UTC().Truncate(time.Second)}
	return grant, a.db.WriteIn(ctx, database.After("grants"), func(tx *sql.Tx) error {
		_, err := tx.ExecContext(ctx, `DELETE FROM credentials WHERE expires_at <= ? OR rowid IN (
			SELECT rowid FROM credentials WHERE org_id = ? AND coalesce(user_id, '') = ? AND kind = ? ORDER BY rowid DESC LIMIT ? OFFSET ?)`,
			now.UnixMilli(), caller.Org, caller.UserID, kind, maxGrants, maxGrants-1)
		if err != nil {
			return err
		}
		_, err = tx.ExecContext(ctx, `INSERT INTO credentials (hash, org_id, user_id, kind, token_hash, expires_at)
			VALUES (?, ?, nullif(?, ''), ?, iif(length(?5) > 0, ?5, NULL), ?)`,
			hash(kind, grant.Secret), caller.Org, caller.UserID, kind, caller.tokenHash, grant.ExpiresAt.UnixMilli())
		return err
	})
}

// Spend ends a ticket or a session, and gives its caller or [registry.ErrNotFound].
func (a *Accounts) Spend(ctx context.Context, kind Kind, secret string) (caller Caller, err error) {
	if caller, err = a.Authenticate(ctx, kind, secret); err != nil { // so that strangers never hold the one writer
		return caller, err
	}
	err = a.db.WriteIn(ctx, database.After("grants"), func(tx *sql.Tx) error {
		if caller, err = a.authenticate(ctx, tx, kind, secret); err == nil {
			_, err = tx.ExecContext(ctx, `DELETE FROM credentials WHERE hash = ?`, hash(kind, secret))
		}
		return err
	})
	return caller, err
}
