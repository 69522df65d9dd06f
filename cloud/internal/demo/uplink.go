package demo

import (
	"context"
	"fmt"
	"log/slog"
	"time"

	mqtt "github.com/eclipse/paho.mqtt.golang"

	"github.com/farpulse/farpulse/shared/wire"
)

// inFlight messages keep the cloud busy, and fit its queue many times over.
const inFlight = 48

// uplink publishes for several devices, as a user's own client would. It does
// not spend their codes, so an edge can take over from it.
type uplink struct {
	clients map[string]mqtt.Client
	// answers has one entry for each acknowledged message: nil if it is stored.
	answers    chan error
	unanswered int
	// lost has the first connection's failure.
	lost chan error
}

func newUplink() *uplink {
	return &uplink{clients: map[string]mqtt.Client{}, answers: make(chan error, inFlight), lost: make(chan error, 1)}
}

func (u *uplink) connect(device wire.Enrolment) error {
	client := mqtt.NewClient(mqtt.NewClientOptions().AddBroker(device.Broker).SetProtocolVersion(4).SetAutoReconnect(false).SetConnectionLostHandler(u.noteLoss).
		SetClientID(device.Secret.ClientID()).SetUsername(device.Device).SetPassword(device.Secret.Password()).SetLogger(slog.New(slog.DiscardHandler)))
	u.clients[device.Device] = client
	if err := finish(client.Connect()); err != nil {
		return err
	}
	return finish(client.Subscribe(wire.AckTopic(device.Device), 0, func(_ mqtt.Client, message mqtt.Message) {
		ack, err := wire.Decode[wire.Ack](message.Payload())
		if err != nil || wire.Verify(message.Payload(), message.Topic(), device.Secret.SigningKey()) != nil {
			return
		}
		for range ack.Stored {
			u.answers <- nil
		}
		for _, rejection := range ack.Rejected {
			u.answers <- fmt.Errorf("the cloud rejected a message: %s", rejection.Reason)
		}
	}))
}

func (u *uplink) noteLoss(_ mqtt.Client, cause error) {
	select {
	case u.lost <- fmt.Errorf("lost the cloud's broker: %w", cause):
	default:
	}
}

// send waits while too many messages are unanswered.
func (u *uplink) send(ctx context.Context, device wire.Enrolment, message wire.Data) error {
	message.Device = device.Device
	payload, err := wire.Encode(message)
	if err == nil {
		err = u.awaitAllBut(ctx, inFlight-1)
	}
	if err != nil {
		return err
	}
	u.unanswered++
	topic := wire.DataTopic(device.Device)
	// Only the cloud's acknowledgement counts, so the broker need keep nothing.
	return finish(u.clients[device.Device].Publish(topic, 0, false, wire.Sign(payload, topic, device.Secret.SigningKey())))
}

func (u *uplink) awaitAllBut(ctx context.Context, count int) error {
	for ; u.unanswered > count; u.unanswered-- {
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(startTimeout):
			return fmt.Errorf("the cloud has stored nothing for %v; check that TMPDIR has room, or ask for fewer --days", startTimeout)
		case err := <-u.lost:
			return err
		case err := <-u.answers:
			if err != nil {
				return err
			}
		}
	}
	return nil
}

func (u *uplink) close() {
	const patienceMS = 250
	for _, client := range u.clients {
		client.Disconnect(patienceMS)
	}
}

func finish(token mqtt.Token) error {
	if !token.WaitTimeout(requestTimeout) {
		return fmt.Errorf("the cloud's broker did not answer within %v", requestTimeout)
	}
	return token.Error()
}
