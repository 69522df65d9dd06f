package demo

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"time"
)

const (
	requestTimeout = 30 * time.Second
	maxBodyBytes   = 1 << 20
)

// client speaks to the demo's cloud through its public API.
type client struct{ url, token string }

func (c client) healthy(ctx context.Context) bool {
	_, err := c.call(ctx, http.MethodGet, "/healthz", nil)
	return err == nil
}

func (c client) addDevice(ctx context.Context, name, setting string) (id, enrolCode string, err error) {
	var device struct{ ID, Enrol string }
	err = c.post(ctx, "/api/v1/devices", map[string]string{"name": name, "setting": setting}, &device)
	return device.ID, device.Enrol, err
}

func (c client) loginLink(ctx context.Context) (string, error) {
	var link struct{ URL string }
	err := c.post(ctx, "/api/v1/login-links", map[string]string{}, &link)
	return link.URL, err
}

// devicesHeard tells, by id, which devices have a reading. If the cloud does not answer, none has.
func (c client) devicesHeard(ctx context.Context) map[string]bool {
	var list struct {
		Devices []struct {
			ID     string
			Latest *struct{}
		}
	}
	body, err := c.call(ctx, http.MethodGet, "/api/v1/devices", nil)
	if err != nil || json.Unmarshal(body, &list) != nil {
		return nil
	}
	heard := map[string]bool{}
	for _, device := range list.Devices {
		heard[device.ID] = device.Latest != nil
	}
	return heard
}

func (c client) post(ctx context.Context, path string, fields map[string]string, answer any) error {
	body, _ := json.Marshal(fields) // strings always encode
	body, err := c.call(ctx, http.MethodPost, path, body)
	if err != nil {
		return err
	}
	return json.Unmarshal(body, answer)
}

func (c client) call(ctx context.Context, method, path string, body []byte) ([]byte, error) {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	request, err := http.NewRequestWithContext(ctx, method, c.url+path, bytes.NewReader(body))
	if err != nil {
		return nil, err
	}
	request.Header.Set("Authorization", "Bearer "+c.token)
	request.Header.Set("Content-Type", "application/json")
	request.Close = true // an idle connection would hold up the cloud's shutdown
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	answer, err := io.ReadAll(io.LimitReader(response.Body, maxBodyBytes))
	if response.StatusCode >= http.StatusMultipleChoices {
		return nil, fmt.Errorf("the cloud answered %s %s with %s: %s", method, path, response.Status, answer)
	}
	return answer, err
}
