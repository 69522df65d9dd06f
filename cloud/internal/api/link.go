package api

import (
	_ "embed" // for the page
	"errors"
	"html/template"
	"net/http"

	"github.com/gofiber/fiber/v2"

	"github.com/farpulse/farpulse/cloud/internal/account"
	"github.com/farpulse/farpulse/cloud/internal/alert"
	"github.com/farpulse/farpulse/cloud/internal/notify"
	"github.com/farpulse/farpulse/cloud/internal/registry"
	"github.com/farpulse/farpulse/shared/rules"
)

//go:embed link.html
var linkPage string

// linkView is the page behind a message's link. It has a button only while Asks is set.
type linkView struct {
	Title, Text, Outcome string
	Asks                 rules.Severity
}

// showLink changes nothing, since mail scanners and previews visit links too.
func (s *Server) showLink(c *fiber.Ctx) error {
	a, _, err := s.followLink(c)
	return s.renderLink(c, a, err)
}

// answerLink takes the page's button, ntfy's action, or the key that was pressed in a call.
func (s *Server) answerLink(c *fiber.Ctx) error {
	c.Set(fiber.HeaderAccessControlAllowOrigin, "*") // for ntfy's web app; the link is its own credential
	a, by, err := s.followLink(c)
	form := c.Request().PostArgs()
	inCall := form.Has("Digits") || form.Has("CallSid")
	if seen := rules.Severity(form.Peek("seen")); seen.Exceeds(by.Seen) {
		by.Seen = seen
	}
	if err == nil && (!inCall || string(form.Peek("Digits")) == "1") {
		var answered alert.Alert
		if answered, err = s.Alerts.Acknowledge(s.ctx, a.Org, a.ID, by); err == nil {
			a = answered
		}
	}
	if !inCall {
		return s.renderLink(c, a, err)
	}
	words := "The alert has not been acknowledged."
	if err == nil && a.State != alert.Open {
		words = "The alert is acknowledged. Thank you."
	}
	return c.Type("xml").SendString(notify.Spoken(words))
}

func (s *Server) followLink(c *fiber.Ctx) (alert.Alert, alert.Responder, error) {
	a, by, err := s.Alerts.AnswerLink(s.ctx, c.Params("token"))
	if err == nil {
		c.Locals(callerKey{}, account.Caller{Org: a.Org, UserID: by.UserID, Name: by.Name + " (by link)"})
		noteFor(c).Target, noteFor(c).PersonID = a.ID, a.PersonID
	}
	return a, by, err
}

func (s *Server) renderLink(c *fiber.Ctx, a alert.Alert, failure error) (err error) {
	var view linkView
	switch {
	case errors.Is(failure, registry.ErrNotFound):
		c.Status(http.StatusNotFound)
		view = linkView{Title: "This link does not work", Text: "It may have been cut off. Log in to Farpulse to see the alerts."}
	case errors.Is(failure, notify.ErrLinkExpired):
		c.Status(http.StatusGone)
		view = linkView{Title: "This link has expired", Text: "Log in to Farpulse to see the alerts."}
	case errors.Is(failure, alert.ErrGraver):
		c.Status(http.StatusConflict)
		view.Outcome, view.Asks = "Not acknowledged: the alert has become graver since that message.", a.Severity
	case failure != nil:
		return failure
	case a.State == alert.Open:
		view.Asks = a.Severity
	case a.State == alert.Acknowledged:
		view.Outcome = "Acknowledged by " + a.AcknowledgedBy + ". Nobody else will be called."
	default:
		view.Outcome = "This alert is resolved."
	}
	if view.Title == "" {
		if view.Title, view.Text, err = s.Alerts.Describe(s.ctx, a); err != nil {
			return err
		}
	}
	return template.Must(template.New("").Parse(linkPage)).Execute(c.Type("html", "utf-8"), view)
}
