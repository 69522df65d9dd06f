package account

import (
	"cmp"
	"context"
	"database/sql"
	"slices"
	"strings"

	"github.com/farpulse/farpulse/cloud/internal/address"
	"github.com/farpulse/farpulse/cloud/internal/database"
	"github.com/farpulse/farpulse/cloud/internal/registry"
)

const maxUsers, maxRelatives = 50_000, 20

// Profile is what an administrator sets of a user.
type Profile struct {
	Email     string `json:"email"`
	Name      string `json:"name"`
	Role      Role   `json:"role"`
	Phone     string `json:"phone"`
	NtfyTopic string `json:"ntfy_topic"`
	// Relatives are the ids of the people whom a member of the family sees.
	Relatives []string `json:"relatives"`
}

// User is someone who logs in, or is told of alerts.
type User struct {
	ID string `json:"id"`
	Profile
	// Active is false until the user has set a password or signed in by OIDC.
	Active bool `json:"active"`

	Org          registry.Org `json:"-"`
	driverVitals bool
	passwordHash string
}

// Caller gives the user's rights.
func (u User) Caller() Caller {
	return Caller{Org: u.Org, UserID: u.ID, Name: u.Name, Role: u.Role, Relatives: u.Relatives, DriverVitals: u.driverVitals}
}

func users(ctx context.Context, from database.Querier, condition string, args ...any) ([]User, error) {
	columns := func(u *User) []any {
		return []any{&u.ID, &u.Org, &u.Email, &u.Name, &u.Role, &u.Phone, &u.NtfyTopic, database.JSON(&u.Relatives), &u.Active, &u.driverVitals, &u.passwordHash}
	}
	return database.All(ctx, from, columns, `
		SELECT users.id, org_id, email, users.name, role, phone, ntfy_topic, `+relativesOfUser+`,
			coalesce(password_hash, oidc_subject) IS NOT NULL, dispatchers_see_vitals, coalesce(password_hash, '')
		FROM users JOIN organisations ON organisations.id = org_id WHERE `+condition+` ORDER BY users.rowid`, args...)
}

// Users lists an organisation's users, the oldest first.
func (a *Accounts) Users(ctx context.Context, org registry.Org) ([]User, error) {
	return users(ctx, a.db.Reader, `org_id = ?`, org)
}

// User gives one.
func (a *Accounts) User(ctx context.Context, org registry.Org, id string) (User, error) {
	return registry.First(users(ctx, a.db.Reader, `org_id = ? AND users.id = ?`, org, id))
}

// CleanEmail gives the form in which an address is stored.
func CleanEmail(email string) string { return strings.ToLower(strings.TrimSpace(email)) }

// UserByEmail gives the user of any organisation who has an address.
func (a *Accounts) UserByEmail(ctx context.Context, email string) (User, error) {
	return registry.First(users(ctx, a.db.Reader, `email = ?`, CleanEmail(email)))
}

// Normalise cleans a profile, or says what is wrong with it.
func (p *Profile) Normalise() error {
	p.Email, p.Relatives = CleanEmail(p.Email), slices.Compact(slices.Sorted(slices.Values(p.Relatives)))
	if len(p.Relatives) > maxRelatives || (len(p.Relatives) > 0 && p.Role != Family) {
		return registry.Refuse(`only the role %q has "relatives", and at most %d`, Family, maxRelatives)
	}
	err := cmp.Or(address.Email(&p.Email), registry.CleanName(&p.Name, "user"), p.Role.Validate())
	if err == nil && p.Phone != "" {
		err = address.Phone(&p.Phone)
	}
	if err == nil && p.NtfyTopic != "" {
		err = address.Topic(&p.NtfyTopic)
	}
	return err
}

// SaveUser changes a user, or adds one if id is empty.
func (a *Accounts) SaveUser(ctx context.Context, org registry.Org, id string, p Profile) (User, error) {
	if err := p.Normalise(); err != nil {
		return User{}, err
	}
	err := a.changeUsers(ctx, org, func(tx *sql.Tx) error {
		if id == "" {
			if err := registry.CheckRoom(ctx, tx, "users", org, maxUsers); err != nil {
				return err
			}
			id = registry.NewID("u")
		}
		return saveUser(ctx, tx, org, id, p)
	})
	if err != nil {
		return User{}, err
	}
	return a.User(ctx, org, id)
}

func saveUser(ctx context.Context, tx *sql.Tx, org registry.Org, id string, p Profile) error {
	if taken, err := users(ctx, tx, `email = ? AND users.id != ?`, p.Email, id); err != nil || len(taken) > 0 {
		return cmp.Or(err, registry.Refuse("a user with that e-mail address exists already"))
	}
	err := database.Statements(ctx, tx, []any{id, org, p.Email, p.Name, p.Role, p.Phone, p.NtfyTopic},
		// A link that went to an earlier address must not work.
		`DELETE FROM credentials WHERE user_id = ?1 AND kind = '`+string(passwordTicket)+`' AND (SELECT email FROM users WHERE id = ?1) != ?3`,
		`INSERT INTO users (id, org_id, email, name, role, phone, ntfy_topic) VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7) ON CONFLICT (id) DO UPDATE
		SET (email, name, role, phone, ntfy_topic, oidc_subject) = (?3, ?4, ?5, ?6, ?7, iif(users.email = ?3, users.oidc_subject, NULL)) WHERE users.org_id = ?2`,
		`DELETE FROM relatives WHERE user_id = ?1`)
	for _, person := range p.Relatives {
		if err == nil {
			_, err = registry.First(database.All(ctx, tx, database.OneColumn[string], `INSERT INTO relatives
				SELECT ?, id FROM people WHERE org_id = ? AND id = ? AND erased_at IS NULL RETURNING person_id`, id, org, person))
		}
	}
	return registry.Named(err, "relatives")
}

// RemoveUser ends a user, with every login and token of theirs.
func (a *Accounts) RemoveUser(ctx context.Context, org registry.Org, id string) error {
	return a.changeUsers(ctx, org, func(tx *sql.Tx) error {
		_, err := registry.First(database.All(ctx, tx, database.OneColumn[string], `DELETE FROM users WHERE org_id = ? AND id = ? RETURNING id`, org, id))
		return err
	})
}

// changeUsers refuses a change that takes away the last administrator.
func (a *Accounts) changeUsers(ctx context.Context, org registry.Org, change func(*sql.Tx) error) error {
	return a.db.Write(ctx, func(tx *sql.Tx) error {
		before, err := users(ctx, tx, `org_id = ? AND role = ?`, org, Administrator)
		if err := cmp.Or(err, change(tx)); err != nil {
			return err
		}
		after, err := users(ctx, tx, `org_id = ? AND role = ?`, org, Administrator)
		if err == nil && len(before) > 0 && len(after) == 0 {
			return registry.Refuse("that is the last administrator; add another first")
		}
		return err
	})
}

// NeedsSetUp is true until an administrator of the default organisation can log in by name.
func (a *Accounts) NeedsSetUp(ctx context.Context) (bool, error) {
	admins, err := users(ctx, a.db.Reader, `org_id = ? AND role = ?`, registry.DefaultOrg, Administrator)
	return !slices.ContainsFunc(admins, func(u User) bool { return u.Active }), err
}
