package uplink

import (
	"context"
	"errors"
	"fmt"
	"time"

	mqtt "github.com/eclipse/paho.mqtt.golang"

	"github.com/farpulse/farpulse/edge/internal/spool"
	"github.com/farpulse/farpulse/shared/wire"
)

// session is the uplink's work on one connection.
type session struct {
	*Uplink
	connection *connection
	window     *window
	// newest is the last message that the spool was seen to hold.
	newest spool.ID
	// What was said about unwanted messages, so that a stream of them cannot fill the log.
	ignored       notices
	lastRejection time.Time
	claimSent     time.Time
}

// connectAndServe returns a linkError, or an error of the spool.
func (u *Uplink) connectAndServe(ctx context.Context) error {
	c, err := u.connect(ctx)
	if err != nil {
		return err
	}
	defer c.close()
	defer u.connected.Store(false)
	if !u.claiming() {
		if err := u.admitted(); err != nil {
			return err
		}
	}
	s := session{Uplink: u, connection: c, window: newWindow(u.timing.Resend), ignored: notices{log: u.log, said: map[string]bool{}}}
	return s.serve()
}

func (u *Uplink) connect(ctx context.Context) (c *connection, err error) {
	for _, password := range u.passwords() {
		if c, err = dial(ctx, u.enrolment, u.secret.ClientID(), password); err == nil {
			return c, nil
		}
		c.close()
		if broken, _ := errors.AsType[linkError](err); !broken.refused {
			break
		}
	}
	return nil, err
}

func (u *Uplink) admitted() error {
	if err := u.spool.MarkConnected(); err != nil {
		return err
	}
	if len(u.notices.said) == 0 {
		u.log.Info("connected", "broker", u.enrolment.Broker, "device", u.enrolment.Device)
	}
	u.connected.Store(true)
	u.Reporter.Repeat()
	u.markTried()
	return nil
}

func (s *session) serve() error {
	ticker := time.NewTicker(s.timing.Resend / 5)
	defer ticker.Stop()
	for {
		if err := s.send(time.Now()); err != nil {
			return err
		}
		select {
		case <-s.connection.ctx.Done():
			return context.Cause(s.connection.ctx)
		case <-s.spool.Appended():
		case <-ticker.C:
		case message := <-s.connection.inbox:
			if err := s.receive(message); err != nil {
				return err
			}
		}
	}
}

func (s *session) send(now time.Time) error {
	if s.claiming() {
		return s.sendClaim(now)
	}
	if s.window.silence(now) >= s.timing.Complain {
		s.notices.warnOnce("the broker is reachable but the cloud acknowledges nothing; readings stay in the spool. "+
			"Check that farpulse-cloud is running on this broker, and that the enrolment code is from it", "broker", s.enrolment.Broker)
	}
	backlog, err := s.spool.Status()
	if err != nil {
		return err
	}
	topic, outbox := wire.DataTopic(s.enrolment.Device), s.connection.outbox
	room := cap(outbox) - len(outbox)
	offer := func(id spool.ID, payload func() []byte) {
		if room > 0 && s.window.due(id, now) {
			room--
			outbox <- wire.Sign(s.withReports(payload(), backlog, now), topic, s.key)
			s.window.sent(id, now)
		}
	}
	if err := s.spool.Oldest(s.window.size(now), offer); err != nil {
		return err
	}
	return s.offerFresh(offer)
}

func (s *session) withReports(payload []byte, backlog spool.Status, now time.Time) []byte {
	health, signal := s.Reporter.Due(backlog, now)
	payload, err := wire.Attach(payload, health, signal)
	if err != nil {
		s.ignored.warnOnce("a report of health or signal is left off; the readings go on", "cause", err)
	}
	return payload
}

// offerFresh sends each new message once while the cloud is silent. A cloud
// whose store has failed cannot acknowledge, but still raises alerts on what it
// receives. Messages that come in bulk are history, and wait their turn.
func (s *session) offerFresh(offer spool.Visitor) error {
	following := s.newest
	return s.spool.Newest(probeMessages, func(id spool.ID, payload func() []byte) {
		if s.window.silentRounds > 0 && id == (spool.ID{Boot: following.Boot, Seq: following.Seq + 1}) {
			offer(id, payload)
			following = id
		}
		s.newest = id
	})
}

// receive handles the message and those waiting behind it, whose acknowledgements share one commit.
func (s *session) receive(first mqtt.Message) error {
	messages := []mqtt.Message{first}
	for range len(s.connection.inbox) {
		messages = append(messages, <-s.connection.inbox)
	}
	var acks []wire.Ack
	for _, message := range messages {
		switch message.Topic() {
		case wire.AckTopic(s.enrolment.Device):
			if answer, ok := wire.AsClaim(message.Payload()); ok {
				if err := s.takeAnswer(answer, message.Topic(), message.Payload()); err != nil {
					return err
				}
			} else if ack, ok := open[wire.Ack](s, "an acknowledgement", message); ok {
				acks = append(acks, ack)
			}
		case wire.SettingsTopic(s.enrolment.Device):
			if err := s.takeSettings(message); err != nil {
				return err
			}
		}
	}
	return s.settle(acks, time.Now())
}

func (s *session) takeSettings(message mqtt.Message) error {
	cleared := len(message.Payload()) == 0
	beforeClaim := s.identity != nil && wire.Verify(message.Payload(), message.Topic(), s.enrolment.Secret.SigningKey()) == nil
	if cleared || beforeClaim {
		return nil
	}
	settings, ok := open[wire.Settings](s, "settings", message)
	if !ok {
		return nil
	}
	before, err := s.spool.Status()
	if err != nil {
		return err
	}
	// The broker delivers retained settings again with each connection.
	if settings.Revision > before.SettingsRevision && settings.SignalFor() > 0 {
		s.Reporter.AskSignal(settings.SignalFor())
	}
	return s.spool.SaveSettings(settings)
}

// open verifies and decodes a message. The signature covers the topic, and so the device.
func open[M wire.Message](s *session, what string, message mqtt.Message) (decoded M, ok bool) {
	err := wire.Verify(message.Payload(), message.Topic(), s.key)
	if err == nil {
		decoded, err = wire.Decode[M](message.Payload())
	}
	if err != nil {
		s.ignored.warnOnce(fmt.Sprintf("ignoring %s that this edge cannot trust or read", what), "cause", err)
	}
	return decoded, err == nil
}

func (s *session) settle(acks []wire.Ack, now time.Time) error {
	if len(acks) == 0 {
		return nil
	}
	rejections, err := s.spool.Settle(acks...)
	if err != nil {
		return err
	}
	if s.window.silentRounds > 0 {
		s.Reporter.Repeat()
	}
	for _, ack := range acks {
		for _, seq := range ack.Stored {
			s.window.acknowledged(spool.ID{Boot: ack.Boot, Seq: seq}, now)
		}
		for _, rejection := range ack.Rejected {
			s.window.acknowledged(spool.ID{Boot: ack.Boot, Seq: rejection.Seq}, now)
		}
	}
	s.acknowledged = true
	s.notices.recovered()
	if len(rejections) > 0 && now.Sub(s.lastRejection) >= time.Minute {
		s.lastRejection = now
		s.log.Warn("the cloud rejects messages; they are kept aside, see 'farpulse-edge spool --rejected'",
			"seq", rejections[0].Seq, "reason", rejections[0].Reason)
	}
	return nil
}
