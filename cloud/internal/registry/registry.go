// Package registry keeps organisations, their sites, people and devices, and who was with which device when.
package registry

import (
	"context"
	"crypto/rand"
	"database/sql"
	"errors"
	"fmt"
	"strings"
	"sync"
	"time"
	_ "time/tzdata" // a container may have no zones of its own
	"unicode"
	"unicode/utf8"

	"github.com/farpulse/farpulse/cloud/internal/database"
)

const maxNameRunes = 100

// ErrNotFound means that the organisation has no such thing.
var ErrNotFound = errors.New("not found")

// InputError is a fault in what a user asked for, in words meant for them.
type InputError string

func (e InputError) Error() string { return string(e) }

// Refuse formats an [InputError].
func Refuse(format string, args ...any) error { return InputError(fmt.Sprintf(format, args...)) }

// Registry is safe for concurrent use.
type Registry struct {
	// SilentAfter takes the place of the presets' duration for a silent device. Set it before any use.
	SilentAfter time.Duration

	db             *database.DB
	now            func() time.Time
	zones, presets sync.Map
}

// New gives the registry in the main database.
func New(db *database.DB, now func() time.Time) *Registry {
	return &Registry{db: db, now: now, SilentAfter: 3 * time.Minute}
}

// Page is part of a list in the order of its ids. The zero value is the whole list, in its own order.
type Page struct {
	After string
	Limit int
}

// NewID gives a random id that is safe in a topic, a URL and a FHIR resource.
func NewID(prefix string) string { return prefix + "-" + strings.ToLower(rand.Text()[:16]) }

// First gives the first row of a query, or [ErrNotFound].
func First[T any](rows []T, err error) (T, error) {
	if err == nil && len(rows) > 0 {
		return rows[0], nil
	}
	if err == nil {
		err = ErrNotFound
	}
	var none T
	return none, err
}

// Named turns [ErrNotFound] into the refusal of a field that names nothing.
func Named(err error, field string) error {
	if errors.Is(err, ErrNotFound) {
		return Refuse("%q names nothing in this organisation; check the id", field)
	}
	return err
}

// CleanName trims a name, and refuses one that is not a short line of text.
func CleanName(name *string, whose string) error {
	*name = strings.TrimSpace(*name)
	breaksLine := func(r rune) bool { return unicode.IsControl(r) || unicode.In(r, unicode.Zl, unicode.Zp) }
	if *name == "" || utf8.RuneCountInString(*name) > maxNameRunes || strings.ContainsFunc(*name, breaksLine) {
		return Refuse(`give the %s a "name" of 1 to %d characters on one line`, whose, maxNameRunes)
	}
	return nil
}

// CleanNote trims free text, and refuses too much of it.
func CleanNote(note *string) error {
	const maxRunes = 2000
	if *note = strings.TrimSpace(*note); utf8.RuneCountInString(*note) > maxRunes || strings.ContainsRune(*note, 0) {
		return Refuse(`"note" must be text of at most %d characters`, maxRunes)
	}
	return nil
}

// CheckRoom refuses one more row in a table once an organisation has the limit.
func CheckRoom(ctx context.Context, from database.Querier, table string, org Org, limit int) error {
	count, err := First(database.All(ctx, from, database.OneColumn[int], `SELECT count(*) FROM `+table+` WHERE org_id = ?`, org))
	if err == nil && count >= limit {
		return Refuse("an organisation can have %d entries under %s; remove one first", limit, table)
	}
	return err
}

// Remove deletes an organisation's row from a table, or gives [ErrNotFound].
func Remove(ctx context.Context, db *database.DB, table string, org Org, id string) error {
	return db.Write(ctx, func(tx *sql.Tx) error {
		_, err := First(database.All(ctx, tx, database.OneColumn[string], `DELETE FROM `+table+` WHERE org_id = ? AND id = ? RETURNING id`, org, id))
		return err
	})
}

// Zone gives a stored time zone, or UTC if this release does not know it.
func (r *Registry) Zone(name string) *time.Location {
	if zone, ok := r.zones.Load(name); ok {
		return zone.(*time.Location)
	}
	zone, err := time.LoadLocation(name)
	if err != nil {
		return time.UTC
	}
	r.zones.Store(name, zone)
	return zone
}

func checkZone(name string) error {
	if _, err := time.LoadLocation(name); err != nil || name == "" || name == "Local" {
		return Refuse(`"time_zone" %.40q is unknown; give a name such as Europe/Berlin`, name)
	}
	return nil
}
