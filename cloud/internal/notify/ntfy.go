package notify

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"

	"github.com/farpulse/farpulse/shared/rules"
)

// sendPush publishes as JSON, where no name can break out of a header.
func (o *Outbox) sendPush(ctx context.Context, c Channel, topic string, m Message) error {
	priorities := map[rules.Severity]int{"": 2, rules.Info: 3, rules.Warning: 4, rules.Critical: 5}
	text := fmt.Sprintf("%.1000s", m.Text) // ntfy takes less than 4,096 bytes
	push := map[string]any{"topic": topic, "title": m.Title, "message": text, "priority": priorities[m.Urgency]}
	if m.ackURL != "" {
		push["click"] = m.ackURL
		push["actions"] = []map[string]any{{"action": "http", "label": "Acknowledge", "method": http.MethodPost, "url": m.ackURL, "clear": true}}
	}
	body, _ := json.Marshal(push) // these always encode
	answer, err := o.call(ctx, c, http.MethodPost, c.URL, bytes.NewReader(body), func(request *http.Request) {
		request.Header.Set("Content-Type", "application/json")
		if c.Username != "" {
			request.SetBasicAuth(c.Username, c.Secret)
		} else if c.Secret != "" {
			request.Header.Set("Authorization", "Bearer "+c.Secret)
		}
	})
	return checkPush(answer, err, topic)
}

// checkPush reads ntfy's answer. Sent to a topic's URL, our JSON becomes a plain message of that topic, and still gets a 200.
func checkPush(answer []byte, err error, topic string) error {
	var published struct{ Topic, Error string }
	_ = json.Unmarshal(answer, &published) // a relay may answer with a status alone
	switch {
	case err != nil && published.Error != "":
		return fmt.Errorf("%w: %.200q", err, published.Error)
	case err == nil && published.Topic != "" && published.Topic != topic:
		return refusal{errors.New(`ntfy put the message in another topic; give the server alone as "url", without a topic`)}
	default:
		return err
	}
}
