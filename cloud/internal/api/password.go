package api

import (
	"errors"
	"fmt"
	"net/http"

	"github.com/gofiber/fiber/v2"

	"github.com/farpulse/farpulse/cloud/internal/account"
	"github.com/farpulse/farpulse/cloud/internal/notify"
	"github.com/farpulse/farpulse/cloud/internal/registry"
)

// passwordLink lets a user choose a password, once.
type passwordLink struct {
	LoginLink
	// Mailed is false if the link must be passed on by hand.
	Mailed    bool   `json:"mailed"`
	MailError string `json:"mail_error,omitempty"`
}

// sendPasswordLink mails an invitation or a reset link by the first e-mail channel that takes it.
func (s *Server) sendPasswordLink(user account.User) (link passwordLink, err error) {
	channels, err := s.Outbox.Channels(s.ctx, user.Org)
	if err != nil {
		return link, err
	}
	ticket, err := s.Accounts.NewPasswordTicket(s.ctx, user)
	if err != nil {
		return link, err
	}
	link.URL, link.ExpiresAt = s.PublicURL+"/#password="+ticket.Secret, ticket.ExpiresAt
	title, text := "Your invitation to Farpulse", "You have been invited to Farpulse. Choose your password within a week:\n\n%s"
	if user.Active {
		title, text = "A new password for Farpulse", "Choose a new password within the hour:\n\n%s\n\nIf you did not ask for this, do nothing."
	}
	for _, channel := range channels {
		if channel.Type == notify.Email && !link.Mailed {
			failure := s.Outbox.SendNow(s.ctx, channel, user.Email, title, fmt.Sprintf(text, link.URL))
			if link.Mailed, link.MailError = failure == nil, ""; failure != nil {
				link.MailError = fmt.Sprintf("%.300s", failure)
			}
		}
	}
	return link, nil
}

func (s *Server) addPasswordLink(c *fiber.Ctx) error {
	user, err := s.userOf(c)
	if err != nil {
		return err
	}
	link, err := s.sendPasswordLink(user)
	return reply(c, link, err)
}

// askForReset answers alike, and as fast, whether or not the address is a user's.
func (s *Server) askForReset(c *fiber.Ctx) error {
	var body struct{ Email string }
	if err := readBody(c, &body, `{"email": "nurse@example.org"}`); err != nil {
		return err
	}
	if err := s.countAttempt(c, "reset "+account.CleanEmail(body.Email)); err != nil {
		return err
	}
	started := s.mailing.TryGo(func() error {
		user, err := s.Accounts.UserByEmail(s.ctx, body.Email)
		var link passwordLink
		if err == nil {
			link, err = s.sendPasswordLink(user)
		}
		if !link.Mailed && !errors.Is(err, registry.ErrNotFound) {
			s.Log.Warn("cannot mail a reset link; the organisation needs a working e-mail channel", "user", user.ID, "error", err, "mail_error", link.MailError)
		}
		return nil
	})
	if !started {
		return fiber.NewError(http.StatusTooManyRequests, "too many links are being sent; try again in a minute")
	}
	return noContent(c, nil)
}

func (s *Server) setPasswordByLink(c *fiber.Ctx) error {
	var body struct{ Ticket, Password string }
	if err := readBody(c, &body, `{"ticket": "…", "password": "…"}`); err != nil {
		return err
	}
	caller, err := s.Accounts.SetPasswordByTicket(s.ctx, body.Ticket, body.Password)
	if err != nil {
		return orUnauthorised(c, err, "the link is wrong, used or expired; ask for a new one")
	}
	return noContent(c, s.startSession(c, caller))
}

func (s *Server) changePassword(c *fiber.Ctx) error {
	var body struct{ Current, Password string }
	if err := readBody(c, &body, `{"current": "…", "password": "…"}`); err != nil {
		return err
	}
	user, err := s.Accounts.User(s.ctx, callerOf(c).Org, callerOf(c).UserID)
	if err == nil {
		_, err = s.checkPassword(c, user.Email, body.Current)
	}
	if errors.Is(err, registry.ErrNotFound) {
		return badRequest(`"current" is not your password; if you have none, ask for a reset link`)
	}
	if err == nil {
		err = s.Accounts.SetPassword(s.ctx, user.ID, body.Password)
	}
	if err == nil {
		err = s.startSession(c, user.Caller())
	}
	return noContent(c, err)
}
