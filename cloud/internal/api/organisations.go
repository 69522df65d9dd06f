package api

import (
	"cmp"
	"errors"

	"github.com/gofiber/fiber/v2"

	"github.com/farpulse/farpulse/cloud/internal/account"
	"github.com/farpulse/farpulse/cloud/internal/registry"
)

const organisationExample = `{"name": "Oak House Care", "time_zone": "Europe/London", "dispatchers_see_vitals": false}`

func (s *Server) organisation(c *fiber.Ctx) error {
	org, err := s.Registry.Organisation(s.ctx, callerOf(c).Org)
	return reply(c, org, err)
}

func (s *Server) listOrganisations(c *fiber.Ctx) error {
	all, err := s.Registry.Organisations(s.ctx)
	return replyWithList(c, "organisations", all, err, func(o registry.Organisation) string { return string(o.ID) })
}

// saveOrganisation lays the body over an organisation, whose id it cannot change.
func (s *Server) saveOrganisation(c *fiber.Ctx, org registry.Organisation) (registry.Organisation, error) {
	id := org.ID
	if err := readBody(c, &org, organisationExample); err != nil {
		return org, err
	}
	org.ID = id
	return s.Registry.SaveOrganisation(s.ctx, org)
}

func (s *Server) addOrganisation(c *fiber.Ctx) error {
	org, err := s.saveOrganisation(c, registry.Organisation{})
	if err != nil {
		return err
	}
	return created(c, string(org.ID), org)
}

func (s *Server) changeOrganisation(c *fiber.Ctx) error {
	org, err := s.Registry.Organisation(s.ctx, callerOf(c).Org)
	if err == nil {
		org, err = s.saveOrganisation(c, org)
	}
	return reply(c, org, err)
}

// administrator adds one to an organisation, unless it already has one with that address.
func (s *Server) administrator(org registry.Org, name, email string) (account.User, error) {
	user, err := s.Accounts.UserByEmail(s.ctx, email)
	if err == nil && user.Org == org && user.Role == account.Administrator || err != nil && !errors.Is(err, registry.ErrNotFound) {
		return user, err
	}
	return s.Accounts.SaveUser(s.ctx, org, "", account.Profile{Name: name, Email: email, Role: account.Administrator})
}

// inviteAdministrator is the operator's only way into another organisation, and goes into that one's audit log.
func (s *Server) inviteAdministrator(c *fiber.Ctx) error {
	var body struct{ Name, Email string }
	org, err := s.Registry.Organisation(s.ctx, registry.Org(c.Params("id")))
	if err := cmp.Or(orMissing(err, "organisation"), readBody(c, &body, `{"name": "Manager", "email": "manager@example.org"}`)); err != nil {
		return err
	}
	user, err := s.administrator(org.ID, body.Name, body.Email)
	if err != nil {
		return err
	}
	noteFor(c).Org = org.ID
	return s.invite(c, user)
}

// setUp names the first organisation, and logs its first administrator in.
func (s *Server) setUp(c *fiber.Ctx) error {
	var body struct {
		Organisation, Name, Email, Password string
		TimeZone                            string `json:"time_zone"`
	}
	const example = `{"organisation": "Oak House Care", "time_zone": "Europe/London", "name": "Manager", "email": "manager@example.org", "password": "…"}`
	if err := readBody(c, &body, example); err != nil {
		return err
	}
	if needed, err := s.Accounts.NeedsSetUp(s.ctx); !needed {
		return cmp.Or(err, badRequest("Farpulse has been set up already; add further users with POST /api/v1/users"))
	}
	org, err := s.Registry.Organisation(s.ctx, registry.DefaultOrg)
	org.Name, org.TimeZone = body.Organisation, cmp.Or(body.TimeZone, org.TimeZone)
	if err := cmp.Or(err, org.Normalise(), account.CheckPassword(body.Password)); err != nil {
		return err
	}
	user, err := s.administrator(org.ID, body.Name, body.Email)
	if err == nil {
		_, err = s.Registry.SaveOrganisation(s.ctx, org)
	}
	if err == nil {
		err = s.Accounts.SetPassword(s.ctx, user.ID, body.Password)
	}
	if err == nil {
		err = s.startSession(c, user.Caller())
	}
	return noContent(c, err)
}
