package alert

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/farpulse/farpulse/cloud/internal/escalation"
	"github.com/farpulse/farpulse/cloud/internal/notify"
	"github.com/farpulse/farpulse/shared/rules"
)

const (
	// An alert that is held back, or that reaches nobody, is looked at again this often.
	recheckHeld, recheckUnreached = 5 * time.Second, time.Minute
	// After a day without an answer, the steps start again once an hour at most.
	tiredAfter, tiredWait = 24 * time.Hour, time.Hour
	// What is over these waits for the next tick, so that no transaction holds up the messages for long.
	maxPagesPerTick, maxDevicesPerTick = 200, 500
)

// hold is why nobody is being told of an open alert.
type hold string

const (
	heldLate        hold = "late_data"
	heldMaintenance hold = "maintenance"
	heldUnreached   hold = "nobody_to_tell"
)

// paging is how far an alert has escalated. It is a row and no timer, so a restart forgets nothing.
type paging struct {
	// Cause made the steps begin, at BeganAt by the cloud's clock and at CauseAt by the readings'.
	Cause   event     `json:"cause,omitempty"`
	BeganAt time.Time `json:"began_at,omitzero"`
	CauseAt time.Time `json:"cause_at,omitzero"`
	// Unannounced is set until the operator's webhooks hear of the cause. Announced stays once they have heard of the alert.
	Unannounced bool `json:"unannounced,omitempty"`
	Announced   bool `json:"announced,omitempty"`
	Held        hold `json:"held,omitempty"`
	Late        bool `json:"late,omitempty"`
	// NextStep and Round count from 0. Line is the history's line of the latest step, and HasNext is false if that was the last.
	NextStep int   `json:"next_step,omitempty"`
	Round    int   `json:"round,omitempty"`
	Line     int64 `json:"line,omitempty"`
	HasNext  bool  `json:"has_next,omitempty"`
	// GraverAtMS is when a silence is to be judged again.
	GraverAtMS int64 `json:"graver_at_ms,omitempty"`
	// SetAtMS is when dueAt was set, which shows a clock that has since gone back.
	SetAtMS int64 `json:"set_at_ms,omitempty"`

	dueAt time.Time
}

func (t *transaction) dueIn(a *Alert, wait time.Duration) {
	a.paging.dueAt, a.paging.SetAtMS = t.now.Add(wait), t.now.UnixMilli()
}

// ask makes an alert open and starts its steps from the first. at is the time of the deciding reading.
func (t *transaction) ask(ctx context.Context, a *Alert, cause event, detail string, at time.Time) error {
	a.State, a.ResolvedAt, a.Answer = Open, time.Time{}, Answer{Note: a.Note}
	a.paging = paging{Cause: cause, BeganAt: t.now, CauseAt: at, Unannounced: true, Announced: a.paging.Announced, Late: a.paging.Late, GraverAtMS: a.paging.GraverAtMS}
	if t.isLate(at) {
		a.paging.Held, a.paging.Late = heldLate, true
		t.dueIn(a, backlogPatience)
	}
	if _, err := t.record(ctx, a, cause, detail); err != nil {
		return err
	}
	if err := notify.Cancel(ctx, t.tx, a.ID); err != nil || a.paging.Held != "" {
		return err
	}
	return t.page(ctx, a)
}

// page takes the next step that has someone to tell.
func (t *transaction) page(ctx context.Context, a *Alert) error {
	emergency := a.Severity == rules.Critical && !isAboutEquipment(a.Kind)
	if held, err := t.Roster.InMaintenance(ctx, a.subject(), emergency, t.now); err != nil {
		return err
	} else if held {
		return t.holdBack(ctx, a, heldMaintenance, recheckHeld)
	}
	where, err := t.placeOf(ctx, a)
	if err != nil {
		return err
	}
	plan, err := t.Roster.Plan(ctx, a.subject(), t.now.In(where.zone))
	if err == nil {
		err = t.announce(ctx, a, where)
	}
	switch {
	case err != nil:
		return err
	case plan.ReachesSomeone():
		return t.takeStep(ctx, a, plan, where)
	case len(t.Outbox.URLs) == 0 && a.Severity != rules.Info:
		return t.holdBack(ctx, a, heldUnreached, recheckUnreached)
	default:
		a.paging.Held = ""
		t.dueIn(a, recheckUnreached)
		return t.save(ctx, a)
	}
}

func (t *transaction) holdBack(ctx context.Context, a *Alert, why hold, wait time.Duration) error {
	if t.dueIn(a, wait); a.paging.Held == why {
		return t.save(ctx, a)
	}
	a.paging.Held = why
	_, err := t.record(ctx, a, eventHeld, string(why))
	return err
}

