package load

import (
	"bytes"
	"context"
	"crypto/tls"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"time"
)

const (
	requestTimeout = 2 * time.Minute
	// parallelRequests keeps the cloud busy without a queue.
	parallelRequests = 4
	maxAnswerBytes   = 64 << 20
)

// fields is the body of a request.
type fields map[string]any

// client speaks to the cloud through its public API.
type client struct {
	url, token string
	http       *http.Client
}

func newClient(o Options) client {
	transport := &http.Transport{TLSClientConfig: &tls.Config{RootCAs: o.Roots}, MaxIdleConnsPerHost: parallelRequests + 1}
	return client{strings.TrimRight(o.URL, "/"), o.Token, &http.Client{Transport: transport, Timeout: requestTimeout}}
}

// fetch gives the body of a successful answer.
func (c client) fetch(ctx context.Context, method, path string, body []byte) ([]byte, error) {
	request, err := http.NewRequestWithContext(ctx, method, c.url+path, bytes.NewReader(body))
	if err != nil {
		return nil, err
	}
	request.Header.Set("Authorization", "Bearer "+c.token)
	request.Header.Set("Content-Type", "application/json")
	response, err := c.http.Do(request)
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	text, err := io.ReadAll(io.LimitReader(response.Body, maxAnswerBytes))
	if response.StatusCode >= http.StatusMultipleChoices {
		return nil, fmt.Errorf("the cloud answered %s %s with %s: %.400s", method, path, response.Status, text)
	}
	return text, err
}

// call sends no body and drops the answer where those are nil.
func (c client) call(ctx context.Context, method, route string, body fields, answer any) (err error) {
	var text []byte
	if body != nil {
		if text, err = json.Marshal(body); err != nil {
			return err
		}
	}
	if text, err = c.fetch(ctx, method, "/api/v1/"+route, text); err != nil || answer == nil {
		return err
	}
	return json.Unmarshal(text, answer)
}

// add gives the id of what it made.
func (c client) add(ctx context.Context, route string, body fields) (string, error) {
	var made struct{ ID string }
	err := c.call(ctx, http.MethodPost, route, body, &made)
	return made.ID, err
}

// inParallel does the work for each number below count, and begins no more after an error.
func inParallel(count int, work func(i int) error) error {
	var next atomic.Int64
	var failure atomic.Pointer[error]
	var workers sync.WaitGroup
	for range parallelRequests {
		workers.Go(func() {
			for i := int(next.Add(1)) - 1; i < count && failure.Load() == nil; i = int(next.Add(1)) - 1 {
				if err := work(i); err != nil {
					failure.CompareAndSwap(nil, &err)
				}
			}
		})
	}
	if workers.Wait(); failure.Load() != nil {
		return *failure.Load()
	}
	return nil
}
