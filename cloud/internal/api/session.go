package api

import (
	"context"
	"errors"
	"net/http"
	"strings"
	"time"

	"github.com/gofiber/fiber/v2"

	"github.com/farpulse/farpulse/cloud/internal/registry"
)

const (
	cookieName = "farpulse_session"
	// No other site can make a browser send this header, since no CORS request is ever allowed.
	csrfHeader = "X-Farpulse-CSRF"
)

type callerKey struct{}

func callerOf(c *fiber.Ctx) registry.Caller {
	caller, _ := c.Locals(callerKey{}).(registry.Caller)
	return caller
}

func credentialOf(c *fiber.Ctx) (kind registry.Kind, secret string) {
	if scheme, token, _ := strings.Cut(c.Get(fiber.HeaderAuthorization), " "); strings.EqualFold(scheme, "Bearer") {
		return registry.Token, strings.TrimSpace(token)
	}
	return registry.Session, c.Cookies(cookieName)
}

func orUnauthorised(c *fiber.Ctx, err error, text string) error {
	if !errors.Is(err, registry.ErrNotFound) {
		return err
	}
	c.Set(fiber.HeaderWWWAuthenticate, "Bearer")
	return fiber.NewError(http.StatusUnauthorized, text)
}

func (s *Server) authenticate(c *fiber.Ctx) error {
	kind, secret := credentialOf(c)
	caller, err := s.Registry.Authenticate(s.ctx, kind, secret)
	if err != nil {
		return orUnauthorised(c, err, "the token or login is missing, wrong or expired; send Authorization: Bearer TOKEN, or open a login link")
	}
	changes := c.Method() != http.MethodGet && c.Method() != http.MethodHead
	if kind == registry.Session && changes && c.Get(csrfHeader) != "1" {
		return fiber.NewError(http.StatusForbidden, "a change made with the login cookie needs the header "+csrfHeader+": 1")
	}
	c.Locals(callerKey{}, caller)
	return c.Next()
}

func (s *Server) logIn(c *fiber.Ctx) error {
	const example = `{"ticket": "…"} or {"token": "…"}`
	var body struct{ Ticket, Token string }
	if err := readBody(c, &body, example); err != nil {
		return err
	}
	var caller registry.Caller
	var err error
	if body.Ticket != "" {
		caller, err = s.Registry.Spend(s.ctx, registry.Ticket, body.Ticket)
		err = orUnauthorised(c, err, "the login link is wrong, used or expired; ask for a new one")
	} else {
		caller, err = s.Registry.Authenticate(s.ctx, registry.Token, strings.TrimSpace(body.Token))
		err = orUnauthorised(c, err, "the token is missing or wrong; copy it again, or open a login link")
	}
	if err != nil {
		return err
	}
	session, err := s.Registry.NewSession(s.ctx, caller)
	if err != nil {
		return err
	}
	return s.setCookie(c, session)
}

func (s *Server) setCookie(c *fiber.Ctx, session registry.Grant) error {
	c.Cookie(&fiber.Cookie{
		Name: cookieName, Value: session.Secret, Expires: session.ExpiresAt, Path: "/",
		HTTPOnly: true, SameSite: fiber.CookieSameSiteStrictMode, Secure: strings.HasPrefix(s.PublicURL, "https:"),
	})
	return c.Status(http.StatusNoContent).Send(nil)
}

func (s *Server) session(c *fiber.Ctx) error {
	return c.JSON(fiber.Map{"organisation": callerOf(c).Org})
}

func (s *Server) logOut(c *fiber.Ctx) error {
	if _, err := s.Registry.Spend(s.ctx, registry.Session, c.Cookies(cookieName)); err != nil && !errors.Is(err, registry.ErrNotFound) {
		return err
	}
	return s.setCookie(c, registry.Grant{ExpiresAt: time.Unix(1, 0)})
}

// LoginLink opens the web app logged in, once.
type LoginLink struct {
	URL       string    `json:"url"`
	ExpiresAt time.Time `json:"expires_at"`
}

// NewLoginLink puts its ticket in the fragment, which no server or proxy logs.
func (s *Server) NewLoginLink(ctx context.Context, caller registry.Caller) (LoginLink, error) {
	ticket, err := s.Registry.NewTicket(ctx, caller)
	return LoginLink{URL: s.PublicURL + "/#login=" + ticket.Secret, ExpiresAt: ticket.ExpiresAt}, err
}

func (s *Server) addLoginLink(c *fiber.Ctx) error {
	link, err := s.NewLoginLink(s.ctx, callerOf(c))
	if err != nil {
		return err
	}
	return c.JSON(link)
}
