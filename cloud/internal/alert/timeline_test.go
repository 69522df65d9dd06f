package alert_test

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/farpulse/farpulse/cloud/internal/account"
	"github.com/farpulse/farpulse/cloud/internal/alert"
	ct "github.com/farpulse/farpulse/cloud/internal/cloudtest"
	"github.com/farpulse/farpulse/cloud/internal/cloudtest/core"
	"github.com/farpulse/farpulse/cloud/internal/escalation"
	"github.com/farpulse/farpulse/cloud/internal/notify"
	"github.com/farpulse/farpulse/cloud/internal/registry"
	"github.com/farpulse/farpulse/shared/wire"
)

const org = registry.DefaultOrg

// timeline is a cloud with one device, the operator's webhook, an ntfy server and a fake clock.
type timeline struct {
	*testing.T
	*core.Core
	dir            string
	clock          ct.Clock
	listeningSince time.Time
	device         registry.Device
	webhook, ntfy  *ct.Receiver
	push           notify.Channel
	// pushed is the latest message to each topic.
	pushed map[string]push
}

type push struct{ Topic, Title, Message, Click string }

func start(t *testing.T) *timeline {
	t.Parallel()
	l := &timeline{T: t, dir: t.TempDir(), webhook: ct.NewReceiver(t), ntfy: ct.NewReceiver(t), pushed: map[string]push{}}
	l.restart()
	l.device = ct.AddDevice(t, l.Registry)
	l.push = l.channel(notify.Settings{Type: notify.Ntfy, URL: l.ntfy.URL})
	return l
}

func (l *timeline) restart() {
	if l.Core != nil {
		l.Close()
	}
	l.listeningSince = l.clock.Now()
	l.Core = core.Open(l.T, l.dir, &l.clock, func(c *notify.Config) { c.URLs = []string{l.webhook.URL} })
}

func (l *timeline) channel(settings notify.Settings) notify.Channel {
	settings.Name = string(settings.Type)
	return ct.Must(l.Outbox.SaveChannel(l.Context(), org, notify.Channel{Settings: settings}))
}

// user adds someone whose topic is their name, and gives them as a target on ntfy.
func (l *timeline) user(name string, role account.Role, relatives ...string) escalation.Target {
	profile := account.Profile{Name: name, Email: name + "@example.org", Role: role, NtfyTopic: name, Phone: "+442079460000", Relatives: relatives}
	return escalation.Target{ChannelID: l.push.ID, UserID: ct.Must(l.Accounts.SaveUser(l.Context(), org, "", profile)).ID}
}

// policy has a step of two minutes for each target.
func (l *timeline) policy(settings escalation.Settings, targets ...escalation.Target) {
	settings.Name = "A policy"
	for _, target := range targets {
		settings.Steps = append(settings.Steps, escalation.Step{Targets: []escalation.Target{target}, WaitS: 120})
	}
	ct.Must(l.SavePolicy(l.Context(), org, escalation.Policy{Settings: settings}))
}

// ward has a nurse who is told first, and then a manager.
func (l *timeline) ward() {
	l.policy(escalation.Settings{}, l.user("nurse", account.Caregiver), l.user("manager", account.Administrator))
}

func (l *timeline) boot(name string, startS int, origin wire.Origin) *ct.Boot {
	return &ct.Boot{Device: l.device.ID, Name: name, StartS: startS, Origin: origin}
}

func (l *timeline) send(atS int, messages ...[]wire.Data) {
	l.clock.Set(atS)
	l.Receive(slices.Concat(messages...))
}

func (l *timeline) tick(atS int) {
	l.clock.Set(atS)
	ct.OK(l, l.Alerts.Tick(l.Context(), l.listeningSince))
}

// deaf keeps silence out of a timeline that is about something else.
func (l *timeline) deaf() { l.listeningSince = time.Time{} }

