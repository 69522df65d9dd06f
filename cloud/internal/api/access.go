package api

import (
	"errors"
	"fmt"
	"math"
	"net/http"
	"net/netip"
	"slices"
	"strings"

	"github.com/gofiber/fiber/v2"

	"github.com/farpulse/farpulse/cloud/internal/account"
	"github.com/farpulse/farpulse/cloud/internal/registry"
)

// No other site can make a browser send this header, since no CORS request to the API is ever allowed.
const csrfHeader = "X-Farpulse-CSRF"

type callerKey struct{}

func callerOf(c *fiber.Ctx) account.Caller {
	caller, _ := c.Locals(callerKey{}).(account.Caller)
	return caller
}

func credentialOf(c *fiber.Ctx) (kind account.Kind, secret string) {
	if scheme, token, _ := strings.Cut(c.Get(fiber.HeaderAuthorization), " "); strings.EqualFold(scheme, "Bearer") {
		return account.Token, strings.TrimSpace(token)
	}
	return account.Session, c.Cookies(cookieName)
}

func orUnauthorised(c *fiber.Ctx, err error, text string) error {
	if !errors.Is(err, registry.ErrNotFound) {
		return err
	}
	c.Set(fiber.HeaderWWWAuthenticate, "Bearer")
	return fiber.NewError(http.StatusUnauthorized, text)
}

func forbidden(format string, args ...any) error {
	return fiber.NewError(http.StatusForbidden, fmt.Sprintf(format, args...))
}

func isChange(c *fiber.Ctx) bool {
	return c.Method() != http.MethodGet && c.Method() != http.MethodHead
}

// isFromAnotherSite is for the routes that log in, which released programs call without the CSRF header.
// Another site can send JSON only under another content type, and a browser then names that site.
func isFromAnotherSite(c *fiber.Ctx) bool {
	site := c.Get("Sec-Fetch-Site")
	plain := c.Get(csrfHeader) == "" && !c.Is("json")
	return site == "cross-site" || site == "same-site" || (plain && c.Get(fiber.HeaderOrigin) != "")
}

func (s *Server) admit(c *fiber.Ctx, g gate) error {
	if g.public {
		if isChange(c) && strings.HasPrefix(c.Path(), apiRoot) && isFromAnotherSite(c) {
			return forbidden("another site cannot log a browser in; open Farpulse itself")
		}
		return nil
	}
	kind, secret := credentialOf(c)
	caller, err := s.Accounts.Authenticate(s.ctx, kind, secret)
	if err != nil {
		return orUnauthorised(c, err, "the token or login is missing, wrong or expired; send Authorization: Bearer TOKEN, or log in")
	}
	c.Locals(callerKey{}, caller)
	switch {
	case kind == account.Session && isChange(c) && c.Get(csrfHeader) != "1":
		return forbidden("a change made with the login cookie needs the header %s: 1", csrfHeader)
	case g.operators && !caller.Operates():
		return forbidden("this is for the administrators of the server's first organisation")
	case !caller.May(g.scopes...):
		return forbidden("this needs the scopes %v, which your role or token lacks; ask an administrator", g.scopes)
	default:
		return nil
	}
}

// visible treats what the caller may not see as missing.
func visible(c *fiber.Ctx, err error, thing string, setting registry.Setting, person string) error {
	if err == nil && !callerOf(c).Sees(setting, person) {
		err = registry.ErrNotFound
	}
	if err == nil {
		noteFor(c).PersonID = person
	}
	return orMissing(err, thing)
}

// addressOf believes X-Forwarded-For as far back as it was written by trusted proxies.
func (s *Server) addressOf(c *fiber.Ctx) netip.Addr {
	address, _ := netip.AddrFromSlice(c.Context().RemoteIP())
	var hops []string
	for _, line := range c.Request().Header.PeekAll(fiber.HeaderXForwardedFor) {
		hops = append(hops, strings.Split(string(line), ",")...)
	}
	for _, hop := range slices.Backward(hops) {
		earlier, err := netip.ParseAddr(strings.TrimSpace(hop))
		if err != nil || !slices.ContainsFunc(s.TrustedProxies, func(proxy netip.Prefix) bool { return proxy.Contains(address.Unmap()) }) {
			break
		}
		address = earlier.WithZone("")
	}
	return address.Unmap()
}

// throttled makes an attempt on an account, which counts against it unless it succeeds.
func (s *Server) throttled(c *fiber.Ctx, name string, attempt func() error) error {
	if err := s.countAttempt(c, name); err != nil {
		return err
	}
	err := attempt()
	if err == nil {
		err = s.Accounts.Forgive(s.ctx, name, s.addressOf(c))
	}
	return err
}

func (s *Server) countAttempt(c *fiber.Ctx, name string) error {
	wait, err := s.Accounts.Attempt(s.ctx, name, s.addressOf(c))
	waitS := math.Ceil(wait.Seconds())
	if waitS == 0 {
		return err
	}
	c.Set(fiber.HeaderRetryAfter, fmt.Sprint(waitS))
	return fiber.NewError(http.StatusTooManyRequests, fmt.Sprintf("too many attempts; try again in %g s", waitS))
}
