package account

import (
	"cmp"
	"context"
	"crypto/rand"
	"crypto/subtle"
	"database/sql"
	"encoding/base64"
	"errors"
	"fmt"
	"strings"
	"time"
	"unicode/utf8"

	"golang.org/x/crypto/argon2"
	"golang.org/x/text/unicode/norm"

	"github.com/farpulse/farpulse/cloud/internal/database"
	"github.com/farpulse/farpulse/cloud/internal/registry"
)

const (
	shortestPassword, longestPassword = 10, 256
	// Each hash names its own cost, so these can rise.
	memoryKiB, passes   = 19 << 10, 2
	saltBytes, keyBytes = 16, 32
	hashLayout          = "$argon2id$v=19$m=%d,t=%d,p=1$%s"

	invitationLife, resetLife = 7 * 24 * time.Hour, time.Hour
)

// CheckPassword refuses one that is too short or too plain.
func CheckPassword(password string) error {
	length, distinct := utf8.RuneCountInString(password), map[rune]bool{}
	for _, r := range password {
		distinct[r] = true
	}
	if length < shortestPassword || length > longestPassword || len(distinct) < 5 {
		return registry.Refuse("give a password of %d to %d characters, at least 5 of them different; a few words will do", shortestPassword, longestPassword)
	}
	return nil
}

// derive gives a hash in the PHC format. Keyboards differ in how they compose accents.
func (a *Accounts) derive(password string, salt []byte, memory, iterations uint32) string {
	a.hashing <- struct{}{}
	defer func() { <-a.hashing }()
	key := argon2.IDKey(norm.NFKC.Bytes([]byte(password)), salt, iterations, memory, 1, keyBytes)
	return fmt.Sprintf(hashLayout, memory, iterations, base64.RawStdEncoding.EncodeToString(salt)+"$"+base64.RawStdEncoding.EncodeToString(key))
}

// matches takes as long for a user without a password.
func (a *Accounts) matches(password, stored string) bool {
	memory, iterations, rest := uint32(memoryKiB), uint32(passes), ""
	_, _ = fmt.Sscanf(stored, hashLayout, &memory, &iterations, &rest) // what cannot be read matches nothing
	saltText, _, _ := strings.Cut(rest, "$")
	salt, _ := base64.RawStdEncoding.DecodeString(saltText)
	return subtle.ConstantTimeCompare([]byte(a.derive(password, salt, memory, max(iterations, 1))), []byte(stored)) == 1
}

// LogIn gives the user of an address, and whether the password is theirs. An unknown address gives no user and no error.
func (a *Accounts) LogIn(ctx context.Context, email, password string) (user User, ok bool, err error) {
	if user, err = a.UserByEmail(ctx, email); err != nil && !errors.Is(err, registry.ErrNotFound) {
		return user, false, err
	}
	return user, a.matches(password, user.passwordHash), nil
}

// SetPassword ends the user's logins and links. Tokens stay.
func (a *Accounts) SetPassword(ctx context.Context, userID, password string) error {
	return a.setPassword(ctx, password, func(*sql.Tx) (string, error) { return userID, nil })
}

func (a *Accounts) setPassword(ctx context.Context, password string, whose func(*sql.Tx) (string, error)) error {
	if err := CheckPassword(password); err != nil {
		return err
	}
	salt := make([]byte, saltBytes)
	_, _ = rand.Read(salt) // never fails
	hashed := a.derive(password, salt, memoryKiB, passes)
	return a.db.Write(ctx, func(tx *sql.Tx) error {
		userID, err := whose(tx)
		if err != nil {
			return err
		}
		return database.Statements(ctx, tx, []any{userID, Token, hashed},
			`UPDATE users SET password_hash = ?3 WHERE id = ?1`, `DELETE FROM credentials WHERE user_id = ?1 AND kind != ?2`)
	})
}

// NewPasswordTicket gives the secret of an invitation or, for a user who has been active, of a reset link.
func (a *Accounts) NewPasswordTicket(ctx context.Context, user User) (Grant, error) {
	if user.Active {
		return a.grant(ctx, user.Caller(), passwordTicket, resetLife)
	}
	return a.grant(ctx, user.Caller(), passwordTicket, invitationLife)
}

// SetPasswordByTicket spends the ticket only if the password will do.
func (a *Accounts) SetPasswordByTicket(ctx context.Context, ticket, password string) (caller Caller, err error) {
	if _, err := a.Authenticate(ctx, passwordTicket, ticket); err != nil { // before the costly part
		return caller, err
	}
	err = a.setPassword(ctx, password, func(tx *sql.Tx) (string, error) {
		caller, err = a.authenticate(ctx, tx, passwordTicket, ticket)
		return caller.UserID, err
	})
	return caller, err
}

// SignIn gives the user whom an OIDC provider vouches for. The first time, a
// verified address finds them; from then on only the provider's own id does.
func (a *Accounts) SignIn(ctx context.Context, subject, verifiedEmail string) (user User, err error) {
	err = a.db.WriteIn(ctx, database.After("sign-in"), func(tx *sql.Tx) error {
		_, err := tx.ExecContext(ctx, `UPDATE users SET oidc_subject = ?1
			WHERE email = ?2 AND oidc_subject IS NULL AND NOT EXISTS (SELECT 1 FROM users WHERE oidc_subject = ?1)`, subject, CleanEmail(verifiedEmail))
		var missing error
		user, missing = registry.First(users(ctx, tx, `oidc_subject = ?`, subject))
		return cmp.Or(err, missing)
	})
	return user, err
}
