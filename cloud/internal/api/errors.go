package api

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"strconv"

	"github.com/gofiber/fiber/v2"

	"github.com/farpulse/farpulse/cloud/internal/registry"
)

// missingError says that the thing in a route's path does not exist.
type missingError string

func (thing missingError) Error() string {
	return fmt.Sprintf("there is no %s with that id; GET /api/v1/%[1]ss lists them", string(thing))
}

func orMissing(err error, thing string) error {
	if errors.Is(err, registry.ErrNotFound) {
		return missingError(thing)
	}
	return err
}

func badRequest(format string, args ...any) error {
	return registry.InputError(fmt.Sprintf(format, args...))
}

func (s *Server) writeError(c *fiber.Ctx, err error) error {
	status, text := http.StatusServiceUnavailable, "the cloud cannot use its store; try again, and see its log"
	var known *fiber.Error
	switch {
	case errors.As(err, new(registry.InputError)):
		status, text = http.StatusBadRequest, err.Error()
	case errors.As(err, new(missingError)):
		status, text = http.StatusNotFound, err.Error()
	case errors.As(err, &known):
		status, text = known.Code, withCure(known)
	case s.ctx.Err() == nil:
		s.Log.Error("cannot answer a request", "route", c.Route().Path, "error", err)
	}
	return c.Status(status).JSON(fiber.Map{"error": text})
}

// withCure rewords the errors that Fiber makes itself.
func withCure(err *fiber.Error) string {
	switch err.Code {
	case http.StatusNotFound, http.StatusMethodNotAllowed:
		return "there is no route with that method and path; see /api/v1/openapi.json"
	case http.StatusRequestEntityTooLarge:
		return fmt.Sprintf("the body is over %d bytes; send only the fields that the route takes", maxBodyBytes)
	default:
		return err.Message
	}
}

// readBody refuses unknown fields, so that a misspelt one does not pass for success.
func readBody(c *fiber.Ctx, into any, example string) error {
	decoder := json.NewDecoder(bytes.NewReader(bytes.TrimPrefix(c.Body(), []byte("\ufeff"))))
	decoder.DisallowUnknownFields()
	err := decoder.Decode(into)
	if mismatch, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		err = fmt.Errorf("unexpected %s", mismatch.Value)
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
