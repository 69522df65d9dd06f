package api

import (
	"bytes"
	"cmp"
	"fmt"
	"iter"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/gofiber/fiber/v2"

	"github.com/farpulse/farpulse/cloud/internal/registry"
	"github.com/farpulse/farpulse/cloud/internal/series"
)

const maxLimit = 5000

// queryLimit is 0 for a request that is not paged.
func queryLimit(c *fiber.Ctx) (int, error) {
	switch {
	case c.Query("limit") != "":
		return queryInt(c, "limit", 0, maxLimit)
	case c.Query("after") != "":
		return 0, badRequest("after needs a limit; follow the answer's next as it is")
	default:
		return 0, nil
	}
}

func badCursor(c *fiber.Ctx) error {
	return badRequest("after is %.64q, which no answer gave; follow the answer's next as it is", c.Query("after"))
}

// withNext adds the path of the page after a cursor, unless that is empty.
func withNext(c *fiber.Ctx, answer fiber.Map, cursor string) fiber.Map {
	if cursor != "" {
		answer["next"] = nextPage(c, "after", cursor)
	}
	return answer
}

// pageOf gives the things in view that a request asks for, and the cursor of the next page if there is one.
// Pages go by id, which no insertion or removal disturbs.
func pageOf[T any](c *fiber.Ctx, list func(registry.Page) ([]T, error), idOf func(T) string, hidden func(T) bool) (page []T, cursor string, err error) {
	limit, err := queryLimit(c)
	if err != nil {
		return nil, "", err
	}
	if limit == 0 {
		all, err := list(registry.Page{})
		return slices.DeleteFunc(all, hidden), "", err
	}
	const leastAtOnce = 100 // most may be out of view
	page = []T{}
	for next := (registry.Page{After: c.Query("after"), Limit: max(limit+1, leastAtOnce)}); len(page) <= limit; {
		some, err := list(next)
		if err != nil {
			return nil, "", err
		}
		if len(some) == 0 {
			return page, "", nil
		}
		next.After = idOf(some[len(some)-1])
		page = append(page, slices.DeleteFunc(some, hidden)...)
	}
	return page[:limit], idOf(page[limit-1]), nil
}

// replyWithList answers with a list that is short enough to be read whole, or with a page of it.
func replyWithList[T any](c *fiber.Ctx, member string, all []T, err error, idOf func(T) string) error {
	list := func(page registry.Page) ([]T, error) {
		if page.Limit == 0 {
			return all, err
		}
		rest := slices.DeleteFunc(slices.Clone(all), func(thing T) bool { return idOf(thing) <= page.After })
		slices.SortFunc(rest, func(a, b T) int { return cmp.Compare(idOf(a), idOf(b)) })
		return rest, err
	}
	page, cursor, listErr := pageOf(c, list, idOf, func(T) bool { return false })
	return reply(c, withNext(c, fiber.Map{member: page}, cursor), listErr)
}

// rowPage is a page of a time series that a request asks for. Its limit is 0 if it asks for all.
type rowPage struct {
	limit int
	after series.Place
}

func queryRowPage(c *fiber.Ctx) (page rowPage, err error) {
	if page.limit, err = queryLimit(c); err != nil || page.limit == 0 {
		return page, err
	}
	if c.Query("format", "json") != "json" {
		return page, badRequest("limit is for the format json; narrow the others with from and to")
	}
	if c.Query("after") == "" {
		return page, nil
	}
	parts := strings.SplitN(c.Query("after"), ".", 3)
	atMS, err := strconv.ParseInt(parts[0], 10, 64)
	if err != nil || len(parts) != 3 {
		return page, badCursor(c)
	}
	page.after = series.Place{Time: time.UnixMilli(atMS), Device: parts[1], Name: parts[2]}
	return page, nil
}

// rowsAtOnce leaves room for the rows that share an instant.
func (p rowPage) rowsAtOnce() int {
	if p.limit == 0 {
		return readingsPerPage
	}
	return p.limit + 100
}

// exportRows streams all the rows, or answers with the page that is asked for.
func exportRows[T series.Row](s *Server, c *fiber.Ctx, name string, layout format[T], asked rowPage, pages iter.Seq2[[]T, error]) error {
	if asked.limit == 0 {
		return export(s, c, name, layout, pages)
	}
	var rows []T
	for page, err := range pages {
		if err != nil {
			return err
		}
		if rows = append(rows, slices.DeleteFunc(page, func(row T) bool { return asked.after.Covers(row.Place()) })...); len(rows) > asked.limit {
			break
		}
	}
	text, err := whole(layout, rows[:min(len(rows), asked.limit)])
	if err != nil {
		return err
	}
	if len(rows) > asked.limit {
		last := rows[asked.limit-1].Place()
		next := nextPage(c, "after", fmt.Sprintf("%d.%s.%s", last.Time.UnixMilli(), last.Device, last.Name))
		text = fmt.Appendf(bytes.TrimSuffix(text, []byte("}\n")), `,"next":%q}`, next) // a path and an encoded query are plain ASCII
	}
	return c.Type("json").Send(text)
}
