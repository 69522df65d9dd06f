package api

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"iter"
	"slices"
	"strings"
	"time"

	"github.com/gofiber/fiber/v2"

	"github.com/farpulse/farpulse/cloud/internal/registry"
	"github.com/farpulse/farpulse/cloud/internal/series"
	"github.com/farpulse/farpulse/shared/wire"
)

const readingsPerPage = 5000

// export streams pages as one document. name is that of its file, without the ending.
func export[T any](s *Server, c *fiber.Ctx, name string, layout format[T], pages iter.Seq2[[]T, error]) error {
	// The first page is read here, where a failure can still set the status.
	next, stop := iter.Pull2(pages)
	first, err, _ := next()
	if err != nil {
		stop()
		return err
	}
	c.Set(fiber.HeaderContentType, layout.contentType)
	if layout.contentType == csvType {
		c.Set(fiber.HeaderContentDisposition, fmt.Sprintf(`attachment; filename="%s.csv"`, name))
	}
	stream(c, func(out *bufio.Writer) error {
		defer stop()
		document := layout.begin(out)
		for page, more := first, true; more; {
			if err := document.Add(page); err != nil {
				return err
			}
			if page, err, more = next(); err != nil {
				s.Log.Error("an export was cut off; ask for it again", "export", name, "error", err)
				return err
			}
		}
		return document.End()
	})
	return nil
}

// timedColumns adds to the columns of `analyze` what only the cloud knows.
func timedColumns(columns []string) []string {
	return slices.Concat([]string{"time"}, columns, []string{"origin"})
}

func timedCells(at time.Time, cells []string, origin wire.Origin) []string {
	return slices.Concat([]string{at.UTC().Format(timeLayout)}, cells, []string{string(origin)})
}

// exportedRange gives the device in the route's path, and the range in its query.
func (s *Server) exportedRange(c *fiber.Ctx) (registry.Device, series.Range, error) {
	device, err := s.deviceOf(c)
	if err != nil {
		return device, series.Range{}, err
	}
	within, err := queryRange(c, device.ID)
	if !callerOf(c).Sees(device.Setting, "") { // the room may have been someone else's before
		within.Person = device.Current().PersonID
	}
	return device, within, err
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

// whole gives the document of a few rows.
func whole[T any](layout format[T], rows []T) ([]byte, error) {
	var text bytes.Buffer
	out := bufio.NewWriter(&text)
	document := layout.begin(out)
	err := errors.Join(document.Add(rows), document.End(), out.Flush())
	return text.Bytes(), err
}
