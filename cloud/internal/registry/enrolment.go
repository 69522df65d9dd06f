package registry

import (
	"bytes"
	"cmp"
	"context"
	"crypto/rand"
	"database/sql"
	"errors"
	"time"

	"github.com/farpulse/farpulse/cloud/internal/database"
	"github.com/farpulse/farpulse/shared/wire"
)

const defaultCodeLife, longestCodeLife = 7 * 24 * time.Hour, 90 * 24 * time.Hour

// Why a device cannot come in.
var (
	ErrRevoked     = errors.New("the device has been revoked")
	ErrCodeExpired = errors.New("the enrolment code has expired")
	ErrCodeUsed    = errors.New("the enrolment code has been used by another edge")
)

// Code is the cloud's side of an enrolment code. Devices of earlier releases have none.
type Code struct {
	Secret wire.Secret
	// Key is the private half of the code's exchange key.
	Key []byte
	// ExpiresAt is zero once the code has been used.
	ExpiresAt time.Time
}

// Admits says why the device's secret does not count at a time, if so.
func (d Device) Admits(now time.Time) error {
	switch {
	case d.Revoked:
		return ErrRevoked
	case !d.Code.ExpiresAt.IsZero() && !now.Before(d.Code.ExpiresAt):
		return ErrCodeExpired
	default:
		return nil
	}
}

func randomSecret() []byte {
	secret := make([]byte, wire.SecretBytes)
	_, _ = rand.Read(secret) // never fails
	return secret
}

func (r *Registry) issueCode(ctx context.Context, tx *sql.Tx, device string, life time.Duration) error {
	if life < 0 || life > longestCodeLife {
		return Refuse(`"expires_in_s" must be from 1 to %.0f`, longestCodeLife.Seconds())
	}
	_, err := tx.ExecContext(ctx, `UPDATE devices SET secret = ?1, code_secret = ?1, code_key = ?2, code_expires_at = ?3, revoked_at = NULL WHERE id = ?4`,
		randomSecret(), randomSecret(), r.now().Add(cmp.Or(life, defaultCodeLife)).UnixMilli(), device)
	if err != nil {
		return err
	}
	return r.revise(ctx, tx, `id = ?`, device)
}

// Reenrol gives a device a new code, which ends its present secret and any revocation.
func (r *Registry) Reenrol(ctx context.Context, device Device, life time.Duration) (Device, error) {
	if err := r.db.Write(ctx, func(tx *sql.Tx) error { return r.issueCode(ctx, tx, device.ID, life) }); err != nil {
		return Device{}, err
	}
	return r.Device(ctx, device.Org, device.ID)
}

// Revoke makes a device's secret and its code worthless. Its history stays.
func (r *Registry) Revoke(ctx context.Context, device Device) (Device, error) {
	err := r.db.Write(ctx, func(tx *sql.Tx) error {
		_, err := tx.ExecContext(ctx, `UPDATE devices SET secret = ?, code_secret = NULL, code_key = NULL, code_expires_at = NULL,
			revoked_at = coalesce(revoked_at, ?) WHERE id = ?`, randomSecret(), r.now().UnixMilli(), device.ID)
		if err != nil {
			return err
		}
		return r.revise(ctx, tx, `id = ?`, device.ID)
	})
	if err != nil {
		return Device{}, err
	}
	return r.Device(ctx, device.Org, device.ID)
}

// Claim makes secret the device's, unless its code is spent. The caller has
// seen that the claimant holds the code. It is safe to repeat.
func (r *Registry) Claim(ctx context.Context, device Device, secret wire.Secret) error {
	if bytes.Equal(device.Secret, secret) {
		return nil
	}
	if err := device.Admits(r.now()); err != nil {
		return err
	}
	return r.db.WriteIn(ctx, database.Beside(), func(tx *sql.Tx) error {
		var won bool
		err := tx.QueryRowContext(ctx, `UPDATE devices SET secret = ?1, code_expires_at = NULL
			WHERE id = ?2 AND code_secret = ?3 AND secret IN (?1, ?3) RETURNING true`, []byte(secret), device.ID, []byte(device.Code.Secret)).Scan(&won)
		if errors.Is(err, sql.ErrNoRows) {
			return ErrCodeUsed
		} else if err != nil {
			return err
		}
		return r.revise(ctx, tx, `id = ?`, device.ID) // they are signed with the secret
	})
}
