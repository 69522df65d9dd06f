package demo

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/cookiejar"
	"time"
)

const (
	requestTimeout = 30 * time.Second
	maxBodyBytes   = 1 << 20
	apiRoot        = "/api/v1/"
)

// fields is the body of a request.
type fields map[string]any

// client speaks to the demo's cloud through its public API. Without a token, it keeps a login as a browser does.
type client struct {
	url, token string
	http       *http.Client
}

func newClient(url, token string) client {
	jar, _ := cookiejar.New(nil) // never fails
	return client{url, token, &http.Client{Jar: jar, Timeout: requestTimeout}}
}

func (c client) healthy(ctx context.Context) bool {
	return c.call(ctx, http.MethodGet, "/healthz", nil, nil) == nil
}

// heardSince tells, by id, which devices have sent something since a time. If the cloud does not answer, none has.
func (c client) heardSince(ctx context.Context, since time.Time) map[string]bool {
	var list struct {
		Devices []struct {
			ID       string
			LastSeen time.Time `json:"last_seen"`
		}
	}
	if c.get(ctx, "devices", &list) != nil {
		return nil
	}
	heard := map[string]bool{}
	for _, device := range list.Devices {
		heard[device.ID] = device.LastSeen.After(since)
	}
	return heard
}

// add gives the id of what it made.
func (c client) add(ctx context.Context, route string, body fields) (string, error) {
	var made struct{ ID string }
	err := c.post(ctx, route, body, &made)
	return made.ID, err
}

func (c client) get(ctx context.Context, route string, answer any) error {
	return c.call(ctx, http.MethodGet, apiRoot+route, nil, answer)
}

func (c client) post(ctx context.Context, route string, body fields, answer any) error {
	text, err := json.Marshal(body)
	if err != nil {
		return err
	}
	return c.call(ctx, http.MethodPost, apiRoot+route, text, answer)
}

// call drops the answer if that is nil.
func (c client) call(ctx context.Context, method, path string, body []byte, answer any) error {
	request, err := http.NewRequestWithContext(ctx, method, c.url+path, bytes.NewReader(body))
	if err != nil {
		return err
	}
	if c.token != "" {
		request.Header.Set("Authorization", "Bearer "+c.token)
	}
	request.Header.Set("X-Farpulse-CSRF", "1")
	request.Header.Set("Content-Type", "application/json")
	request.Close = true // an idle connection would hold up the cloud's shutdown
	response, err := c.http.Do(request)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	text, err := io.ReadAll(io.LimitReader(response.Body, maxBodyBytes))
	if response.StatusCode >= http.StatusMultipleChoices {
		return fmt.Errorf("the cloud answered %s %s with %s: %s", method, path, response.Status, text)
	}
	if err != nil || answer == nil {
		return err
	}
	return json.Unmarshal(text, answer)
}
