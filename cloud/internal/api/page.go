package api

import (
	"bytes"
	"cmp"
	"compress/gzip"
	"crypto/sha256"
	_ "embed" // for the API's description
	"fmt"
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

// asset is a file of the web app. packed is nil if gzip gains it nothing.
type asset struct {
	plain, packed []byte
	etag          string
}

// asset reads and packs a file when it is first asked for.
func (s *Server) asset(name string) (*asset, error) {
	if known, ok := s.assets.Load(name); ok {
		return known.(*asset), nil
	}
	content, err := fs.ReadFile(s.App, name)
	if err != nil {
		return nil, err
	}
	sum := sha256.Sum256(content)
	a := &asset{plain: content, etag: fmt.Sprintf(`W/"%x"`, sum[:12])} // weak, since both encodings have it
	var packed bytes.Buffer
	packer := gzip.NewWriter(&packed)
	if _, err := packer.Write(content); err == nil && packer.Close() == nil && packed.Len() < len(content)*9/10 {
		a.packed = packed.Bytes()
	}
	s.assets.Store(name, a)
	return a, nil
}

func (a *asset) send(c *fiber.Ctx) error {
	c.Set(fiber.HeaderCacheControl, "no-cache") // the browser asks each time, so an upgrade shows at once
	c.Set(fiber.HeaderETag, a.etag)
	c.Vary(fiber.HeaderAcceptEncoding)
	switch {
	case strings.Contains(c.Get(fiber.HeaderIfNoneMatch), strings.TrimPrefix(a.etag, "W/")):
		return c.Status(http.StatusNotModified).Send(nil)
	case a.packed != nil && c.Get(fiber.HeaderAcceptEncoding) != "" && c.AcceptsEncodings("gzip") != "":
		c.Set(fiber.HeaderContentEncoding, "gzip")
		return c.Send(a.packed)
	default:
		return c.Send(a.plain)
	}
}

// page serves the files of the web app, which hold no data, and passes on any other request.
func (s *Server) page(c *fiber.Ctx) error {
	if c.Method() != http.MethodGet && c.Method() != http.MethodHead {
		return c.Next()
	}
	name := cmp.Or(strings.TrimPrefix(c.Path(), "/"), "index.html")
	if file, err := s.asset(name); err == nil {
		return file.send(c.Type(path.Ext(name)))
	}
	if strings.HasPrefix(name, "api/") || name == "metrics" || name == "healthz" || strings.HasPrefix(c.Path(), notify.LinkPath) {
		return c.Next()
	}
	return fiber.ErrNotFound
}
