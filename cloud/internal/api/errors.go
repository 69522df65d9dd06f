package api

import (
	"cmp"
	"errors"
	"fmt"
	"net/http"

	"github.com/gofiber/fiber/v2"

	"github.com/farpulse/farpulse/cloud/internal/registry"
)

// missingError says that the thing in a route's path does not exist.
type missingError string

func (thing missingError) Error() string {
	list := cmp.Or(map[missingError]string{"person": "people", "policy": "policies", "period": "maintenance"}[thing], string(thing)+"s")
	return fmt.Sprintf("there is no %s with that id; GET %s%s lists them", string(thing), apiRoot, list)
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

const storeFault = "the cloud cannot use its store; try again, and see its log"

func describeError(err error) (status int, text string) {
	var known *fiber.Error
	switch {
	case errors.As(err, new(registry.InputError)):
		return http.StatusBadRequest, err.Error()
	case errors.As(err, new(missingError)):
		return http.StatusNotFound, err.Error()
	case errors.As(err, &known):
		return known.Code, withCure(known)
	default:
		return http.StatusServiceUnavailable, storeFault
	}
}

func (s *Server) writeError(c *fiber.Ctx, err error) error {
	status, text := describeError(err)
	if text == storeFault && s.ctx.Err() == nil {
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
