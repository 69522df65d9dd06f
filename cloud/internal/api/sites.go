package api

import (
	"slices"

	"github.com/gofiber/fiber/v2"

	"github.com/farpulse/farpulse/cloud/internal/registry"
)

func (s *Server) siteOf(c *fiber.Ctx) (registry.Site, error) {
	site, err := s.Registry.Site(s.ctx, callerOf(c).Org, c.Params("id"))
	return site, visible(c, err, "site", site.Setting, "")
}

func (s *Server) listSites(c *fiber.Ctx) error {
	sites, err := s.Registry.Sites(s.ctx, callerOf(c).Org)
	sites = slices.DeleteFunc(sites, func(site registry.Site) bool { return !callerOf(c).Sees(site.Setting, "") })
	return replyWithList(c, "sites", sites, err, func(site registry.Site) string { return site.ID })
}

func (s *Server) addSite(c *fiber.Ctx) error {
	var site registry.Site
	if err := readBody(c, &site, `{"name": "Oak House", "setting": "home", "time_zone": "Europe/London"}`); err != nil {
		return err
	}
	site.ID = ""
	site, err := s.Registry.SaveSite(s.ctx, callerOf(c).Org, site)
	if err != nil {
		return err
	}
	return created(c, site.ID, site)
}

func (s *Server) changeSite(c *fiber.Ctx) error {
	site, err := s.siteOf(c)
	if err == nil {
		err = readBody(c, &struct {
			Name     *string
			TimeZone *string `json:"time_zone"`
		}{&site.Name, &site.TimeZone}, `{"name": "Oak House", "time_zone": "Europe/London"}`)
	}
	if err == nil {
		site, err = s.Registry.SaveSite(s.ctx, callerOf(c).Org, site)
	}
	return reply(c, site, err)
}

func (s *Server) removeSite(c *fiber.Ctx) error {
	site, err := s.siteOf(c)
	if err == nil {
		err = s.Registry.RemoveSite(s.ctx, callerOf(c).Org, site.ID)
	}
	return noContent(c, err)
}
