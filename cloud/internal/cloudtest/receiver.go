package cloudtest

import (
	"io"
	"net/http"
	"net/http/httptest"
	"sync"
	"testing"
)

// Request is what a [Receiver] was sent.
type Request struct {
	Method, Path, Body string
	Header             http.Header
}

// Receiver is a web service on loopback that notes each request.
type Receiver struct {
	URL string

	mu       sync.Mutex
	status   int
	answer   string
	requests []Request
}

// NewReceiver answers 200 until it is told otherwise.
func NewReceiver(t testing.TB) *Receiver {
	r := &Receiver{status: http.StatusOK}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, request *http.Request) {
		body, _ := io.ReadAll(request.Body) // a cut body fails the test that reads it
		r.mu.Lock()
		defer r.mu.Unlock()
		r.requests = append(r.requests, Request{request.Method, request.URL.Path, string(body), request.Header})
		w.Header().Set("Location", "/elsewhere")
		w.WriteHeader(r.status)
		_, _ = io.WriteString(w, r.answer)
	}))
	t.Cleanup(server.Close)
	r.URL = server.URL
	return r
}

// Answer sets the answer to later requests.
func (r *Receiver) Answer(status int, body string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.status, r.answer = status, body
}

// Take gives the requests since it was last called.
func (r *Receiver) Take() (requests []Request) {
	r.mu.Lock()
	defer r.mu.Unlock()
	requests, r.requests = r.requests, nil
	return requests
}
