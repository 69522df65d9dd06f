package notify

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/farpulse/farpulse/cloud/internal/registry"
	"github.com/farpulse/farpulse/shared/rules"
)

const (
	defaultTimeout = 10 * time.Second
	maxAnswerBytes = 64 << 10
)

// Message is what is said, by whichever channel.
type Message struct {
	// ID is the same on every attempt, so that a receiver can drop repeats.
	ID    string `json:"id"`
	Title string `json:"title,omitempty"`
	Text  string `json:"text,omitempty"`
	// Urgency is empty for what should wake nobody.
	Urgency rules.Severity `json:"urgency,omitempty"`
	// Body is the JSON object for a webhook.
	Body json.RawMessage `json:"body,omitempty"`

	ackURL string
}

// refusal is a failure that trying again at once will not mend.
type refusal struct{ error }

// send gives a receipt if the service has only queued the message.
func (o *Outbox) send(ctx context.Context, c Channel, to string, m Message) (receipt string, err error) {
	ctx, cancel := context.WithTimeout(ctx, o.Timeout)
	defer cancel()
	switch c.Type {
	case Email:
		err = o.sendMail(ctx, c, to, m)
	case Ntfy:
		err = o.sendPush(ctx, c, to, m)
	case SMS, Voice:
		receipt, err = o.sendByTwilio(ctx, c, to, m)
	default:
		err = o.sendWebhook(ctx, c, m)
	}
	if err != nil && errors.Is(ctx.Err(), context.DeadlineExceeded) {
		err = fmt.Errorf("no answer within %s", o.Timeout)
	}
	return receipt, err
}

// SendNow makes one attempt, outside the outbox: for a test, and for a link that must not be stored.
func (o *Outbox) SendNow(ctx context.Context, c Channel, to, title, text string) error {
	if err := c.Type.CleanAddress(&to); err != nil {
		return err
	}
	m := Message{ID: registry.NewID("m"), Title: title, Text: text, Urgency: rules.Info}
	m.Body, _ = json.Marshal(map[string]any{"v": 1, "id": m.ID, "event": "test", "at": o.Now().UTC(), "text": text}) // these always encode
	_, err := o.send(ctx, c, to, m)
	return err
}

func newClient(transport *http.Transport) *http.Client {
	transport.IdleConnTimeout, transport.MaxResponseHeaderBytes = time.Minute, maxAnswerBytes
	// A redirect would turn the POST into a GET, whose 200 would pass for delivery.
	return &http.Client{Transport: transport, CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }}
}

// call gives the start of the answer's body, also beside an error.
func (o *Outbox) call(ctx context.Context, c Channel, method, target string, body io.Reader, prepare func(*http.Request)) ([]byte, error) {
	request, err := http.NewRequestWithContext(ctx, method, target, body)
	if err != nil {
		return nil, withoutURL(err)
	}
	request.Header.Set("User-Agent", "farpulse-cloud")
	prepare(request)
	client := o.guarded
	if c.ID == "" { // the operator's own
		client = o.trusted
	}
	response, err := client.Do(request)
	if err != nil {
		return nil, withoutURL(err)
	}
	defer response.Body.Close()
	var answer []byte
	if c.Type == Ntfy || c.Type == SMS || c.Type == Voice { // of the others only the status matters
		answer, _ = io.ReadAll(io.LimitReader(response.Body, maxAnswerBytes))
	}
	err = fmt.Errorf("it answered %d %s", response.StatusCode, http.StatusText(response.StatusCode))
	switch status := response.StatusCode; {
	case status/100 == 2 && strings.HasPrefix(http.DetectContentType(answer), "text/html"):
		return answer, refusal{errors.New(`it answered with a web page, such as a login form; check "url"`)}
	case status/100 == 2:
		return answer, nil
	case status/100 == 4 && status != http.StatusRequestTimeout && status != http.StatusTooManyRequests:
		return answer, refusal{err}
	default:
		return answer, err
	}
}

// withoutURL and hostOf keep URLs out of the log, since their paths often hold a secret.
func withoutURL(err error) error { return cmp.Or(errors.Unwrap(err), err) }

func hostOf(address string) string {
	parsed, err := url.Parse(address)
	if err != nil {
		return ""
	}
	return parsed.Host
}
