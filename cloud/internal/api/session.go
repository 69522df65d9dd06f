package api

import (
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/gofiber/fiber/v2"

	"github.com/farpulse/farpulse/cloud/internal/account"
	"github.com/farpulse/farpulse/cloud/internal/registry"
)

const cookieName = "farpulse_session"

func (s *Server) loginOptions(c *fiber.Ctx) error { return c.JSON(fiber.Map{"oidc": s.OIDC != nil}) }

func (s *Server) logIn(c *fiber.Ctx) (err error) {
	var body struct{ Email, Password, Ticket, Token string }
	if err := readBody(c, &body, `{"email": "…", "password": "…"}, {"ticket": "…"} or {"token": "…"}`); err != nil {
		return err
	}
	var caller account.Caller
	switch {
	case body.Ticket != "":
		caller, err = s.Accounts.Spend(s.ctx, account.Ticket, body.Ticket)
		err = orUnauthorised(c, err, "the login link is wrong, used or expired; ask for a new one")
	case body.Email != "":
		caller, err = s.checkPassword(c, body.Email, body.Password)
		err = orUnauthorised(c, err, "the e-mail address or the password is wrong")
	default:
		err = s.throttled(c, "", func() (err error) {
			caller, err = s.Accounts.Authenticate(s.ctx, account.Token, strings.TrimSpace(body.Token))
			return orUnauthorised(c, err, "the token is missing or wrong; copy it again, or open a login link")
		})
	}
	if err == nil {
		err = s.startSession(c, caller)
	}
	return noContent(c, err)
}

func (s *Server) checkPassword(c *fiber.Ctx, email, password string) (caller account.Caller, err error) {
	err = s.throttled(c, account.CleanEmail(email), func() error {
		user, ok, err := s.Accounts.LogIn(s.ctx, email, password)
		caller = user.Caller()
		c.Locals(callerKey{}, caller) // so that the audit log has the failures too
		if err == nil && !ok {
			return registry.ErrNotFound
		}
		return err
	})
	return caller, err
}

func (s *Server) startSession(c *fiber.Ctx, caller account.Caller) error {
	c.Locals(callerKey{}, caller)
	session, err := s.Accounts.NewSession(s.ctx, caller)
	if err == nil {
		s.setCookie(c, cookieName, fiber.CookieSameSiteStrictMode, session)
	}
	return err
}

func (s *Server) setCookie(c *fiber.Ctx, name, sameSite string, content account.Grant) {
	c.Cookie(&fiber.Cookie{
		Name: name, Value: content.Secret, Expires: content.ExpiresAt, Path: "/",
		HTTPOnly: true, SameSite: sameSite, Secure: strings.HasPrefix(s.PublicURL, "https:"),
	})
}

func expired() account.Grant { return account.Grant{ExpiresAt: time.Unix(1, 0)} }

func (s *Server) session(c *fiber.Ctx) error {
	caller := callerOf(c)
	needsSetUp, err := s.Accounts.NeedsSetUp(s.ctx)
	return reply(c, fiber.Map{
		"organisation": caller.Org, "user_id": caller.UserID, "name": caller.Name, "role": caller.Role, "operator": caller.Operates(),
		"scopes":       slices.DeleteFunc(account.Scopes(), func(scope account.Scope) bool { return !caller.May(scope) }),
		"needs_set_up": needsSetUp && caller.Operates() && caller.May(account.Scopes()...),
	}, err)
}

func (s *Server) logOut(c *fiber.Ctx) error {
	if _, err := s.Accounts.Spend(s.ctx, account.Session, c.Cookies(cookieName)); err != nil && !errors.Is(err, registry.ErrNotFound) {
		return err
	}
	s.setCookie(c, cookieName, fiber.CookieSameSiteStrictMode, expired())
	return noContent(c, nil)
}

// LoginLink opens the web app logged in, once.
type LoginLink struct {
	URL       string    `json:"url"`
	ExpiresAt time.Time `json:"expires_at"`
}

// NewLoginLink puts its ticket in the fragment, which no server or proxy logs.
func (s *Server) NewLoginLink(ctx context.Context, caller account.Caller) (LoginLink, error) {
	ticket, err := s.Accounts.NewTicket(ctx, caller)
	return LoginLink{URL: s.PublicURL + "/#login=" + ticket.Secret, ExpiresAt: ticket.ExpiresAt}, err
}

func (s *Server) addLoginLink(c *fiber.Ctx) error {
	link, err := s.NewLoginLink(s.ctx, callerOf(c))
	return reply(c, link, err)
}
