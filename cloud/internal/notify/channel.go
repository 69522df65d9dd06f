// Package notify delivers messages by e-mail, ntfy, SMS, voice call and webhook, from an outbox that survives a restart.
package notify

import (
	"cmp"
	"context"
	"database/sql"
	"net/url"
	"regexp"
	"slices"
	"strings"

	"github.com/farpulse/farpulse/cloud/internal/address"
	"github.com/farpulse/farpulse/cloud/internal/database"
	"github.com/farpulse/farpulse/cloud/internal/registry"
)

const maxChannels, maxFieldBytes = 50, 2000

// Type is a way of reaching someone.
type Type string

// The types.
const (
	Email   Type = "email"
	Ntfy    Type = "ntfy"
	SMS     Type = "sms"
	Voice   Type = "voice"
	Webhook Type = "webhook"
)

// CleanAddress cleans where a message of this type goes, or says what is wrong with it.
func (t Type) CleanAddress(to *string) error {
	switch {
	case t == Email:
		return address.Email(to)
	case t == Ntfy:
		return address.Topic(to)
	case t != Webhook:
		return address.Phone(to)
	case *to != "":
		return registry.Refuse(`a webhook goes to its own URL; leave out "to"`)
	default:
		return nil
	}
}

// Settings are what an administrator sets of a channel.
type Settings struct {
	Name string `json:"name"`
	Type Type   `json:"type"`
	// URL is the webhook, or the server of ntfy, SMTP or Twilio.
	URL string `json:"url"`
	// From is the sender's e-mail address or phone number.
	From string `json:"from"`
	// Username is that of SMTP or ntfy, or Twilio's account SID.
	Username string `json:"username"`
	// Secret is a password or token, or the key that signs a webhook.
	Secret string `json:"secret,omitempty"`
}

// Channel is an organisation's account with a service that carries messages.
type Channel struct {
	ID string `json:"id"`
	Settings
}

func (s *Settings) normalise(guard Guard) error {
	s.URL, s.Username = strings.TrimSpace(s.URL), strings.TrimSpace(s.Username)
	if len(s.URL)+len(s.Username)+len(s.Secret) > maxFieldBytes || strings.ContainsAny(s.Username+s.Secret, "\r\n\x00") {
		return registry.Refuse(`"url", "username" and "secret" must each be one line, of %d bytes together at most`, maxFieldBytes)
	}
	schemes, err := []string{"https", "http"}, error(nil)
	switch s.Type {
	case Email:
		schemes, err = []string{"smtps", "smtp"}, address.Email(&s.From)
	case SMS, Voice:
		s.URL, err = cmp.Or(s.URL, twilioURL), address.Phone(&s.From)
		if !regexp.MustCompile(`^[A-Za-z0-9]{1,64}$`).MatchString(s.Username) || s.Secret == "" {
			err = registry.Refuse(`give Twilio's account SID as "username", and its auth token as "secret"`)
		}
	case Webhook:
		s.Secret = cmp.Or(s.Secret, newWebhookSecret())
		if err = CheckWebhookSecret(s.Secret); err != nil {
			err = registry.Refuse(`"secret" %v, or leave it out`, err)
		}
	case Ntfy:
	default:
		return registry.Refuse("type %.32q is not one of %v", s.Type, []Type{Email, Ntfy, SMS, Voice, Webhook})
	}
	return cmp.Or(registry.CleanName(&s.Name, "channel"), checkURL(s.URL, schemes, guard), err)
}

func checkURL(text string, schemes []string, guard Guard) error {
	parsed, err := url.Parse(text)
	if err != nil || parsed.Hostname() == "" || !slices.Contains(schemes, parsed.Scheme) {
		return registry.Refuse(`give a "url" that starts with %s:// or %s://`, schemes[0], schemes[1])
	}
	if err := guard.checkHost(parsed.Hostname()); err != nil {
		return registry.InputError(err.Error())
	}
	if parsed.Scheme == "http" && !guard.allowsPlainText(parsed.Hostname()) {
		return registry.Refuse("http:// would carry health data unencrypted; use https://, or ask the operator for --allow-plain-text")
	}
	return nil
}

const selectChannels = `SELECT id, settings FROM channels `

func channelColumns(c *Channel) []any { return []any{&c.ID, database.JSON(&c.Settings)} }

// Channels lists an organisation's channels, the oldest first.
func (o *Outbox) Channels(ctx context.Context, org registry.Org) ([]Channel, error) {
	return database.All(ctx, o.DB.Reader, channelColumns, selectChannels+`WHERE org_id = ? ORDER BY rowid`, org)
}

// Channel gives one.
func (o *Outbox) Channel(ctx context.Context, org registry.Org, id string) (Channel, error) {
	return registry.First(database.All(ctx, o.DB.Reader, channelColumns, selectChannels+`WHERE org_id = ? AND id = ?`, org, id))
}

// SaveChannel changes a channel, or adds it if it has no id. Its waiting messages are tried again at once.
func (o *Outbox) SaveChannel(ctx context.Context, org registry.Org, c Channel) (Channel, error) {
	if err := c.normalise(o.Guard); err != nil {
		return c, err
	}
	err := o.DB.Write(ctx, func(tx *sql.Tx) error {
		if c.ID == "" {
			if err := registry.CheckRoom(ctx, tx, "channels", org, maxChannels); err != nil {
				return err
			}
			c.ID = registry.NewID("c")
		}
		return database.Statements(ctx, tx, []any{c.ID, org, database.AsJSON(c.Settings)},
			`INSERT INTO channels (id, org_id, settings) VALUES (?1, ?2, ?3) ON CONFLICT (id) DO UPDATE SET settings = ?3 WHERE channels.org_id = ?2`,
			`UPDATE deliveries SET due_at = 0 WHERE due_at IS NOT NULL AND channel_id = ?1`)
	})
	return c, err
}

// RemoveChannel refuses while a policy uses the channel.
func (o *Outbox) RemoveChannel(ctx context.Context, org registry.Org, id string) error {
	users, err := database.All(ctx, o.DB.Reader, database.OneColumn[string], `SELECT settings ->> 'name' FROM policies
		WHERE org_id = ? AND replace(settings, ?, '') != settings ORDER BY rowid`, org, `"channel_id":"`+id+`"`)
	if err != nil || len(users) > 0 {
		return cmp.Or(err, registry.Refuse("these policies use the channel: %q; change them first", users))
	}
	return registry.Remove(ctx, o.DB, "channels", org, id)
}
