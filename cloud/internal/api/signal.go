package api

import (
	"github.com/gofiber/fiber/v2"

	"github.com/farpulse/farpulse/cloud/internal/infer/live"
)

func (s *Server) askForSignal(c *fiber.Ctx) error {
	device, err := s.deviceOf(c)
	if err != nil {
		return err
	}
	if device.Revoked {
		return badRequest("the device is revoked, so it cannot be asked; give it a new enrolment code first")
	}
	revised, err := s.Registry.AskForSignal(s.ctx, device)
	if revised {
		s.OnSettings()
	}
	return noContent(c, err)
}

func (s *Server) comparison(c *fiber.Ctx) error {
	device, err := s.deviceOf(c)
	if err != nil {
		return err
	}
	if s.Models.RuntimeErr != nil {
		return c.JSON(live.NoComparison(s.modelNames(), live.ReasonNoRuntime))
	}
	comparison, err := s.Compare(s.ctx, device)
	return reply(c, comparison, err)
}
