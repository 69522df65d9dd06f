package api

import (
	"time"

	"github.com/gofiber/fiber/v2"

	"github.com/farpulse/farpulse/cloud/internal/account"
)

const userExample = `{"name": "Night nurse", "email": "nurse@example.org", "role": "caregiver", "phone": "+44 20 7946 0000"}`

func (s *Server) userOf(c *fiber.Ctx) (account.User, error) {
	user, err := s.Accounts.User(s.ctx, callerOf(c).Org, c.Params("id"))
	return user, orMissing(err, "user")
}

func (s *Server) listUsers(c *fiber.Ctx) error {
	users, err := s.Accounts.Users(s.ctx, callerOf(c).Org)
	return replyWithList(c, "users", users, err, func(u account.User) string { return u.ID })
}

func (s *Server) addUser(c *fiber.Ctx) error {
	var profile account.Profile
	if err := readBody(c, &profile, userExample); err != nil {
		return err
	}
	user, err := s.Accounts.SaveUser(s.ctx, callerOf(c).Org, "", profile)
	if err != nil {
		return err
	}
	return s.invite(c, user)
}

func (s *Server) invite(c *fiber.Ctx, user account.User) error {
	link, err := s.sendPasswordLink(user)
	if err != nil {
		return err
	}
	return created(c, user.ID, struct {
		account.User
		Invitation passwordLink `json:"invitation"`
	}{user, link})
}

func (s *Server) changeUser(c *fiber.Ctx) error {
	user, err := s.userOf(c)
	if err == nil {
		err = readBody(c, &user.Profile, userExample)
	}
	if err == nil {
		user, err = s.Accounts.SaveUser(s.ctx, user.Org, user.ID, user.Profile)
	}
	return reply(c, user, err)
}

func (s *Server) removeUser(c *fiber.Ctx) error {
	return noContent(c, orMissing(s.Accounts.RemoveUser(s.ctx, callerOf(c).Org, c.Params("id")), "user"))
}

func (s *Server) listTokens(c *fiber.Ctx) error {
	tokens, err := s.Accounts.Tokens(s.ctx, callerOf(c).Org)
	return replyWithList(c, "tokens", tokens, err, func(t account.APIToken) string { return t.ID })
}

func (s *Server) addToken(c *fiber.Ctx) error {
	var body struct {
		Name      string
		Scopes    []account.Scope
		ExpiresAt time.Time `json:"expires_at"`
	}
	if err := readBody(c, &body, `{"name": "Wall screen", "scopes": ["status"]}`); err != nil {
		return err
	}
	token, err := s.Accounts.AddToken(s.ctx, callerOf(c), account.APIToken{Name: body.Name, Scopes: body.Scopes, ExpiresAt: body.ExpiresAt})
	if err != nil {
		return err
	}
	return created(c, token.ID, token)
}

func (s *Server) revokeToken(c *fiber.Ctx) error {
	return noContent(c, orMissing(s.Accounts.RevokeToken(s.ctx, callerOf(c).Org, c.Params("id")), "token"))
}
