// Package escalation says who is told of an alert, in which order, and when nobody is.
package escalation

import (
	"cmp"
	"context"
	"database/sql"
	"fmt"
	"slices"
	"time"

	"github.com/farpulse/farpulse/cloud/internal/account"
	"github.com/farpulse/farpulse/cloud/internal/database"
	"github.com/farpulse/farpulse/cloud/internal/notify"
	"github.com/farpulse/farpulse/cloud/internal/registry"
	"github.com/farpulse/farpulse/shared/rules"
)

const (
	maxPolicies, maxSteps, maxTargets = 5000, 10, 50
	defaultWaitS, longestWaitS        = 300, 24 * 3600
	shortestWaitS                     = 10
)

// Target is someone on one channel: a user, all users of a role, a bare address, or the channel's webhook.
type Target struct {
	ChannelID string       `json:"channel_id"`
	UserID    string       `json:"user_id,omitempty"`
	Role      account.Role `json:"role,omitempty"`
	To        string       `json:"to,omitempty"`
	// During is their shift, in the site's time zone.
	During rules.Schedule `json:"during,omitzero"`
}

// Step tells some targets at once, and then waits for an answer.
type Step struct {
	Targets []Target `json:"targets"`
	WaitS   int      `json:"wait_s"`
}

// Settings are what an administrator sets of a policy.
type Settings struct {
	Name string `json:"name"`
	// At most one of these narrows the policy from the whole organisation.
	PersonID string           `json:"person_id,omitempty"`
	SiteID   string           `json:"site_id,omitempty"`
	Setting  registry.Setting `json:"setting,omitempty"`

	LeastSeverity rules.Severity `json:"least_severity"`
	Steps         []Step         `json:"steps"`
	// Once keeps the steps from starting again after the last.
	Once bool `json:"once"`
}

// Policy is a list of steps for some alerts.
type Policy struct {
	ID string `json:"id"`
	Settings
}

// Roster keeps policies and maintenance periods. It is safe for concurrent use.
type Roster struct {
	DB       *database.DB
	Registry *registry.Registry
	Accounts *account.Accounts
	Outbox   *notify.Outbox
	Now      func() time.Time
}

const selectPolicies = `SELECT id, settings FROM policies WHERE org_id = ? `

func policyColumns(p *Policy) []any { return []any{&p.ID, database.JSON(&p.Settings)} }

// Policies lists an organisation's policies, the oldest first.
func (r *Roster) Policies(ctx context.Context, org registry.Org) ([]Policy, error) {
	return database.All(ctx, r.DB.Reader, policyColumns, selectPolicies+`ORDER BY rowid`, org)
}

// Policy gives one.
func (r *Roster) Policy(ctx context.Context, org registry.Org, id string) (Policy, error) {
	return registry.First(database.All(ctx, r.DB.Reader, policyColumns, selectPolicies+`AND id = ?`, org, id))
}

// RemovePolicy leaves its open alerts to the policy that then applies.
func (r *Roster) RemovePolicy(ctx context.Context, org registry.Org, id string) error {
	return registry.Remove(ctx, r.DB, "policies", org, id)
}

// SavePolicy replaces a policy, or adds it if it has no id.
func (r *Roster) SavePolicy(ctx context.Context, org registry.Org, p Policy) (Policy, error) {
	if err := cmp.Or(r.normaliseScope(ctx, org, &p.Settings), r.normaliseSteps(ctx, org, p.Steps)); err != nil {
		return p, err
	}
	err := r.DB.Write(ctx, func(tx *sql.Tx) error {
		others, err := database.All(ctx, tx, policyColumns, selectPolicies+`AND id != ?`, org, p.ID)
		rival := slices.IndexFunc(others, func(o Policy) bool {
			return o.PersonID == p.PersonID && o.SiteID == p.SiteID && o.Setting == p.Setting && o.LeastSeverity == p.LeastSeverity
		})
		switch {
		case err != nil:
			return err
		case rival >= 0:
			return registry.Refuse("the policy %q is for the same alerts, and only one can apply; change that one", others[rival].Name)
		case len(others) >= maxPolicies:
			return registry.Refuse("an organisation can have %d policies; remove one first", maxPolicies)
		}
		p.ID = cmp.Or(p.ID, registry.NewID("e"))
		_, err = tx.ExecContext(ctx, `INSERT INTO policies (id, org_id, site_id, person_id, settings) VALUES (?1, ?2, nullif(?3, ''), nullif(?4, ''), ?5)
			ON CONFLICT (id) DO UPDATE SET (site_id, person_id, settings) = (nullif(?3, ''), nullif(?4, ''), ?5) WHERE policies.org_id = ?2`,
			p.ID, org, p.SiteID, p.PersonID, database.AsJSON(p.Settings))
		return err
	})
	return p, err
}

