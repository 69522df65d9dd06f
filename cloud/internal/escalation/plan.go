package escalation

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/farpulse/farpulse/cloud/internal/account"
	"github.com/farpulse/farpulse/cloud/internal/database"
	"github.com/farpulse/farpulse/cloud/internal/notify"
	"github.com/farpulse/farpulse/cloud/internal/registry"
	"github.com/farpulse/farpulse/shared/rules"
)

// Subject is what an alert is about.
type Subject struct {
	Org                        registry.Org
	Setting                    registry.Setting
	SiteID, DeviceID, PersonID string
	Severity                   rules.Severity
}

// Plan is a policy with the people who are on duty now. A step may have nobody.
type Plan struct {
	Steps []PlannedStep
	Once  bool
}

// PlannedStep is a [Step] with its addresses.
type PlannedStep struct {
	Recipients []notify.Recipient
	Wait       time.Duration
}

// ReachesSomeone is false if every step is empty.
func (p Plan) ReachesSomeone() bool {
	return slices.ContainsFunc(p.Steps, func(s PlannedStep) bool { return len(s.Recipients) > 0 })
}

// Plan gives the steps for an alert at a time in its site's zone: those of the narrowest
// policy that reaches someone. Failing that, all staff are told of a critical alert, and of
// a warning too if no policy is for that person, site or setting.
func (r *Roster) Plan(ctx context.Context, subject Subject, at time.Time) (Plan, error) {
	channels, err := r.Outbox.Channels(ctx, subject.Org)
	if err != nil || len(channels) == 0 {
		return Plan{}, err
	}
	users, err := r.Accounts.Users(ctx, subject.Org)
	if err != nil {
		return Plan{}, err
	}
	users = slices.DeleteFunc(users, func(u account.User) bool { return !u.Caller().Sees(subject.Setting, subject.PersonID) })
	candidates, err := r.candidates(ctx, subject, channels)
	for _, policy := range candidates {
		if plan := policy.plan(channels, users, at); plan.ReachesSomeone() {
			return plan, nil
		}
	}
	return Plan{}, err
}

func (r *Roster) candidates(ctx context.Context, subject Subject, channels []notify.Channel) ([]Policy, error) {
	policies, err := database.All(ctx, r.DB.Reader, policyColumns, selectPolicies+`
		AND coalesce(person_id = ?, site_id = ?, settings ->> 'setting' = ?, true)
		ORDER BY person_id IS NULL, site_id IS NULL, settings ->> 'setting' IS NULL,
			CASE settings ->> 'least_severity' WHEN 'critical' THEN 1 WHEN 'warning' THEN 2 ELSE 3 END`,
		subject.Org, subject.PersonID, subject.SiteID, subject.Setting)
	fallback := everyone(channels, subject.Severity)
	if len(policies) > 0 {
		fallback.LeastSeverity = rules.Critical
	}
	return slices.DeleteFunc(append(policies, fallback), func(p Policy) bool { return p.LeastSeverity.Exceeds(subject.Severity) }), err
}

// everyone tells the staff and then the administrators. Only a critical alert rings a phone, or is repeated.
func everyone(channels []notify.Channel, severity rules.Severity) Policy {
	staff, administrators := Step{WaitS: defaultWaitS}, Step{WaitS: defaultWaitS}
	for _, c := range channels {
		switch {
		case c.Type == notify.Webhook:
			staff.Targets = append(staff.Targets, Target{ChannelID: c.ID})
		case c.Type != notify.Voice || severity == rules.Critical:
			staff.Targets = append(staff.Targets, Target{ChannelID: c.ID, Role: account.Caregiver}, Target{ChannelID: c.ID, Role: account.Dispatcher})
			administrators.Targets = append(administrators.Targets, Target{ChannelID: c.ID, Role: account.Administrator})
		}
	}
	return Policy{Settings: Settings{LeastSeverity: rules.Warning, Steps: []Step{staff, administrators}, Once: severity != rules.Critical}}
}

func (p Policy) plan(channels []notify.Channel, users []account.User, at time.Time) Plan {
	plan := Plan{Once: p.Once}
	for _, step := range p.Steps {
		planned := PlannedStep{Wait: time.Duration(step.WaitS) * time.Second}
		for _, target := range step.Targets {
			if i := slices.IndexFunc(channels, func(c notify.Channel) bool { return c.ID == target.ChannelID }); i >= 0 && target.During.Includes(at) {
				planned.Recipients = append(planned.Recipients, target.recipients(channels[i].Type, users)...)
			}
		}
		plan.Steps = append(plan.Steps, planned)
	}
	return plan
}

func (t Target) recipients(by notify.Type, users []account.User) (all []notify.Recipient) {
	if t.UserID == "" && t.Role == "" {
		return []notify.Recipient{{ChannelID: t.ChannelID, Type: by, To: t.To}}
	}
	for _, user := range users {
		if to := addressOf(user, by); to != "" && (user.ID == t.UserID || user.Role == t.Role) {
			all = append(all, notify.Recipient{ChannelID: t.ChannelID, Type: by, To: to, UserID: user.ID})
		}
	}
	return all
}

func addressOf(user account.User, by notify.Type) string {
	switch by {
	case notify.Email:
		return user.Email
	case notify.Ntfy:
		return user.NtfyTopic
	default:
		return user.Phone
	}
}

// MayKnow reports whether a user still exists and may see an alert. A bare address, which has no user, may.
func (r *Roster) MayKnow(ctx context.Context, subject Subject, userID string) (bool, error) {
	if userID == "" {
		return true, nil
	}
	user, err := r.Accounts.User(ctx, subject.Org, userID)
	if errors.Is(err, registry.ErrNotFound) {
		return false, nil
	}
	return err == nil && user.Caller().Sees(subject.Setting, subject.PersonID), err
}
