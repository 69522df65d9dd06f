package broker

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"log/slog"
	"sync/atomic"
	"time"

	mqtt "github.com/eclipse/paho.mqtt.golang"
	"github.com/eclipse/paho.mqtt.golang/packets"

	"github.com/farpulse/farpulse/cloud/internal/pause"
	"github.com/farpulse/farpulse/shared/wire"
)

const (
	linkTimeout       = 10 * time.Second
	keepAlive         = 15 * time.Second
	reconnectInterval = time.Second
	subscribeRefused  = 0x80
	mqtt311           = 4
)

var errNotConnected = errors.New("not connected to the broker")

// Login is the cloud's account on a broker.
type Login struct {
	URL, User, Password string
	// Pin names the embedded broker's certificate.
	Pin string
}

// Link is the cloud's MQTT connection. It keeps no session and takes data at
// QoS 0: an edge resends what the cloud has not acknowledged, so the broker need keep nothing.
type Link struct {
	login Login
	log   *slog.Logger
	now   func() time.Time

	current atomic.Pointer[connection]
}

type connection struct {
	client mqtt.Client
	since  time.Time
	lost   chan error
}

// Receiver takes each message on a data topic. It must not block. Without one, a link only publishes.
type Receiver func(topic string, payload []byte)

// NewLink gives a link that is not yet connected.
func NewLink(login Login, log *slog.Logger, now func() time.Time) *Link {
	return &Link{login: login, log: log, now: now}
}

// Connect makes one attempt to connect and subscribe. Each has a new client, so that none inherits paho's queues.
func (l *Link) Connect(ctx context.Context, receive Receiver) error {
	lost := make(chan error, 1)
	client := mqtt.NewClient(mqtt.NewClientOptions().AddBroker(l.login.URL).
		SetUsername(l.login.User).SetPassword(l.login.Password).SetTLSConfig(wire.PinnedTLS(l.login.Pin)).
		SetClientID("fp" + rand.Text()[:21]). // a device that could guess it could evict the cloud
		SetProtocolVersion(mqtt311).SetAutoReconnect(false).SetKeepAlive(keepAlive).
		SetConnectTimeout(linkTimeout).SetWriteTimeout(linkTimeout).SetCustomOpenConnectionFn(openSocket).
		SetLogger(slog.New(slog.DiscardHandler)). // paho's own formats several lines for each packet, and then drops them
		SetConnectionLostHandler(func(_ mqtt.Client, err error) { lost <- err }))

	err := wait(ctx, client.Connect())
	if err == nil && receive != nil {
		err = subscribe(ctx, client, receive)
	}
	if err != nil {
		client.Disconnect(0)
		return l.explain(err)
	}
	l.current.Store(&connection{client: client, since: l.now(), lost: lost})
	return nil
}

func (l *Link) explain(err error) error {
	if errors.Is(err, packets.ErrorRefusedNotAuthorised) || errors.Is(err, packets.ErrorRefusedBadUsernameOrPassword) {
		return fmt.Errorf("the MQTT broker at %s refused the login; check --broker-user and FARPULSE_BROKER_PASSWORD", l.login.URL)
	}
	return fmt.Errorf("cannot use the MQTT broker at %s: %w; check that it runs, and check --broker", l.login.URL, err)
}

func subscribe(ctx context.Context, client mqtt.Client, receive Receiver) error {
	token := client.Subscribe(wire.AllDataTopics, 0, func(_ mqtt.Client, message mqtt.Message) {
		if !message.Retained() { // a retained one would make a dead device seem alive
			receive(message.Topic(), message.Payload())
		}
	})
	if err := wait(ctx, token); err != nil {
		return err
	}
	if granted, ok := token.(*mqtt.SubscribeToken); ok && granted.Result()[wire.AllDataTopics] == subscribeRefused {
		return fmt.Errorf("its access list does not let this user read %s", wire.AllDataTopics)
	}
	return nil
}

func wait(ctx context.Context, token mqtt.Token) error {
	select {
	case <-token.Done():
		return token.Error()
	case <-ctx.Done():
		return ctx.Err()
	case <-time.After(linkTimeout):
		return errors.New("no answer in time")
	}
}

// Run keeps a connected link so until ctx ends, and calls onConnect for each connection, the first included.
func (l *Link) Run(ctx context.Context, receive Receiver, onConnect func()) {
	for connected := l.current.Load(); connected != nil; connected = l.reconnect(ctx, receive) {
		onConnect()
		select {
		case <-ctx.Done():
			return
		case err := <-connected.lost:
			l.current.Store(nil)
			l.log.Error("lost the MQTT broker; no data or alerts arrive until it is back", "error", err)
		}
	}
}

// reconnect gives nil once ctx ends.
func (l *Link) reconnect(ctx context.Context, receive Receiver) *connection {
	for reported := ""; pause.For(ctx, reconnectInterval); {
		err := l.Connect(ctx, receive)
		if err == nil {
			l.log.Info("the MQTT broker is back")
			return l.current.Load()
		}
		if err.Error() != reported && ctx.Err() == nil {
			reported = err.Error()
			l.log.Warn(reported)
		}
	}
	return nil
}

// ConnectedSince is zero while the link is down.
func (l *Link) ConnectedSince() time.Time {
	if connected := l.current.Load(); connected != nil {
		return connected.since
	}
	return time.Time{}
}

// Send publishes at QoS 0, without waiting for the broker.
func (l *Link) Send(topic string, payload []byte) {
	if connected := l.current.Load(); connected != nil {
		connected.client.Publish(topic, 0, false, payload)
	}
}

// Retain publishes a message for the broker to keep, and waits for its answer.
func (l *Link) Retain(ctx context.Context, topic string, payload []byte) error {
	connected := l.current.Load()
	if connected == nil {
		return errNotConnected
	}
	return wait(ctx, connected.client.Publish(topic, 1, true, payload))
}

// Close disconnects. Call it after Run has returned.
func (l *Link) Close() {
	const flushMS = 250
	if connected := l.current.Swap(nil); connected != nil {
		connected.client.Disconnect(flushMS)
	}
}
