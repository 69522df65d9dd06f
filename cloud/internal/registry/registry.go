// Package registry keeps devices, the people that they watch, and the
// credentials of those who may look.
package registry

import (
	"crypto/rand"
	"errors"
	"strings"
	"time"

	"github.com/farpulse/farpulse/cloud/internal/database"
)

// Org names an organisation. Nothing of one is visible to another.
type Org string

// DefaultOrg is the organisation that every install starts with.
const DefaultOrg Org = "default"

// ErrNotFound means that the organisation has no such thing.
var ErrNotFound = errors.New("not found")

// InputError is a fault in what a user asked for, in words meant for them.
type InputError string

func (e InputError) Error() string { return string(e) }

// Registry is safe for concurrent use.
type Registry struct {
	db  *database.DB
	now func() time.Time
}

// New gives the registry in the main database.
func New(db *database.DB, now func() time.Time) *Registry { return &Registry{db: db, now: now} }

// NewID gives a random id that is safe in a topic, a URL and a FHIR resource.
func NewID(prefix string) string { return prefix + "-" + strings.ToLower(rand.Text()[:16]) }

func first[T any](rows []T, err error) (T, error) {
	if err == nil && len(rows) > 0 {
		return rows[0], nil
	}
	if err == nil {
		err = ErrNotFound
	}
	var none T
	return none, err
}
