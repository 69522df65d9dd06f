package account

import (
	"cmp"
	"context"
	"crypto/rand"
	"database/sql"
	"slices"
	"time"

	"github.com/farpulse/farpulse/cloud/internal/database"
	"github.com/farpulse/farpulse/cloud/internal/registry"
)

const maxTokens = 1000

// APIToken is a token that was made through the API. It ends with the user who made it.
type APIToken struct {
	ID        string    `json:"id"`
	Name      string    `json:"name"`
	Scopes    []Scope   `json:"scopes"`
	UserID    string    `json:"user_id"`
	ExpiresAt time.Time `json:"expires_at,omitzero"`
	// Secret is given only when the token is made.
	Secret string `json:"token,omitempty"`
}

// NewTokenSecret gives a secret that scanners for leaked ones can recognise.
func NewTokenSecret() string { return "fpt_" + rand.Text() }

// SetToken makes secret the operator's only token of that name. An empty secret leaves none.
func (a *Accounts) SetToken(ctx context.Context, org registry.Org, name, secret string) error {
	return a.db.Write(ctx, func(tx *sql.Tx) error {
		_, err := tx.ExecContext(ctx, `DELETE FROM credentials WHERE org_id = ? AND kind = ? AND name = ? AND id IS NULL AND hash != ?`,
			org, Token, name, hash(Token, secret))
		if err != nil || secret == "" {
			return err
		}
		_, err = tx.ExecContext(ctx, `INSERT INTO credentials (hash, org_id, kind, name) VALUES (?, ?, ?, ?) ON CONFLICT DO NOTHING`,
			hash(Token, secret), org, Token, name)
		return err
	})
}

// AddToken makes a token with some of the caller's own scopes.
func (a *Accounts) AddToken(ctx context.Context, caller Caller, t APIToken) (APIToken, error) {
	if err := registry.CleanName(&t.Name, "token"); err != nil {
		return t, err
	}
	t.Scopes = slices.Compact(slices.Sorted(slices.Values(t.Scopes)))
	switch {
	case len(t.Scopes) == 0 || slices.ContainsFunc(t.Scopes, func(s Scope) bool { return !slices.Contains(Scopes(), s) }):
		return t, registry.Refuse(`give "scopes", a list from %v`, Scopes())
	case !caller.May(t.Scopes...):
		return t, registry.Refuse("a token cannot have a scope that its maker lacks")
	case !t.ExpiresAt.IsZero() && !t.ExpiresAt.After(a.now()):
		return t, registry.Refuse(`"expires_at" has passed; give a later time, or leave it out`)
	}
	t.ID, t.UserID, t.Secret = registry.NewID("t"), caller.UserID, NewTokenSecret()
	return t, a.db.Write(ctx, func(tx *sql.Tx) error {
		if all, err := tokens(ctx, tx, caller.Org); err != nil || len(all) >= maxTokens {
			return cmp.Or(err, registry.Refuse("an organisation can have %d tokens; revoke one first", maxTokens))
		}
		_, err := tx.ExecContext(ctx, `INSERT INTO credentials (hash, id, org_id, user_id, kind, name, scopes, expires_at) VALUES (?, ?, ?, nullif(?, ''), ?, ?, ?, ?)`,
			hash(Token, t.Secret), t.ID, caller.Org, t.UserID, Token, t.Name, database.AsJSON(t.Scopes), database.AsTime(t.ExpiresAt))
		return err
	})
}

// Tokens lists an organisation's tokens, the oldest first.
func (a *Accounts) Tokens(ctx context.Context, org registry.Org) ([]APIToken, error) {
	return tokens(ctx, a.db.Reader, org)
}

func tokens(ctx context.Context, from database.Querier, org registry.Org) ([]APIToken, error) {
	columns := func(t *APIToken) []any {
		return []any{&t.ID, &t.Name, database.JSON(&t.Scopes), &t.UserID, database.Time(&t.ExpiresAt)}
	}
	return database.All(ctx, from, columns,
		`SELECT id, name, scopes, coalesce(user_id, ''), expires_at FROM credentials WHERE org_id = ? AND id IS NOT NULL ORDER BY rowid`, org)
}

// RevokeToken ends a token, and the logins that came from it.
func (a *Accounts) RevokeToken(ctx context.Context, org registry.Org, id string) error {
	return registry.Remove(ctx, a.db, "credentials", org, id)
}
