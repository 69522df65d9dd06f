package notify_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"strings"
	"testing"

	ct "github.com/farpulse/farpulse/cloud/internal/cloudtest"
	"github.com/farpulse/farpulse/cloud/internal/notify"
	"github.com/farpulse/farpulse/testkit"
)

const ntfyUser, ntfyPassword = "farpulse", "a password"

type push struct {
	Topic, Title, Message string
	Priority              int
	Actions               []struct{ Action, Method, URL string }
}

func ntfy(url, password string) notify.Settings {
	return notify.Settings{Type: notify.Ntfy, URL: url, Username: ntfyUser, Secret: password}
}

// firstPush reads a topic as a phone would.
func firstPush(t *testing.T, topicURL string) (p push) {
	request := ct.Must(http.NewRequestWithContext(t.Context(), http.MethodGet, topicURL+"/json?poll=1", nil))
	request.SetBasicAuth(ntfyUser, ntfyPassword)
	response, err := http.DefaultClient.Do(request)
	ct.OK(t, err)
	defer func() { _ = response.Body.Close() }()
	ct.OK(t, json.NewDecoder(response.Body).Decode(&p))
	return p
}

func TestPushHasAButtonThatPosts(t *testing.T) {
	r, server := newRig(t, nil), ct.NewReceiver(t)
	r.page(r.channel(notify.Settings{Type: notify.Ntfy, URL: server.URL, Secret: "tk_1"}), "nurse", title)
	request := server.Take()[0]
	var p push
	ct.OK(t, json.Unmarshal([]byte(request.Body), &p))
	ct.Equal(t, "the push", []any{request.Header.Get("Authorization"), p.Topic, p.Title, p.Priority}, []any{"Bearer tk_1", "nurse", title, 5})
	ct.Contains(t, fmt.Sprint(p.Actions), "{http POST "+linkStart)
}

func TestARealNtfy(t *testing.T) {
	r := newRig(t, nil)
	server := testkit.StartNtfy(t, ntfyUser, ntfyPassword)
	channel := r.channel(ntfy(server, ntfyPassword))

	r.page(channel, "nurse", title)
	p := firstPush(t, server+"/nurse")
	ct.Equal(t, "the page", []any{r.state("a"), p.Title, p.Message, p.Priority}, []any{"delivered false", title, "Come", 5})
	ct.Contains(t, fmt.Sprint(p.Actions), "{http POST "+linkStart)

	ct.OK(t, r.Outbox.SendNow(t.Context(), channel, "long", title, strings.Repeat("🫀", 3000)))
	ct.Equal(t, "a long text", firstPush(t, server+"/long").Message, strings.Repeat("🫀", 1000))

	failure := func(c notify.Channel, topic string) string {
		return fmt.Sprint(r.Outbox.SendNow(t.Context(), c, topic, "Test", "Test"))
	}
	ct.Contains(t, failure(r.channel(ntfy(server+"/ward", ntfyPassword)), "nurse"), "another topic", `"url"`)
	ct.Contains(t, failure(r.channel(ntfy(server, "wrong")), "nurse"), "401")
	ct.Contains(t, failure(channel, "settings"), "topic name is not allowed")
}

func TestA200ThatDeliversNothingIsAFailure(t *testing.T) {
	const loginPage = "\n<!DOCTYPE html><title>Sign in</title>"
	for name, c := range map[string]struct {
		kind             notify.Type
		to, answer, want string
	}{
		"a topic's URL":        {notify.Ntfy, "nurse", `{"topic": "ward"}`, "another topic"},
		"a page before ntfy":   {notify.Ntfy, "nurse", loginPage, "web page"},
		"a page before SMS":    {notify.SMS, "+442079460000", loginPage, "web page"},
		"a page before a call": {notify.Voice, "+442079460000", loginPage, "web page"},
	} {
		t.Run(name, func(t *testing.T) {
			r, server := newRig(t, nil), ct.NewReceiver(t)
			channel := r.channel(twilio(c.kind, server))
			server.Answer(http.StatusOK, c.answer)
			r.page(channel, c.to, title)
			ct.Contains(t, r.state("a"), "pending true", c.want)
		})
	}
}
