package api

import (
	"cmp"
	_ "embed" // for the API's description
	"io/fs"
	"net/http"
	"path"
	"strings"

	"github.com/gofiber/fiber/v2"

	"github.com/farpulse/farpulse/cloud/internal/notify"
)

//go:embed openapi.json
var description []byte

func describe(c *fiber.Ctx) error { return c.Type("json").Send(description) }

// page serves the files of the web app, which hold no data, and passes on any other request.
func (s *Server) page(c *fiber.Ctx) error {
	if c.Method() != http.MethodGet && c.Method() != http.MethodHead {
		return c.Next()
	}
	name := cmp.Or(strings.TrimPrefix(c.Path(), "/"), "index.html")
	content, err := fs.ReadFile(s.App, name)
	if err == nil {
		return c.Type(path.Ext(name)).Send(content)
	}
	if strings.HasPrefix(name, "api/") || name == "metrics" || name == "healthz" || strings.HasPrefix(c.Path(), notify.LinkPath) {
		return c.Next()
	}
	return fiber.ErrNotFound
}
