package api

import (
	"errors"
	"net/http"
	"time"

	"github.com/gofiber/fiber/v2"

	"github.com/farpulse/farpulse/cloud/internal/account"
	"github.com/farpulse/farpulse/cloud/internal/registry"
)

// CallbackPath is where the identity provider sends the browser back to.
const CallbackPath = apiRoot + "oidc/callback"

const signInCookie, signInLife = "farpulse_sign_in", 10 * time.Minute

func noProvider() error {
	return fiber.NewError(http.StatusNotImplemented, "no identity provider is set; the operator can give --oidc-issuer")
}

func (s *Server) beginSignIn(c *fiber.Ctx) error {
	if s.OIDC == nil {
		return noProvider()
	}
	url, kept, err := s.OIDC.Begin(s.ctx)
	if err != nil {
		return s.failSignIn(c, "failed", err)
	}
	// Lax, since the provider is another site.
	s.setCookie(c, signInCookie, fiber.CookieSameSiteLaxMode, account.Grant{Secret: kept, ExpiresAt: s.Now().Add(signInLife)})
	return c.Redirect(url)
}

func (s *Server) finishSignIn(c *fiber.Ctx) error {
	if s.OIDC == nil {
		return noProvider()
	}
	s.setCookie(c, signInCookie, fiber.CookieSameSiteLaxMode, expired())
	subject, email, err := s.OIDC.Finish(s.ctx, c.Cookies(signInCookie), c.Query("state"), c.Query("code"))
	if err != nil {
		return s.failSignIn(c, "failed", err)
	}
	user, err := s.Accounts.SignIn(s.ctx, subject, email)
	if errors.Is(err, registry.ErrNotFound) {
		return s.failSignIn(c, "unknown", errors.New("the provider vouches for no address that has been invited"))
	}
	if err == nil {
		err = s.startSession(c, user.Caller())
	}
	if err != nil {
		return err
	}
	return c.Redirect(s.PublicURL + "/")
}

// failSignIn gives the web app a word, and no text that a stranger could choose.
func (s *Server) failSignIn(c *fiber.Ctx, word string, cause error) error {
	s.complaints.Do(func() { s.Log.Warn("a sign-in by OIDC failed", "error", cause) })
	return c.Redirect(s.PublicURL + "/#sign-in=" + word)
}
