package homeassistant

import (
	"context"
	"errors"
	"log/slog"
	"time"

	mqtt "github.com/eclipse/paho.mqtt.golang"
)

const (
	online, offline = "online", "offline"
	retained        = true

	mqtt311     = 4
	atLeastOnce = 1
	keepAlive   = 15 * time.Second
	// A stopping edge waits this long for each step of its farewell.
	partingPatience  = 500 * time.Millisecond
	maxIncomingBytes = 64 << 10
)

// connection is one MQTT connection. It never reconnects, for the client would then send old states again.
type connection struct {
	client mqtt.Client
	// ctx ends with the connection.
	ctx      context.Context
	fail     context.CancelCauseFunc
	patience time.Duration
	// births has a value once Home Assistant has said that it has started.
	births            chan struct{}
	birthTopics       map[string]byte
	availabilityTopic string
}

func newConnection(ctx context.Context, broker Broker, device Device, patience time.Duration) *connection {
	c := &connection{
		patience: patience, births: make(chan struct{}, 1), availabilityTopic: device.availabilityTopic(),
		// Home Assistant's birth topic does not follow its discovery prefix, though people often make it.
		birthTopics: map[string]byte{DefaultPrefix + "/status": 0, broker.Prefix + "/status": 0},
	}
	c.ctx, c.fail = context.WithCancelCause(ctx)
	options := mqtt.NewClientOptions().AddBroker(broker.URL).SetProtocolVersion(mqtt311).SetTLSConfig(broker.TLS).
		SetClientID("farpulse"+device.ID).SetUsername(broker.User).SetPassword(broker.Password).
		SetWill(c.availabilityTopic, offline, atLeastOnce, retained).SetCleanSession(true).SetAutoReconnect(false).
		SetKeepAlive(keepAlive).SetConnectTimeout(patience).SetWriteTimeout(patience).SetLogger(slog.New(slog.DiscardHandler)).
		SetDefaultPublishHandler(c.hear).SetConnectionLostHandler(func(_ mqtt.Client, err error) { c.fail(err) })
	options.MaxIncomingPacketSize = maxIncomingBytes
	c.client = mqtt.NewClient(options)
	return c
}

// open takes a refused subscription calmly: the discovery message is retained as well.
func (c *connection) open() error {
	if err := c.await(c.client.Connect()); err != nil {
		return err
	}
	return c.await(c.client.SubscribeMultiple(c.birthTopics, nil))
}

func (c *connection) hear(_ mqtt.Client, message mqtt.Message) {
	if string(message.Payload()) == online {
		select {
		case c.births <- struct{}{}:
		default:
		}
	}
}

// publish waits for the broker, so that states cannot pile up in a stalled socket and arrive as news.
func (c *connection) publish(topic string, retain bool, payload []byte) error {
	return c.await(c.client.Publish(topic, atLeastOnce, retain, payload))
}

func (c *connection) await(token mqtt.Token) error {
	select {
	case <-token.Done():
		return token.Error()
	case <-c.ctx.Done():
		return context.Cause(c.ctx)
	case <-time.After(c.patience):
		return errors.New("the broker does not answer")
	}
}

// close says "offline" itself, since a broker drops the will of a client that leaves in good order.
func (c *connection) close() {
	c.fail(nil)
	if c.client.IsConnectionOpen() {
		c.client.Publish(c.availabilityTopic, atLeastOnce, retained, offline).WaitTimeout(partingPatience)
	}
	c.client.Disconnect(uint(partingPatience.Milliseconds()))
}
