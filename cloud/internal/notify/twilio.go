package notify

import (
	"context"
	"encoding/json"
	"encoding/xml"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"
)

const twilioURL = "https://api.twilio.com"

type twilioAnswer struct{ SID, Status, Message string }

func (o *Outbox) callTwilio(ctx context.Context, c Channel, method, item string, form url.Values) (answer twilioAnswer, err error) {
	resource := "Messages"
	if c.Type == Voice {
		resource = "Calls"
	}
	target := fmt.Sprintf("%s/2010-04-01/Accounts/%s/%s%s.json", strings.TrimRight(c.URL, "/"), c.Username, resource, item)
	body, err := o.call(ctx, c, method, target, strings.NewReader(form.Encode()), func(request *http.Request) {
		request.Header.Set("Content-Type", "application/x-www-form-urlencoded")
		request.SetBasicAuth(c.Username, c.Secret)
	})
	_ = json.Unmarshal(body, &answer) // an error has a number for its status, and keeps its message
	if err != nil && answer.Message != "" {
		err = fmt.Errorf("%w: %.200q", err, answer.Message)
	}
	return answer, err
}

func (o *Outbox) sendByTwilio(ctx context.Context, c Channel, to string, m Message) (receipt string, err error) {
	form := url.Values{"From": {c.From}, "To": {to}}
	switch {
	case c.Type == Voice:
		form.Set("Twiml", speech(m))
	case m.ackURL != "":
		form.Set("Body", fmt.Sprintf("%s\n%.1000s\nAcknowledge: %s", m.Title, m.Text, m.ackURL))
	default:
		form.Set("Body", fmt.Sprintf("%s\n%.1000s", m.Title, m.Text))
	}
	answer, err := o.callTwilio(ctx, c, http.MethodPost, "", form)
	return fmt.Sprintf("%.64s", answer.SID), err
}

// askTwilio tells what became of a message or a call. What cannot be found out is neither an arrival nor a failure.
func (o *Outbox) askTwilio(ctx context.Context, c Channel, receipt string) (arrived bool, failure error) {
	ctx, cancel := context.WithTimeout(ctx, o.Timeout)
	defer cancel()
	answer, _ := o.callTwilio(ctx, c, http.MethodGet, "/"+url.PathEscape(receipt), nil)
	switch answer.Status {
	case "delivered", "in-progress", "completed":
		return true, nil
	case "undelivered", "failed", "busy", "no-answer", "canceled":
		return false, errors.New("the network reports " + answer.Status)
	default:
		return false, nil
	}
}

func escapeXML(text string) string {
	var escaped strings.Builder
	_ = xml.EscapeText(&escaped, []byte(text)) // a builder never fails
	return escaped.String()
}

// speech asks for a key, since a voice mailbox also picks up.
func speech(m Message) string {
	words := escapeXML(fmt.Sprintf("This is Farpulse. %s. %.600s.", m.Title, m.Text))
	if m.ackURL == "" {
		return `<Response><Say loop="2">` + words + `</Say></Response>`
	}
	return `<Response><Gather numDigits="1" method="POST" action="` + escapeXML(m.ackURL) + `"><Say loop="3">` + words +
		` Press 1 to acknowledge.</Say></Gather></Response>`
}

// Spoken is the voice markup that says one thing and hangs up.
func Spoken(words string) string { return `<Response><Say>` + escapeXML(words) + `</Say></Response>` }
