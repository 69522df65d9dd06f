package api

import (
	"fmt"

	"github.com/gofiber/fiber/v2"
)

const (
	resolvedPerPage = 1000
	maxPage         = 1_000_000
)

func (s *Server) listAlerts(c *fiber.Ctx) error {
	page, err := queryInt(c, "page", 1, maxPage)
	if err != nil {
		return err
	}
	alerts, more, err := s.Alerts.List(s.ctx, callerOf(c).Org, page-1, resolvedPerPage)
	if err != nil {
		return err
	}
	answer := fiber.Map{"alerts": alerts}
	if more {
		answer["next"] = fmt.Sprintf("/api/v1/alerts?page=%d", page+1)
	}
	return c.JSON(answer)
}

func (s *Server) acknowledge(c *fiber.Ctx) error {
	alert, err := s.Alerts.Acknowledge(s.ctx, callerOf(c).Org, c.Params("id"))
	if err != nil {
		return orMissing(err, "alert")
	}
	return c.JSON(alert)
}
