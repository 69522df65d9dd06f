package alert

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/farpulse/farpulse/cloud/internal/notify"
	"github.com/farpulse/farpulse/cloud/internal/registry"
	"github.com/farpulse/farpulse/shared/wire"
)

const timeInWords = "15:04 on 2 January"

// place is what an alert's organisation and site say about its messages.
type place struct {
	zone        *time.Location
	hidesVitals bool
}

func (c *Config) placeOf(ctx context.Context, a *Alert) (place, error) {
	org, err := c.Registry.Organisation(ctx, a.Org)
	if err != nil {
		return place{}, err
	}
	site, err := c.Registry.Site(ctx, a.Org, a.SiteID)
	if errors.Is(err, registry.ErrNotFound) {
		site.TimeZone, err = org.TimeZone, nil
	}
	return place{zone: c.Registry.Zone(site.TimeZone), hidesVitals: a.Setting == registry.Vehicle && !org.DispatchersSeeVitals}, err
}

// news is something to tell about an alert.
type news struct {
	alert Alert
	place
	event event
	line  int64
	// asks for an acknowledgement.
	asks bool
	// episodes are those of a summary.
	episodes []Alert
}

// notice is the body of a webhook.
type notice struct {
	Version  int         `json:"v"`
	ID       string      `json:"id"`
	Event    event       `json:"event"`
	At       time.Time   `json:"at"`
	Origin   wire.Origin `json:"origin"`
	Alert    Alert       `json:"alert"`
	Episodes []Alert     `json:"episodes,omitempty"`
}

// tell gives how many messages it has added to the outbox.
func (t *transaction) tell(ctx context.Context, n news, recipients []notify.Recipient) (added int, err error) {
	for _, to := range recipients {
		message, err := n.forChannel(to.ChannelID).message(t.now)
		if err != nil {
			return added, err
		}
		isNew, err := notify.Enqueue(ctx, t.tx, notify.Delivery{
			AlertID: n.alert.ID, Line: n.line, Event: string(n.event), Recipient: to, Asks: n.asks, Severity: n.alert.Severity, Message: message, CreatedAt: t.now,
		})
		if err != nil {
			return added, err
		}
		if isNew {
			added, t.hasMessages = added+1, true
		}
	}
	return added, nil
}

// forChannel keeps a driver's rates from all but the operator's own webhooks.
func (n news) forChannel(id string) news {
	prepare := func(a Alert) Alert {
		if a.Delivery = ""; n.hidesVitals && id != "" {
			return a.WithoutVitals()
		}
		return a
	}
	n.alert, n.episodes = prepare(n.alert), slices.Clone(n.episodes)
	for i := range n.episodes {
		n.episodes[i] = prepare(n.episodes[i])
	}
	return n
}

func (n news) message(now time.Time) (m notify.Message, err error) {
	a := n.alert
	m.ID = fmt.Sprintf("%s-%d", a.ID, n.line)
	m.Title, m.Text = n.words()
	if n.asks {
		m.Urgency = a.Severity
	}
	m.Body, err = json.Marshal(notice{Version: 1, ID: m.ID, Event: n.event, At: now, Origin: a.Origin, Alert: a, Episodes: n.episodes})
	return m, err
}

func (n news) words() (title, text string) {
	a := n.alert
	lead, what := capital(string(a.Severity)), a.Kind.Title()
	text = sentence(a.Summary)
	if len(a.Reasons) > 0 {
		text += " Reasons: " + sentence(strings.Join(a.Reasons, "; "))
	}
	text += " Since " + a.OpenedAt.In(n.zone).Format(timeInWords) + "."
	switch n.event {
	case eventReminder:
		lead += ", still unanswered"
	case eventAcknowledged:
		lead, text = "Answered", sentence("Acknowledged by "+a.AcknowledgedBy)
	case eventResolved:
		lead, text = "Over", "The readings show that it ended at "+a.ResolvedAt.In(n.zone).Format(timeInWords)+"."
		if a.ResolvedBy != "" {
			lead, text = "Resolved", sentence("Resolved by "+a.ResolvedBy)
		}
	case eventSummary:
		lead, what, text = "Over", "Alerts from data that arrived late", n.listEpisodes()
	}
	return originTag(a.Origin) + lead + ": " + what + ", " + a.who(), text
}

func (n news) listEpisodes() string {
	const most = 10
	lines := []string{"Nobody was paged, since these were long over when their data arrived:"}
	for _, a := range n.episodes[:min(len(n.episodes), most)] {
		lines = append(lines, fmt.Sprintf("%s (%s), from %s to %s", a.Kind.Title(), a.Severity,
			a.OpenedAt.In(n.zone).Format(timeInWords), a.ResolvedAt.In(n.zone).Format(timeInWords)))
	}
	if more := len(n.episodes) - most; more > 0 {
		lines = append(lines, fmt.Sprintf("and %d more", more))
	}
	return strings.Join(lines, "\n")
}

// who names the person, the device and the site, each once.
func (a Alert) who() string {
	return strings.Join(slices.Compact(slices.DeleteFunc([]string{a.PersonName, a.DeviceName, a.SiteName}, func(name string) bool { return name == "" })), ", ")
}

func originTag(origin wire.Origin) string {
	if origin == wire.OriginLive {
		return ""
	}
	return capital(string(origin)) + " data. "
}

func capital(word string) string {
	first := min(len(word), 1)
	return strings.ToUpper(word[:first]) + word[first:]
}

func sentence(text string) string { return strings.TrimSuffix(text, ".") + "." }

// Describe gives the words of a message that asks for an answer, for the page behind its link.
func (e *Engine) Describe(ctx context.Context, a Alert) (title, text string, err error) {
	where, err := e.placeOf(ctx, &a)
	if err != nil {
		return "", "", err
	}
	if where.hidesVitals {
		a = a.WithoutVitals()
	}
	title, text = news{alert: a, place: where}.words()
	return title, text, nil
}
