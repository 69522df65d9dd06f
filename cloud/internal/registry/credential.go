package registry

import (
	"context"
	"crypto/rand"
	"crypto/sha256"
	"database/sql"
	"time"

	"github.com/farpulse/farpulse/cloud/internal/database"
)

// Kind says what a credential is for. One never passes for another.
type Kind string

// The kinds of credential.
const (
	Token   Kind = "token"   // for scripts; lasts until it is replaced
	Ticket  Kind = "ticket"  // in a login link; works once
	Session Kind = "session" // in a browser's cookie
)

const (
	ticketLife  = time.Hour
	sessionLife = 30 * 24 * time.Hour
)

// Caller is who a credential stands for.
type Caller struct {
	Org Org
	// tokenHash names the token behind the caller, if any. Its tickets and sessions end with it.
	tokenHash []byte
}

// Grant is a new ticket or session. Only its hash is stored.
type Grant struct {
	Secret    string
	ExpiresAt time.Time
}

func hash(kind Kind, secret string) []byte {
	sum := sha256.Sum256([]byte(string(kind) + ":" + secret))
	return sum[:]
}

func callerColumns(c *Caller) []any { return []any{&c.Org, &c.tokenHash} }

// SetToken makes secret the only token of that name. An empty secret leaves none.
func (r *Registry) SetToken(ctx context.Context, org Org, name, secret string) error {
	return r.db.Write(ctx, func(tx *sql.Tx) error {
		_, err := tx.ExecContext(ctx, `DELETE FROM credentials WHERE org_id = ? AND kind = ? AND name = ? AND hash != ?`,
			org, Token, name, hash(Token, secret))
		if err != nil || secret == "" {
			return err
		}
		_, err = tx.ExecContext(ctx, `INSERT INTO credentials (hash, org_id, kind, name) VALUES (?, ?, ?, ?) ON CONFLICT DO NOTHING`,
			hash(Token, secret), org, Token, name)
		return err
	})
}

// Authenticate gives the caller of a token or a session, or [ErrNotFound].
func (r *Registry) Authenticate(ctx context.Context, kind Kind, secret string) (Caller, error) {
	return first(database.All(ctx, r.db.Reader, callerColumns, `
		SELECT org_id, CASE kind WHEN ? THEN hash ELSE token_hash END FROM credentials
		WHERE hash = ? AND (expires_at IS NULL OR expires_at > ?)`, Token, hash(kind, secret), r.now().UnixMilli()))
}

// NewTicket gives the secret of a login link.
func (r *Registry) NewTicket(ctx context.Context, caller Caller) (Grant, error) {
	return r.grant(ctx, caller, Ticket, ticketLife)
}

// NewSession gives the secret of a login cookie.
func (r *Registry) NewSession(ctx context.Context, caller Caller) (Grant, error) {
	return r.grant(ctx, caller, Session, sessionLife)
}

func (r *Registry) grant(ctx context.Context, caller Caller, kind Kind, life time.Duration) (Grant, error) {
	now := r.now()
	grant := Grant{Secret: rand.Text(), ExpiresAt: now.Add(life).UTC().Truncate(time.Second)}
	return grant, r.db.Write(ctx, func(tx *sql.Tx) error {
		if _, err := tx.ExecContext(ctx, `DELETE FROM credentials WHERE expires_at <= ?`, now.UnixMilli()); err != nil {
			return err
		}
		_, err := tx.ExecContext(ctx, `INSERT INTO credentials (hash, org_id, kind, token_hash, expires_at) VALUES (?, ?, ?, nullif(?, x''), ?)`,
			hash(kind, grant.Secret), caller.Org, kind, caller.tokenHash, grant.ExpiresAt.UnixMilli())
		return err
	})
}

// Spend ends a ticket or a session, and gives its caller or [ErrNotFound].
func (r *Registry) Spend(ctx context.Context, kind Kind, secret string) (caller Caller, err error) {
	err = r.db.Write(ctx, func(tx *sql.Tx) error {
		caller, err = first(database.All(ctx, tx, callerColumns,
			`DELETE FROM credentials WHERE hash = ? AND expires_at > ? RETURNING org_id, token_hash`, hash(kind, secret), r.now().UnixMilli()))
		return err
	})
	return caller, err
}
