package cloudtest

import (
	"testing"
	"time"

	mqtt "github.com/eclipse/paho.mqtt.golang"

	"github.com/farpulse/farpulse/shared/wire"
	"github.com/farpulse/farpulse/testkit"
)

// Edge is an MQTT client in the place of a device.
type Edge struct {
	t      testing.TB
	client mqtt.Client
	inbox  chan mqtt.Message
}

// Dial connects until the test ends.
func Dial(t testing.TB, broker, user, password string) (*Edge, error) {
	t.Helper()
	e := &Edge{t: t, inbox: make(chan mqtt.Message, 4096)}
	e.client = mqtt.NewClient(mqtt.NewClientOptions().AddBroker(broker).SetUsername(user).SetPassword(password).
		SetProtocolVersion(4).SetAutoReconnect(false).
		SetDefaultPublishHandler(func(_ mqtt.Client, message mqtt.Message) { e.inbox <- message }))
	t.Cleanup(func() { e.client.Disconnect(0) })
	return e, e.wait(e.client.Connect())
}

// Enrol connects and subscribes as an edge does.
func Enrol(t testing.TB, enrolment wire.Enrolment) *Edge {
	t.Helper()
	e, err := Dial(t, enrolment.Broker, enrolment.Device, enrolment.Secret.Password())
	OK(t, err)
	e.Subscribe(wire.AckTopic(enrolment.Device))
	e.Subscribe(wire.SettingsTopic(enrolment.Device))
	return e
}

func (e *Edge) wait(token mqtt.Token) error {
	e.t.Helper()
	if !token.WaitTimeout(testkit.Patience) {
		e.t.Fatal("the broker does not answer")
	}
	return token.Error()
}

// Subscribe asks for a filter, whether or not the broker grants it.
func (e *Edge) Subscribe(filter string) {
	e.t.Helper()
	OK(e.t, e.wait(e.client.Subscribe(filter, 1, nil)))
}

// Publish returns once the broker has answered.
func (e *Edge) Publish(topic string, payload []byte) {
	e.t.Helper()
	OK(e.t, e.wait(e.client.Publish(topic, 1, false, payload)))
}

// Next waits for the next message.
func (e *Edge) Next() mqtt.Message {
	e.t.Helper()
	select {
	case message := <-e.inbox:
		return message
	case <-time.After(testkit.Patience):
		e.t.Fatal("no MQTT message came")
		return nil
	}
}

// Signed gives a message as its device publishes it.
func Signed(t testing.TB, message wire.Data, secret wire.Secret) []byte {
	t.Helper()
	payload, err := wire.Encode(message)
	OK(t, err)
	return wire.Sign(payload, wire.DataTopic(message.Device), secret.SigningKey())
}

// Verified reads a message from the cloud as its device does.
func Verified[M wire.Message](t testing.TB, topic string, payload []byte, secret wire.Secret) M {
	t.Helper()
	OK(t, wire.Verify(payload, topic, secret.SigningKey()))
	message, err := wire.Decode[M](payload)
	OK(t, err)
	return message
}
