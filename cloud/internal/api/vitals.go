package api

import (
	"bufio"
	"fmt"
	"iter"
	"strings"
	"time"

	"github.com/gofiber/fiber/v2"

	"github.com/farpulse/farpulse/cloud/internal/series"
)

const readingsPerPage = 5000

func (s *Server) vitals(c *fiber.Ctx) error {
	device, err := s.deviceOf(c)
	if err != nil {
		return err
	}
	within, err := queryRange(c, device.ID)
	if err != nil {
		return err
	}
	name := c.Query("format", "json")
	layout, ok := formatNamed(name)
	if !ok {
		return badRequest("format %.32q is unknown; use json, csv or fhir", name)
	}
	// The first page is read here, where a failure can still set the status.
	next, stop := iter.Pull2(series.Pages(s.ctx, s.Series, device.Org, within, readingsPerPage))
	first, err, _ := next()
	if err != nil {
		stop()
		return err
	}
	c.Set(fiber.HeaderContentType, layout.contentType)
	if name == "csv" {
		c.Set(fiber.HeaderContentDisposition, fmt.Sprintf(`attachment; filename="%s.csv"`, device.ID))
	}
	stream(c, func(out *bufio.Writer) error {
		defer stop()
		document := layout.begin(out)
		for page, more := first, true; more; {
			if err := document.add(page); err != nil {
				return err
			}
			if page, err, more = next(); err != nil {
				s.Log.Error("an export was cut off; ask for it again", "device", device.ID, "error", err)
				return err
			}
		}
		return document.end()
	})
	return nil
}

func queryRange(c *fiber.Ctx, device string) (within series.Range, err error) {
	within.Device = device
	if within.From, err = queryTime(c, "from"); err != nil {
		return within, err
	}
	if within.To, err = queryTime(c, "to"); err != nil {
		return within, err
	}
	if !within.To.IsZero() && within.To.Before(within.From) {
		return within, badRequest("to is before from; swap them")
	}
	return within, nil
}

func queryTime(c *fiber.Ctx, name string) (time.Time, error) {
	text := c.Query(name)
	if text == "" {
		return time.Time{}, nil
	}
	// The + of a time zone arrives as a space unless it was escaped.
	at, err := time.Parse(time.RFC3339, strings.ReplaceAll(text, " ", "+"))
	if err != nil {
		return at, badRequest("%s is %.40q; give an RFC 3339 time such as 2026-01-31T22:00:00Z, or leave it out", name, text)
	}
	return at, nil
}
