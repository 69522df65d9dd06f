package api

import (
	"cmp"
	"slices"

	"github.com/gofiber/fiber/v2"

	"github.com/farpulse/farpulse/cloud/internal/escalation"
)

func (s *Server) maintenanceInView(c *fiber.Ctx) ([]escalation.Maintenance, error) {
	all, err := s.Roster.Maintenances(s.ctx, callerOf(c).Org)
	return slices.DeleteFunc(all, func(m escalation.Maintenance) bool { return !callerOf(c).Sees(m.Setting, m.PersonID) }), err
}

func (s *Server) listMaintenance(c *fiber.Ctx) error {
	periods, err := s.maintenanceInView(c)
	return replyWithList(c, "maintenance", periods, err, func(m escalation.Maintenance) string { return m.ID })
}

func (s *Server) addMaintenance(c *fiber.Ctx) error {
	var period escalation.Period
	if err := readBody(c, &period, `{"device_id": "…", "to": "2026-01-31T16:00:00Z", "note": "New cable"}`); err != nil {
		return err
	}
	caller := callerOf(c)
	setting, err := s.Roster.SettingOf(s.ctx, caller.Org, period)
	if err != nil {
		return err
	}
	if !caller.Sees(setting, period.PersonID) {
		return forbidden("a %s cannot hold back the alerts of the setting %q", caller.Role, setting)
	}
	added, err := s.Roster.AddMaintenance(s.ctx, caller.Org, period)
	if err != nil {
		return err
	}
	noteFor(c).PersonID = added.PersonID
	return created(c, added.ID, added)
}

func (s *Server) endMaintenance(c *fiber.Ctx) error {
	periods, err := s.maintenanceInView(c)
	if !slices.ContainsFunc(periods, func(m escalation.Maintenance) bool { return m.ID == c.Params("id") }) {
		return cmp.Or(err, error(missingError("period")))
	}
	return noContent(c, orMissing(s.Roster.EndMaintenance(s.ctx, callerOf(c).Org, c.Params("id")), "period"))
}
