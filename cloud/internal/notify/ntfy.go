package notify

import (
	"bytes"
	"context"
	"encoding/json"
	"net/http"

	"github.com/farpulse/farpulse/shared/rules"
)

// sendPush publishes as JSON, where no name can break out of a header.
func (o *Outbox) sendPush(ctx context.Context, c Channel, topic string, m Message) error {
	priorities := map[rules.Severity]int{"": 2, rules.Info: 3, rules.Warning: 4, rules.Critical: 5}
	push := map[string]any{"topic": topic, "title": m.Title, "message": m.Text, "priority": priorities[m.Urgency]}
	if m.ackURL != "" {
		push["click"] = m.ackURL
		push["actions"] = []map[string]any{{"action": "http", "label": "Acknowledge", "method": http.MethodPost, "url": m.ackURL, "clear": true}}
	}
	body, _ := json.Marshal(push) // these always encode
	_, err := o.call(ctx, c, http.MethodPost, c.URL, bytes.NewReader(body), func(request *http.Request) {
		request.Header.Set("Content-Type", "application/json")
		if c.Username != "" {
			request.SetBasicAuth(c.Username, c.Secret)
		} else if c.Secret != "" {
			request.Header.Set("Authorization", "Bearer "+c.Secret)
		}
	})
	return err
}
