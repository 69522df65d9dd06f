// Package account keeps users and credentials, and says what each may see and do.
package account

import (
	"slices"
	"time"

	"github.com/farpulse/farpulse/cloud/internal/database"
	"github.com/farpulse/farpulse/cloud/internal/registry"
)

// Role is a user's place in an organisation.
type Role string

// The roles.
const (
	Administrator Role = "administrator"
	Caregiver     Role = "caregiver"  // of every resident
	Dispatcher    Role = "dispatcher" // of every driver
	Family        Role = "family"     // of their own relatives
)

// Validate refuses an unknown role.
func (r Role) Validate() error {
	if roles := []Role{Administrator, Caregiver, Dispatcher, Family}; !slices.Contains(roles, r) {
		return registry.Refuse("role %.32q is not one of %v", r, roles)
	}
	return nil
}

// Scope is a kind of thing that a caller may do.
type Scope string

// The scopes.
const (
	Status  Scope = "status"  // see people, devices and alerts
	Vitals  Scope = "vitals"  // see rates and waveforms
	Respond Scope = "respond" // acknowledge, snooze and resolve
	Care    Scope = "care"    // change people, assignments, rules and maintenance
	Admin   Scope = "admin"   // all else
)

// Scopes lists them all.
func Scopes() []Scope { return []Scope{Status, Vitals, Respond, Care, Admin} }

// Accounts is safe for concurrent use.
type Accounts struct {
	db  *database.DB
	now func() time.Time
	// hashing bounds the memory that passwords take.
	hashing  chan struct{}
	throttle Throttle
}

// New gives the accounts in the main database.
func New(db *database.DB, now func() time.Time) *Accounts {
	return &Accounts{db: db, now: now, hashing: make(chan struct{}, 2)}
}

// Caller is who a credential stands for.
type Caller struct {
	Org registry.Org
	// UserID is empty for the operator's own tokens and links.
	UserID string
	// Name is for histories: the user's, with that of any token.
	Name      string
	Role      Role
	Relatives []string
	// DriverVitals is the organisation's choice for its dispatchers.
	DriverVitals bool

	// limit, unless nil, holds the only scopes that the credential has.
	limit []Scope
	// tokenHash names the token behind the caller, if any. Its tickets and sessions end with it.
	tokenHash []byte
}

// Operator is whoever can run commands on the server.
func Operator() Caller {
	return Caller{Org: registry.DefaultOrg, Name: "operator", Role: Administrator}
}

// May reports whether the role and the credential both have every one of the scopes.
func (c Caller) May(scopes ...Scope) bool {
	return !slices.ContainsFunc(scopes, func(scope Scope) bool {
		return !c.roleHas(scope) || (c.limit != nil && !slices.Contains(c.limit, scope))
	})
}

func (c Caller) roleHas(scope Scope) bool {
	switch c.Role {
	case Administrator:
		return true
	case Caregiver:
		return scope != Admin
	case Dispatcher:
		return scope != Admin && (scope != Vitals || c.DriverVitals)
	case Family:
		return scope == Status || scope == Vitals
	default:
		return false
	}
}

// Sees reports whether something of the caller's organisation is in view. person is empty for what is nobody's.
func (c Caller) Sees(setting registry.Setting, person string) bool {
	switch c.Role {
	case Administrator:
		return true
	case Caregiver:
		return setting == registry.Home
	case Dispatcher:
		return setting == registry.Vehicle
	default:
		return slices.Contains(c.Relatives, person)
	}
}

// Operates is true of the administrators who may see the server as a whole.
func (c Caller) Operates() bool { return c.Org == registry.DefaultOrg && c.Role == Administrator }
