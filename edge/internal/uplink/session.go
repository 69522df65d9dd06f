package uplink

import (
	"context"
	"errors"
	"fmt"
	"slices"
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
	ignored          notices
	lastRejection    time.Time
	claimSent, asked time.Time
	questions        []question
}

// connectAndServe returns a linkError, unless a message cannot be made.
func (u *Uplink) connectAndServe(ctx context.Context) error {
	c, err := u.connect(ctx)
	if err != nil {
		return err
	}
	defer c.close()
	defer u.connected.Store(false)
	if !u.claiming() {
		u.admitted()
	}
	s := session{Uplink: u, connection: c, window: newWindow(u.timing.Resend, u.timing.inFlight()), ignored: notices{log: u.log, said: map[string]bool{}}}
	return s.serve()
}

func (u *Uplink) admitted() {
	u.spool.MarkConnected()
	u.busyAnswers = 0
	if len(u.notices.said) == 0 {
		u.log.Info("connected", "broker", u.enrolment.Broker, "device", u.enrolment.Device)
	}
	u.connected.Store(true)
	u.Reporter.Repeat()
	u.markTried()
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
		case <-s.spool.Ready():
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
	if max(s.window.silence(now), s.unanswered(now)) >= s.timing.Complain {
		s.notices.warnOnce("the broker is reachable but the cloud acknowledges nothing; readings stay in the spool. "+
			"Check that farpulse-cloud is running on this broker, and that the enrolment code is from it", "broker", s.enrolment.Broker)
	}
	backlog, size := s.spool.Status(), s.window.size(now)
	if err := s.keepTime(backlog, now); err != nil {
		return err
	}
	for _, id := range slices.Concat(s.nextInLine(backlog, size), s.fresh()) {
		if s.room() == 0 || !s.window.due(id, now) {
			continue
		}
		if payload := s.spool.Payload(id); payload != nil {
			s.publish(s.dress(id, payload, backlog, now))
			s.window.sent(id, now)
		}
	}
	return nil
}

func (s *session) room() int { return cap(s.connection.outbox) - len(s.connection.outbox) }

func (s *session) publish(payload []byte) {
	s.connection.outbox <- wire.Sign(payload, wire.DataTopic(s.enrolment.Device), s.key)
}

// dress packs a message, and adds what is of the moment of sending.
func (s *session) dress(id spool.ID, payload []byte, backlog spool.Status, now time.Time) []byte {
	if s.packs {
		if data, err := wire.Decode[wire.Data](payload); err == nil {
			if packed, err := wire.Pack(data); err == nil { // or else the cloud says what is wrong with it
				payload = packed
			}
		}
	}
	var jumpErr error
	if id == s.lead.from {
		payload, jumpErr = wire.AttachJump(payload, s.lead.jump)
	}
	health, signal := s.Reporter.Due(backlog, now)
	payload, err := wire.Attach(payload, health, signal)
	if err := errors.Join(jumpErr, err); err != nil {
		s.ignored.warnOnce("a report of health or signal is left off; the readings go on", "cause", err)
	}
	return payload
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
			s.takeSettings(message)
		}
	}
	s.settle(acks, time.Now())
	return nil
}

func (s *session) takeSettings(message mqtt.Message) {
	cleared := len(message.Payload()) == 0
	beforeClaim := s.identity != nil && wire.Verify(message.Payload(), message.Topic(), s.enrolment.Secret.SigningKey()) == nil
	if cleared || beforeClaim {
		return
	}
	settings, ok := open[wire.Settings](s, "settings", message)
	if !ok {
		return
	}
	// The broker delivers retained settings again with each connection.
	if settings.Revision > s.spool.Status().SettingsRevision && settings.SignalFor() > 0 {
		s.Reporter.AskSignal(settings.SignalFor())
	}
	s.spool.SaveSettings(settings)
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

func (s *session) settle(acks []wire.Ack, now time.Time) {
	rejections := s.spool.Settle(acks...)
	acks = slices.DeleteFunc(acks, func(ack wire.Ack) bool {
		s.packs = s.timing.Metered && ack.ReadsPacked
		return s.takeTime(ack, now)
	})
	if len(acks) == 0 {
		return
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
}
