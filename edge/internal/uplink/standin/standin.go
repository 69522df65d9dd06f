// Package standin is a small cloud for tests: it takes one device's messages
// from a real broker, and answers as the test says.
package standin

import (
	"bytes"
	"slices"
	"sync"
	"testing"
	"time"

	mqtt "github.com/eclipse/paho.mqtt.golang"

	"github.com/farpulse/farpulse/shared/wire"
	"github.com/farpulse/farpulse/testkit"
)

// Enrolment makes up a device on the broker at addr.
func Enrolment(addr, device string) wire.Enrolment {
	return wire.Enrolment{Broker: "tcp://" + addr, Device: device, Secret: bytes.Repeat([]byte(device), wire.SecretBytes)[:wire.SecretBytes]}
}

// Answer gives the acknowledgement of a message; nil for none. Calls never overlap.
type Answer func(data wire.Data) *wire.Ack

// Store acknowledges the message as stored.
func Store(data wire.Data) *wire.Ack {
	return &wire.Ack{Version: wire.Version, Device: data.Device, Boot: data.Boot, Stored: []uint64{data.Seq}}
}

// Ignore never answers.
func Ignore(wire.Data) *wire.Ack { return nil }

// Cloud fails the test on any message that is unsigned or invalid.
type Cloud struct {
	t         testing.TB
	enrolment wire.Enrolment
	client    mqtt.Client

	mu       sync.Mutex
	answer   Answer
	received []wire.Data
}

// Start returns once the cloud listens. It comes back by itself after a restart of the broker.
func Start(t testing.TB, enrolment wire.Enrolment, answer Answer) *Cloud {
	t.Helper()
	c := &Cloud{t: t, enrolment: enrolment, answer: answer}
	subscribed := make(chan struct{})
	markSubscribed := sync.OnceFunc(func() { close(subscribed) })
	c.client = mqtt.NewClient(mqtt.NewClientOptions().AddBroker(enrolment.Broker).SetMaxReconnectInterval(time.Second).
		SetOnConnectHandler(func(client mqtt.Client) {
			client.Subscribe(wire.DataTopic(enrolment.Device), 1, c.receive).Wait()
			markSubscribed()
		}))
	c.client.Connect()
	t.Cleanup(func() { c.client.Disconnect(100) })
	select {
	case <-subscribed:
	case <-time.After(testkit.Patience):
		t.Fatal("the stand-in cloud cannot reach the broker")
	}
	return c
}

func (c *Cloud) receive(_ mqtt.Client, message mqtt.Message) {
	data, err := wire.Decode[wire.Data](message.Payload())
	if err == nil {
		err = wire.Verify(message.Payload(), message.Topic(), c.enrolment.Secret.SigningKey())
	}
	if err != nil {
		c.t.Errorf("the edge sent %s: %v", message.Payload(), err)
		return
	}
	c.mu.Lock()
	c.received = append(c.received, data)
	ack := c.answer(data)
	c.mu.Unlock()
	if ack != nil {
		c.Send(wire.AckTopic(data.Device), *ack, c.enrolment.Secret)
	}
}

// Send signs a message with any secret. Settings are retained.
func (c *Cloud) Send(topic string, message wire.Message, secret wire.Secret) {
	payload, err := wire.Encode(message)
	if err != nil {
		c.t.Error(err)
	}
	_, retain := message.(wire.Settings)
	c.client.Publish(topic, 0, retain, wire.Sign(payload, topic, secret.SigningKey()))
}

// SetAnswer changes how later messages are answered.
func (c *Cloud) SetAnswer(answer Answer) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.answer = answer
}

// Received lists every message as it arrived, repeats included.
func (c *Cloud) Received() []wire.Data {
	c.mu.Lock()
	defer c.mu.Unlock()
	return slices.Clone(c.received)
}

// Log is a log that a test can read while it is written.
type Log struct {
	mu   sync.Mutex
	text []byte
}

func (l *Log) Write(data []byte) (int, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.text = append(l.text, data...)
	return len(data), nil
}

func (l *Log) String() string {
	l.mu.Lock()
	defer l.mu.Unlock()
	return string(l.text)
}
