package api

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/gofiber/fiber/v2"

	"github.com/farpulse/farpulse/cloud/internal/account"
	"github.com/farpulse/farpulse/cloud/internal/alert"
	"github.com/farpulse/farpulse/cloud/internal/registry"
)

const (
	resolvedPerPage = 1000
	maxPage         = 1_000_000
)

func alertFor(caller account.Caller, a alert.Alert) alert.Alert {
	if caller.May(account.Vitals) {
		return a
	}
	return a.WithoutVitals()
}

// alertsInView is [account.Caller.Sees] as a filter, narrowed to one person unless that is empty.
func alertsInView(caller account.Caller, person string) (filter alert.Filter) {
	if person != "" {
		filter.People = []string{person}
	}
	switch home, vehicle := caller.Sees(registry.Home, ""), caller.Sees(registry.Vehicle, ""); {
	case home && !vehicle:
		filter.Setting = registry.Home
	case vehicle && !home:
		filter.Setting = registry.Vehicle
	case !home:
		filter.People = slices.DeleteFunc(append([]string{}, caller.Relatives...), func(id string) bool { return person != "" && id != person })
	}
	return filter
}

func queryAlertFilter(c *fiber.Ctx) (alert.Filter, error) {
	filter := alertsInView(callerOf(c), c.Query("person_id"))
	within, err := queryRange(c, "")
	filter.From, filter.To, filter.Active = within.From, within.To, c.Query("state") == "active"
	if c.Query("state") != "" && !filter.Active {
		return filter, badRequest("state %.32q is unknown; use active, or leave it out", c.Query("state"))
	}
	return filter, err
}

func (s *Server) listAlerts(c *fiber.Ctx) error {
	filter, err := queryAlertFilter(c)
	limit, limitErr := queryLimit(c)
	if err := cmp.Or(err, limitErr); err != nil {
		return err
	}
	list := s.numberedAlerts
	if limit > 0 {
		list = func(c *fiber.Ctx, filter alert.Filter) ([]alert.Alert, string, error) {
			return s.alertsAfter(c, filter, limit)
		}
	}
	alerts, next, err := list(c, filter)
	for i := range alerts {
		alerts[i] = alertFor(callerOf(c), alerts[i])
	}
	answer := fiber.Map{"alerts": alerts}
	if next != "" {
		answer["next"] = next
	}
	return reply(c, answer, err)
}

func (s *Server) numberedAlerts(c *fiber.Ctx, filter alert.Filter) (alerts []alert.Alert, next string, err error) {
	page, err := queryInt(c, "page", 1, maxPage)
	if err != nil {
		return nil, "", err
	}
	alerts, more, err := s.Alerts.List(s.ctx, callerOf(c).Org, filter, page-1, resolvedPerPage)
	if more {
		next = nextPage(c, "page", page+1)
	}
	return alerts, next, err
}

func (s *Server) alertsAfter(c *fiber.Ctx, filter alert.Filter, limit int) (alerts []alert.Alert, next string, err error) {
	const cursor = "%d.%d"
	var after alert.Position
	if c.Query("page") != "" {
		return nil, "", badRequest("page does not go with limit; follow the answer's next")
	}
	if _, err := fmt.Sscanf(c.Query("after", "0.0"), cursor, &after.OpenedMS, &after.Row); err != nil {
		return nil, "", badCursor(c)
	}
	if alerts, err = s.Alerts.After(s.ctx, callerOf(c).Org, filter, after, limit+1); len(alerts) <= limit {
		return alerts, "", err
	}
	last := alerts[limit-1].Position()
	return alerts[:limit], nextPage(c, "after", fmt.Sprintf(cursor, last.OpenedMS, last.Row)), nil
}

func (s *Server) alertOf(c *fiber.Ctx) (alert.Alert, error) {
	a, err := s.Alerts.Alert(s.ctx, callerOf(c).Org, c.Params("id"))
	return a, visible(c, err, "alert", a.Setting, a.PersonID)
}

func (s *Server) story(c *fiber.Ctx) error {
	a, err := s.alertOf(c)
	if err != nil {
		return err
	}
	caller := callerOf(c)
	story, err := s.Alerts.Story(s.ctx, alertFor(caller, a))
	if !caller.May(account.Vitals) {
		story.Readings = story.Readings[:0]
	}
	if !caller.May(account.Admin) {
		story = story.WithoutAddresses()
	}
	return reply(c, story, err)
}

func responder(c *fiber.Ctx) alert.Responder {
	return alert.Responder{Name: callerOf(c).Name, UserID: callerOf(c).UserID}
}

func (s *Server) acknowledge(c *fiber.Ctx) error {
	a, err := s.alertOf(c)
	if err == nil {
		a, err = s.Alerts.Acknowledge(s.ctx, a.Org, a.ID, responder(c))
	}
	return reply(c, alertFor(callerOf(c), a), err)
}

func (s *Server) snooze(c *fiber.Ctx) error {
	var body struct{ Minutes int }
	a, err := s.alertOf(c)
	if err = cmp.Or(err, readBody(c, &body, `{"minutes": 15}`)); err == nil {
		a, err = s.Alerts.Snooze(s.ctx, a.Org, a.ID, responder(c), body.Minutes)
	}
	return reply(c, alertFor(callerOf(c), a), err)
}

func (s *Server) resolve(c *fiber.Ctx) error {
	var body struct {
		Verdict *bool
		Note    string
	}
	a, err := s.alertOf(c)
	if err = cmp.Or(err, readBody(c, &body, `{"verdict": true, "note": "Doctor called"}`)); err != nil {
		return err
	}
	if body.Verdict == nil {
		return badRequest(`give a "verdict": true if the alert was right, or else false`)
	}
	a, err = s.Alerts.Resolve(s.ctx, a.Org, a.ID, responder(c), *body.Verdict, body.Note)
	return reply(c, alertFor(callerOf(c), a), err)
}
