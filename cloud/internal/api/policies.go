package api

import (
	"github.com/gofiber/fiber/v2"

	"github.com/farpulse/farpulse/cloud/internal/escalation"
)

func (s *Server) listPolicies(c *fiber.Ctx) error {
	policies, err := s.Roster.Policies(s.ctx, callerOf(c).Org)
	return replyWithList(c, "policies", policies, err, func(p escalation.Policy) string { return p.ID })
}

func (s *Server) savePolicy(c *fiber.Ctx, id string) (policy escalation.Policy, err error) {
	const example = `{"name": "Nights", "steps": [{"targets": [{"channel_id": "…", "user_id": "…"}], "wait_s": 300}]}`
	if err := readBody(c, &policy, example); err != nil {
		return policy, err
	}
	policy.ID = id
	return s.Roster.SavePolicy(s.ctx, callerOf(c).Org, policy)
}

func (s *Server) addPolicy(c *fiber.Ctx) error {
	policy, err := s.savePolicy(c, "")
	if err != nil {
		return err
	}
	return created(c, policy.ID, policy)
}

func (s *Server) replacePolicy(c *fiber.Ctx) error {
	policy, err := s.Roster.Policy(s.ctx, callerOf(c).Org, c.Params("id"))
	if err != nil {
		return orMissing(err, "policy")
	}
	policy, err = s.savePolicy(c, policy.ID)
	return reply(c, policy, err)
}

func (s *Server) removePolicy(c *fiber.Ctx) error {
	return noContent(c, orMissing(s.Roster.RemovePolicy(s.ctx, callerOf(c).Org, c.Params("id")), "policy"))
}
