package api

import (
	"cmp"
	"encoding/json"
	"fmt"
	"math"
	"net/http"
	"slices"
	"strings"

	"github.com/gofiber/fiber/v2"

	"github.com/farpulse/farpulse/cloud/internal/audit"
)

const entriesPerPage, maxDetailRunes = 500, 8000

type noteKey struct{}

// noteFor gives the request's audit entry, for what only its handler knows.
func noteFor(c *fiber.Ctx) *audit.Entry {
	entry, ok := c.Locals(noteKey{}).(*audit.Entry)
	if !ok {
		entry = &audit.Entry{}
		c.Locals(noteKey{}, entry)
	}
	return entry
}

// audit records a request whose caller is known. A log that cannot be written must not keep a nurse from an alert.
func (s *Server) audit(c *fiber.Ctx, action string, polled bool, failure error) {
	caller, entry := callerOf(c), *noteFor(c)
	if caller.Org == "" {
		return
	}
	entry.Org, entry.ActorID, entry.Actor = cmp.Or(entry.Org, caller.Org), caller.UserID, caller.Name
	entry.Address, entry.Action, entry.Status = s.addressOf(c).String(), action, c.Response().StatusCode()
	entry.Target = cmp.Or(entry.Target, fmt.Sprintf("%.64s", c.Params("id")))
	record := s.Audit.RecordOnce
	switch {
	case failure != nil:
		entry.Status, _ = describeError(failure)
	case isChange(c) && !polled:
		entry.Detail, record = detailOf(c.Body()), s.Audit.Record
	default:
		entry.Detail = fmt.Sprintf("%.200s", c.Request().URI().QueryString())
	}
	if strings.Contains(action, "/oidc/") { // its query is a secret
		entry.Detail = ""
	}
	if err := record(s.ctx, entry); err != nil && s.ctx.Err() == nil {
		s.Log.Error("cannot write the audit log; check the data directory's disk", "action", action, "actor", caller.UserID, "error", err)
	}
}

// detailOf names the fields of a change. It keeps only values that hold no secret, name or address.
func detailOf(body []byte) string {
	kept := strings.Fields(`role relatives scopes person_id site_id device_id setting time_zone dispatchers_see_vitals method model
		rules off verdict minutes everything least_severity once type keep_others expires_at expires_in_s`)
	var fields map[string]json.RawMessage
	if json.Unmarshal(withoutBOM(body), &fields) != nil {
		return ""
	}
	for name := range fields {
		if !slices.Contains(kept, strings.ToLower(name)) {
			fields[name] = json.RawMessage(`"…"`)
		}
	}
	text, _ := json.Marshal(fields) // it was just decoded
	return fmt.Sprintf("%.*s", maxDetailRunes, text)
}

func (s *Server) listAudit(c *fiber.Ctx) error {
	before, err := queryInt(c, "before", math.MaxInt, math.MaxInt)
	limit, limitErr := queryInt(c, "limit", entriesPerPage, maxLimit)
	if err := cmp.Or(err, limitErr); err != nil {
		return err
	}
	filter := audit.Filter{ActorID: c.Query("actor_id"), PersonID: c.Query("person_id"), Before: int64(before)}
	entries, err := s.Audit.List(s.ctx, callerOf(c).Org, filter, limit)
	if err != nil {
		return err
	}
	answer := fiber.Map{"entries": entries}
	if len(entries) == limit {
		answer["next"] = nextPage(c, "before", entries[len(entries)-1].ID)
	}
	return c.JSON(answer)
}

// created answers with a new thing, and names it in the audit log.
func created(c *fiber.Ctx, id string, thing any) error {
	noteFor(c).Target = id
	return c.Status(http.StatusCreated).JSON(thing)
}