// announce tells the operator's webhooks why the alert asks for an answer.
func (t *transaction) announce(ctx context.Context, a *Alert, where place) error {
	if !a.paging.Unannounced {
		return nil
	}
	if !a.paging.Announced {
		a.paging.Cause = eventOpened
	}
	a.paging.Unannounced, a.paging.Announced = false, true
	if len(t.Outbox.URLs) == 0 {
		return nil
	}
	a.paging.Held = ""
	line, err := t.record(ctx, a, eventPaged, "the operator's webhooks")
	if err == nil {
		_, err = t.tell(ctx, news{alert: *a, place: where, event: a.paging.Cause, line: line, asks: true}, t.Outbox.OperatorsWebhooks())
	}
	return err
}

func (t *transaction) takeStep(ctx context.Context, a *Alert, plan escalation.Plan, where place) error {
	p := &a.paging
	hasSomeone := func(step escalation.PlannedStep) bool { return len(step.Recipients) > 0 }
	nextFrom := func(first int) int { // or -1
		if i := slices.IndexFunc(plan.Steps[min(first, len(plan.Steps)):], hasSomeone); i >= 0 {
			return first + i
		}
		return -1
	}
	number := nextFrom(p.NextStep)
	if p.Held = ""; number < 0 && plan.Once {
		p.dueAt = time.Time{}
		return t.save(ctx, a)
	} else if number < 0 {
		number, p.Round = nextFrom(0), p.Round+1
	}
	step, what := plan.Steps[number], p.Cause
	if p.Round > 0 || what == "" {
		what = eventReminder
	}
	p.NextStep, p.HasNext = number+1, nextFrom(number+1) >= 0
	if !p.HasNext && t.now.Sub(p.BeganAt) > tiredAfter && !p.BeganAt.IsZero() {
		step.Wait = max(step.Wait, tiredWait)
	}
	line, err := t.record(ctx, a, eventPaged, fmt.Sprintf("step %d, round %d", number+1, p.Round+1))
	if err != nil {
		return err
	}
	added, err := t.tell(ctx, news{alert: *a, place: where, event: what, line: line, asks: true}, step.Recipients)
	if err != nil {
		return err
	}
	if p.Line = line; added == 0 && p.HasNext { // their earlier messages are still failing
		step.Wait = 0
	}
	t.dueIn(a, step.Wait)
	return t.save(ctx, a)
}

// pageDue takes the steps whose time has come, and ends snoozes.
func (t *transaction) pageDue(ctx context.Context) error {
	due, err := t.alerts(ctx, t.DB.Using("alerts_due")+`WHERE page_at IS NOT NULL AND (page_at <= ?1 OR CAST(paging ->> 'set_at_ms' AS BIGINT) > ?1 + 60000)
		ORDER BY severity != 'critical', page_at LIMIT ?2`+t.DB.LockingFree(), t.now.UnixMilli(), maxPagesPerTick)
	for i := 0; i < len(due) && err == nil; i++ {
		if a := &due[i]; a.State == Open {
			err = t.page(ctx, a)
		} else {
			err = t.ask(ctx, a, eventReopened, "the snooze is over", t.now)
		}
	}
	return err
}

// noteFailures shows what could not be delivered, and goes on at once from a step that reached nobody.
func (t *transaction) noteFailures(ctx context.Context) error {
	troubled, err := t.alerts(ctx, `WHERE `+notify.HasNewFailure+` ORDER BY rowid LIMIT ?`+t.DB.LockingFree(), maxPagesPerTick)
	for i := 0; i < len(troubled) && err == nil; i++ {
		err = t.noteFailuresOf(ctx, &troubled[i])
	}
	return err
}

func (t *transaction) noteFailuresOf(ctx context.Context, a *Alert) error {
	failing, err := notify.TakeFailing(ctx, t.tx, a.ID)
	if err != nil {
		return err
	}
	all, err := notify.Deliveries(ctx, t.tx, a.ID)
	if err != nil {
		return err
	}
	for _, d := range failing {
		if a.State == Open && a.paging.HasNext && d.Line == a.paging.Line && reachedNobody(slices.Clone(all), d.Line) {
			t.dueIn(a, 0)
		}
		if _, err := t.record(ctx, a, eventFailing, fmt.Sprintf("%s to %s", d.Type, d.Name)); err != nil {
			return err
		}
	}
	return nil
}

// reachedNobody does not count a webhook as someone, if the step also has people.
func reachedNobody(all []notify.Delivery, line int64) bool {
	step := slices.DeleteFunc(all, func(d notify.Delivery) bool { return d.Line != line })
	hasPeople := slices.ContainsFunc(step, func(d notify.Delivery) bool { return d.Type != notify.Webhook })
	return !slices.ContainsFunc(step, func(d notify.Delivery) bool { return !d.Failing && (d.Type != notify.Webhook || !hasPeople) })
}