func given(values ...string) int {
	return len(slices.DeleteFunc(values, func(value string) bool { return value == "" }))
}

func (r *Roster) normaliseScope(ctx context.Context, org registry.Org, s *Settings) (err error) {
	s.LeastSeverity = cmp.Or(s.LeastSeverity, rules.Warning)
	switch {
	case !s.LeastSeverity.Exceeds(""):
		return registry.Refuse(`"least_severity" %.32q is not %s, %s or %s`, s.LeastSeverity, rules.Info, rules.Warning, rules.Critical)
	case given(s.PersonID, s.SiteID, string(s.Setting)) > 1:
		return registry.Refuse(`give at most one of "person_id", "site_id" and "setting"`)
	case s.PersonID != "":
		_, err = r.Registry.Person(ctx, org, s.PersonID)
		err = registry.Named(err, "person_id")
	case s.SiteID != "":
		_, err = r.Registry.Site(ctx, org, s.SiteID)
		err = registry.Named(err, "site_id")
	case s.Setting != "":
		err = s.Setting.Normalise()
	}
	return cmp.Or(registry.CleanName(&s.Name, "policy"), err)
}

func (r *Roster) normaliseSteps(ctx context.Context, org registry.Org, steps []Step) error {
	if len(steps) == 0 || len(steps) > maxSteps {
		return registry.Refuse(`give 1 to %d "steps"`, maxSteps)
	}
	for i := range steps {
		step := &steps[i]
		step.WaitS = cmp.Or(step.WaitS, defaultWaitS)
		if len(step.Targets) == 0 || len(step.Targets) > maxTargets || step.WaitS < shortestWaitS || step.WaitS > longestWaitS {
			return registry.Refuse(`step %d needs 1 to %d "targets", and a "wait_s" from %d to %d`, i+1, maxTargets, shortestWaitS, longestWaitS)
		}
		for j := range step.Targets {
			if err := r.normaliseTarget(ctx, org, &step.Targets[j]); err != nil {
				return fmt.Errorf("step %d, target %d: %w", i+1, j+1, err)
			}
		}
	}
	return nil
}

func (r *Roster) normaliseTarget(ctx context.Context, org registry.Org, t *Target) error {
	if err := t.During.Validate(); err != nil {
		return registry.InputError(err.Error())
	}
	channel, err := r.Outbox.Channel(ctx, org, t.ChannelID)
	switch count := given(t.UserID, string(t.Role), t.To); {
	case err != nil:
		return registry.Named(err, "channel_id")
	case channel.Type == notify.Webhook && count > 0:
		return registry.Refuse(`a webhook goes to its own URL; leave out "user_id", "role" and "to"`)
	case channel.Type == notify.Webhook:
		return nil
	case count != 1:
		return registry.Refuse(`give one of "user_id", "role" and "to"`)
	case t.To != "":
		return channel.Type.CleanAddress(&t.To)
	case t.Role != "":
		return t.Role.Validate()
	}
	user, err := r.Accounts.User(ctx, org, t.UserID)
	if err == nil && addressOf(user, channel.Type) == "" {
		return registry.Refuse(`%s has no address for %s; set the user's "phone" or "ntfy_topic"`, user.Name, channel.Type)
	}
	return registry.Named(err, "user_id")
}