// told ticks, delivers, and holds what reached ntfy against "topic: start of the title".
func (l *timeline) told(atS int, want ...string) {
	l.Helper()
	l.tick(atS)
	ct.OK(l, l.Outbox.Flush(l.Context()))
	var got []string
	for _, request := range l.ntfy.Take() {
		var p push
		ct.OK(l, json.Unmarshal([]byte(request.Body), &p))
		lead, _, _ := strings.Cut(p.Title, ":")
		l.pushed[p.Topic], got = p, append(got, p.Topic+": "+lead)
	}
	slices.SortStableFunc(got, func(a, b string) int { return strings.Compare(a[:strings.Index(a, ":")], b[:strings.Index(b, ":")]) })
	ct.Equal(l, fmt.Sprint("told at ", atS), got, want)
}

// notices lists all that is meant for the operator's webhook, in order.
func (l *timeline) notices() (all []string) {
	var deliveries []notify.Delivery
	for _, a := range l.alerts() {
		deliveries = append(deliveries, ct.Must(notify.Deliveries(l.Context(), l.DB.Reader, a.ID))...)
	}
	slices.SortFunc(deliveries, func(a, b notify.Delivery) int { return int(a.ID - b.ID) })
	for _, d := range slices.DeleteFunc(deliveries, func(d notify.Delivery) bool { return d.ChannelID != "" }) {
		var notice struct {
			Event, Origin string
			Alert         struct{ Kind, Severity string }
		}
		ct.OK(l, json.Unmarshal(d.Message.Body, &notice))
		all = append(all, fmt.Sprint(notice.Event, " ", notice.Origin, " ", notice.Alert.Severity, " ", notice.Alert.Kind))
	}
	return all
}

func (l *timeline) alerts() []alert.Alert {
	alerts, _, err := l.Alerts.List(l.Context(), org, alert.Filter{}, 0, 100)
	ct.OK(l, err)
	return alerts
}

// story and history are of the nth newest alert, counted from 0.
func (l *timeline) story(nth int) alert.Story {
	return ct.Must(l.Alerts.Story(l.Context(), l.alerts()[nth]))
}

func (l *timeline) history(nth int) (events []string) {
	for _, line := range l.story(nth).History {
		events = append(events, line.Event)
	}
	return events
}

// expect holds the alerts, newest first, against "kind state opened[-resolved]".
func (l *timeline) expect(want ...string) {
	l.Helper()
	var got []string
	for _, a := range l.alerts() {
		line := fmt.Sprintf("%s %s %g", a.Kind, a.State, a.OpenedAt.Sub(ct.At(0)).Seconds())
		if a.State == alert.Resolved {
			line += fmt.Sprintf("-%g", a.ResolvedAt.Sub(ct.At(0)).Seconds())
		}
		got = append(got, line)
	}
	ct.Equal(l, "alerts", got, want)
}

func someone() alert.Responder { return alert.Responder{Name: "someone"} }

func (l *timeline) acknowledge() {
	ct.Must(l.Alerts.Acknowledge(l.Context(), org, l.alerts()[0].ID, someone()))
}

// packed puts many readings into each of a few messages, as a metered link would.
func packed(messages []wire.Data, firstSeq uint64) (few []wire.Data) {
	for chunk := range slices.Chunk(messages, wire.MaxReadings) {
		message := chunk[0]
		message.Seq, message.Phase, message.Readings = firstSeq+uint64(len(few)), nil, nil
		for _, m := range chunk {
			message.Readings = append(message.Readings, m.Readings...)
		}
		few = append(few, message)
	}
	return few
}

// judge is send without the time series, for long timelines.
func (l *timeline) judge(atS int, messages []wire.Data) {
	l.clock.Set(atS)
	device := ct.Must(l.Registry.Identify(l.Context(), messages[0].Device))
	ct.Must(l.Alerts.Judge(l.Context(), []alert.Delivery{{Device: device, Messages: messages}}))
}
