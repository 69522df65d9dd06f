package cloudtest

import (
	"encoding/json"
	"io"
	"net/http"
	"strings"
	"testing"

	"github.com/farpulse/farpulse/testkit"
)

// Client calls the API with the same headers each time.
type Client struct {
	T       testing.TB
	URL     string
	Headers map[string]string
	// Transport is nil for the default.
	Transport http.RoundTripper
}

// Answer is a whole response.
type Answer struct {
	Status int
	Header http.Header
	Body   string
}

// Bearer gives a client with a token.
func Bearer(t testing.TB, url, token string) Client {
	return Client{T: t, URL: url, Headers: map[string]string{"Authorization": "Bearer " + token}}
}

// Open sends a request such as "GET /healthz", and leaves the body unread until the test ends.
func (c Client) Open(route, body string) *http.Response {
	c.T.Helper()
	method, path, _ := strings.Cut(route, " ")
	request, err := http.NewRequestWithContext(c.T.Context(), method, c.URL+path, strings.NewReader(body))
	OK(c.T, err)
	request.Close = true
	for name, value := range c.Headers {
		request.Header.Set(name, value)
	}
	stay := func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	response, err := (&http.Client{Timeout: testkit.Patience, Transport: c.Transport, CheckRedirect: stay}).Do(request)
	OK(c.T, err)
	c.T.Cleanup(func() { _ = response.Body.Close() })
	return response
}

// Do sends a request and reads the answer.
func (c Client) Do(route, body string) Answer {
	c.T.Helper()
	response := c.Open(route, body)
	text, err := io.ReadAll(response.Body)
	OK(c.T, err)
	return Answer{Status: response.StatusCode, Header: response.Header, Body: string(text)}
}

// JSON sends a request that must succeed, and decodes the answer.
func JSON[T any](c Client, route, body string) (value T) {
	c.T.Helper()
	answer := c.Do(route, body)
	if answer.Status/100 != 2 {
		c.T.Fatalf("%s gave %d %s", route, answer.Status, answer.Body)
	}
	OK(c.T, json.Unmarshal([]byte(answer.Body), &value))
	return value
}
