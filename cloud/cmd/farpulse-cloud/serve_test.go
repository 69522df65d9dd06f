package main

import (
	"context"
	"net/http"
	"regexp"
	"strings"
	"testing"

	"github.com/alecthomas/kong"

	ct "github.com/farpulse/farpulse/cloud/internal/cloudtest"
	"github.com/farpulse/farpulse/testkit"
)

func parseServe(t *testing.T, args ...string) *serveCmd {
	var command serveCmd
	parser, err := kong.New(&command)
	ct.OK(t, err)
	_, err = parser.Parse(args)
	ct.OK(t, err)
	return &command
}

func TestServeDefaultsToLoopbackAndKeepsCommasInWebhooks(t *testing.T) {
	command := parseServe(t, "--data", "d", "--webhook", "http://127.0.0.1:1/a,b", "--webhook", "http://127.0.0.1:1/c")
	ct.Equal(t, "listeners", []string{command.HTTP, command.MQTT}, []string{"127.0.0.1:8080", "127.0.0.1:1883"})
	ct.Equal(t, "webhooks", command.Webhook, []string{"http://127.0.0.1:1/a,b", "http://127.0.0.1:1/c"})
}

func TestServeWithoutATokenStillLetsItsOperatorIn(t *testing.T) {
	dir, out, noEnvironment := t.TempDir(), &ct.Log{}, func(string) string { return "" }
	command := parseServe(t, "--data", dir, "--http", "127.0.0.1:0", "--mqtt", "127.0.0.1:0")
	ctx, stop := context.WithCancel(t.Context())
	done := make(chan error, 1)
	go func() { done <- command.serve(ctx, noEnvironment, out, out.Logger()) }()
	defer func() {
		stop()
		ct.OK(t, <-done)
	}()
	var link []string
	testkit.Eventually(t, "a login link", func() bool {
		link = regexp.MustCompile(`(http://\S+)/#login=(\w+)`).FindStringSubmatch(out.String())
		return link != nil || len(done) > 0
	})
	ct.Equal(t, "parts of the link", len(link), 3)
	ct.Equal(t, "logging in", ct.Client{T: t, URL: link[1]}.Do("POST /api/v1/session", `{"ticket": "`+link[2]+`"}`).Status, http.StatusNoContent)

	newToken := func() string {
		var printed strings.Builder
		ct.OK(t, parseServe(t, "--data", dir, "--new-token").serve(ctx, noEnvironment, &printed, out.Logger()))
		return strings.TrimSpace(printed.String())
	}
	replaced, current := newToken(), newToken()
	for token, want := range map[string]int{"": http.StatusUnauthorized, replaced: http.StatusUnauthorized, current: http.StatusOK} {
		ct.Equal(t, "the token "+token, ct.Bearer(t, link[1], token).Do("GET /api/v1/devices", "").Status, want)
	}
}
