package api

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strconv"
	"strings"

	"github.com/gofiber/fiber/v2"
)

func withoutBOM(body []byte) []byte { return bytes.TrimPrefix(body, []byte("\ufeff")) }

// readBody refuses unknown fields, so that a misspelt one does not pass for success.
func readBody(c *fiber.Ctx, into any, example string) error {
	decoder := json.NewDecoder(bytes.NewReader(withoutBOM(c.Body())))
	decoder.DisallowUnknownFields()
	err := decoder.Decode(into)
	if mismatch, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		err = fmt.Errorf("unexpected %s in %q", mismatch.Value, strings.ToLower(mismatch.Field))
	}
	if err == nil && decoder.More() {
		err = errors.New("more follows the object")
	}
	if err != nil {
		return badRequest("cannot read the body (%.100s); send JSON such as %s", err.Error(), example)
	}
	return nil
}

func queryInt(c *fiber.Ctx, name string, fallback, highest int) (int, error) {
	text := c.Query(name, strconv.Itoa(fallback))
	value, err := strconv.Atoi(text)
	if err != nil || value < 1 || value > highest {
		return 0, badRequest("%s is %.32q; give a whole number from 1 to %d", name, text, highest)
	}
	return value, nil
}

// nextPage gives the request's own path and query, with one value changed.
func nextPage(c *fiber.Ctx, name string, value any) string {
	query, _ := url.ParseQuery(string(c.Request().URI().QueryString())) // what cannot be read was ignored
	query.Set(name, fmt.Sprint(value))
	return c.Path() + "?" + query.Encode()
}

// reply answers with a value, unless getting it failed.
func reply(c *fiber.Ctx, value any, err error) error {
	if err != nil {
		return err
	}
	return c.JSON(value)
}

func noContent(c *fiber.Ctx, err error) error {
	if err != nil {
		return err
	}
	return c.Status(http.StatusNoContent).Send(nil)
}
