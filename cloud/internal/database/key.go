package database

import (
	"context"
	"crypto/rand"
)

// Key gives the main database's 32 random bytes of that name, made at the first call.
func (db *DB) Key(ctx context.Context, name string) ([]byte, error) {
	key := make([]byte, 32)
	_, _ = rand.Read(key) // never fails
	if err := db.Exec(ctx, `INSERT INTO keys (name, secret) VALUES (?, ?) ON CONFLICT DO NOTHING`, name, key); err != nil {
		return nil, err
	}
	err := db.Reader.QueryRowContext(ctx, `SELECT secret FROM keys WHERE name = ?`, name).Scan(&key)
	return key, err
}
