package standin

import (
	"strings"
	"sync"
	"testing"

	mqtt "github.com/eclipse/paho.mqtt.golang"

	"github.com/farpulse/farpulse/testkit"
)

// Listener hears all that passes through a broker, as Home Assistant might.
type Listener struct {
	mqtt.Client

	mu    sync.Mutex
	heard []mqtt.Message
}

// Listen returns once it has subscribed.
func Listen(t testing.TB, addr string) *Listener {
	t.Helper()
	l := &Listener{Client: mqtt.NewClient(mqtt.NewClientOptions().AddBroker("tcp://" + addr).SetAutoReconnect(false))}
	await := func(token mqtt.Token) {
		if !token.WaitTimeout(testkit.Patience) || token.Error() != nil {
			t.Fatalf("cannot listen to the broker: %v", token.Error())
		}
	}
	await(l.Connect())
	t.Cleanup(func() { l.Disconnect(100) })
	await(l.Subscribe("#", 1, func(_ mqtt.Client, message mqtt.Message) {
		l.mu.Lock()
		defer l.mu.Unlock()
		l.heard = append(l.heard, message)
	}))
	return l
}

// Heard gives the payloads of the topics that end so, in order.
func (l *Listener) Heard(topicEnd string) (payloads []string) {
	l.mu.Lock()
	defer l.mu.Unlock()
	for _, message := range l.heard {
		if strings.HasSuffix(message.Topic(), topicEnd) {
			payloads = append(payloads, string(message.Payload()))
		}
	}
	return payloads
}

// Last gives the last of those, or "".
func (l *Listener) Last(topicEnd string) string {
	if payloads := l.Heard(topicEnd); len(payloads) > 0 {
		return payloads[len(payloads)-1]
	}
	return ""
}
