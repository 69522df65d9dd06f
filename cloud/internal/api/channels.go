package api

import (
	"errors"
	"fmt"
	"net/http"

	"github.com/gofiber/fiber/v2"

	"github.com/farpulse/farpulse/cloud/internal/notify"
	"github.com/farpulse/farpulse/cloud/internal/registry"
)

const channelExample = `{"name": "Mail", "type": "email", "url": "smtp://mail.example.org:587", "from": "alerts@example.org", "username": "…", "secret": "…"}`

func withoutSecret(channel notify.Channel) notify.Channel {
	channel.Secret = ""
	return channel
}

func (s *Server) channelOf(c *fiber.Ctx) (notify.Channel, error) {
	channel, err := s.Outbox.Channel(s.ctx, callerOf(c).Org, c.Params("id"))
	return channel, orMissing(err, "channel")
}

func (s *Server) listChannels(c *fiber.Ctx) error {
	channels, err := s.Outbox.Channels(s.ctx, callerOf(c).Org)
	for i := range channels {
		channels[i] = withoutSecret(channels[i])
	}
	return replyWithList(c, "channels", channels, err, func(channel notify.Channel) string { return channel.ID })
}

// addChannel gives a webhook's secret this once.
func (s *Server) addChannel(c *fiber.Ctx) error {
	var channel notify.Channel
	if err := readBody(c, &channel.Settings, channelExample); err != nil {
		return err
	}
	channel, err := s.Outbox.SaveChannel(s.ctx, callerOf(c).Org, channel)
	if err != nil {
		return err
	}
	if channel.Type != notify.Webhook {
		channel = withoutSecret(channel)
	}
	return created(c, channel.ID, channel)
}

func (s *Server) changeChannel(c *fiber.Ctx) error {
	before, err := s.channelOf(c)
	if err != nil {
		return err
	}
	body := struct {
		notify.Settings
		Secret *string `json:"secret"`
	}{Settings: before.Settings}
	switch err := readBody(c, &body, channelExample); {
	case err != nil:
		return err
	case body.Type != before.Type:
		return badRequest("a channel keeps its type; add another")
	case body.Secret != nil && (*body.Secret != "" || before.Type != notify.Webhook):
		body.Settings.Secret = *body.Secret
	case body.URL != before.URL && before.Secret != "" && before.Type != notify.Webhook:
		return badRequest(`give the "secret" again with a new "url", since it would be sent there`)
	}
	channel, err := s.Outbox.SaveChannel(s.ctx, callerOf(c).Org, notify.Channel{ID: before.ID, Settings: body.Settings})
	return reply(c, withoutSecret(channel), err)
}

func (s *Server) removeChannel(c *fiber.Ctx) error {
	return noContent(c, orMissing(s.Outbox.RemoveChannel(s.ctx, callerOf(c).Org, c.Params("id")), "channel"))
}

func (s *Server) testChannel(c *fiber.Ctx) error {
	var body struct{ To string }
	channel, err := s.channelOf(c)
	if err == nil && len(c.Body()) > 0 {
		err = readBody(c, &body, `{"to": "nurse@example.org"}`)
	}
	if err != nil {
		return err
	}
	err = s.Outbox.SendNow(s.ctx, channel, body.To, "Test from Farpulse", "The channel "+channel.Name+" works. Nothing is wrong")
	if err != nil && !errors.As(err, new(registry.InputError)) {
		return fiber.NewError(http.StatusBadGateway, fmt.Sprintf("the channel did not take the test: %.300s", err))
	}
	return noContent(c, err)
}
