package api

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"

	ct "github.com/farpulse/farpulse/cloud/internal/cloudtest"
)

// contract is a transport that holds each answer against openapi.json. A field that is not described fails.
type contract struct {
	t *testing.T
	*openapi3.T
}

func parseDescription() *openapi3.T { return ct.Must(openapi3.NewLoader().LoadFromData(description)) }

// parsed is slow to make, and only read.
var parsed = sync.OnceValue(parseDescription)

func newContract(t *testing.T) *contract { return &contract{t, parsed()} }

// unchecked is for a request that the server tolerates, and the description does not offer.
func unchecked(client ct.Client) ct.Client {
	client.Transport = nil
	return client
}

func (c *contract) operationOf(request *http.Request) *openapi3.Operation {
	parts := strings.Split(request.URL.Path, "/")
	for path, item := range c.Paths.Map() {
		if slices.EqualFunc(strings.Split(path, "/"), parts, func(want, got string) bool { return want == got || strings.HasPrefix(want, "{") }) {
			return item.GetOperation(request.Method)
		}
	}
	return nil
}

func (c *contract) RoundTrip(request *http.Request) (*http.Response, error) {
	response, err := http.DefaultTransport.RoundTrip(request)
	if operation := c.operationOf(request); err == nil && operation != nil {
		if err := checkExchange(operation, request, response); err != nil {
			return nil, errors.Join(err, response.Body.Close())
		}
	}
	return response, err
}

func checkExchange(operation *openapi3.Operation, request *http.Request, response *http.Response) error {
	described := operation.Responses.Status(response.StatusCode)
	if response.StatusCode < http.StatusBadRequest {
		for name := range request.URL.Query() {
			if operation.Parameters.GetByInAndName("query", name) == nil {
				return fmt.Errorf("the parameter %s is not described", name)
			}
		}
		if err := checkBody(operation, request); err != nil {
			return fmt.Errorf("the request's body: %w", err)
		}
	} else if described == nil {
		described = operation.Responses.Default()
	}
	contentType := response.Header.Get("Content-Type")
	switch {
	case described != nil && described.Value.Content == nil && response.ContentLength == 0:
		return nil
	case described == nil || described.Value.Content.Get(contentType) == nil:
		return fmt.Errorf("%d %s is not described", response.StatusCode, contentType)
	case !strings.Contains(contentType, "json"):
		return nil
	}
	text, err := io.ReadAll(response.Body)
	if response.Body = io.NopCloser(bytes.NewReader(text)); err != nil {
		return err
	}
	return hold(described.Value.Content.Get(contentType).Schema.Value, text)
}

// checkBody requires that the description allows what the server has accepted.
func checkBody(operation *openapi3.Operation, request *http.Request) error {
	if request.ContentLength == 0 {
		return nil
	}
	contentType := cmp.Or(request.Header.Get("Content-Type"), "application/json")
	if operation.RequestBody == nil || operation.RequestBody.Value.Content.Get(contentType) == nil {
		return fmt.Errorf("%s is not described", contentType)
	}
	if !strings.Contains(contentType, "json") {
		return nil
	}
	body := withoutBOM(ct.Must(io.ReadAll(ct.Must(request.GetBody()))))
	return hold(operation.RequestBody.Value.Content.Get(contentType).Schema.Value, body, openapi3.VisitAsRequest(), openapi3.DisableReadOnlyValidation())
}

func hold(schema *openapi3.Schema, text []byte, options ...openapi3.SchemaValidationOption) error {
	var value any
	if err := json.Unmarshal(text, &value); err != nil {
		return err
	}
	if extra := undescribed(schema, value, ""); len(extra) > 0 {
		return fmt.Errorf("openapi.json lacks %v", extra)
	}
	return schema.VisitJSON(value, append(options, openapi3.EnableFormatValidation())...)
}

func fieldsOf(schema *openapi3.Schema) openapi3.Schemas {
	fields := openapi3.Schemas{}
	for _, part := range schema.AllOf {
		maps.Copy(fields, fieldsOf(part.Value))
	}
	maps.Copy(fields, schema.Properties)
	return fields
}

// undescribed stands in for "additionalProperties": false, which would tell clients that answers never gain a field.
func undescribed(schema *openapi3.Schema, value any, path string) (extra []string) {
	switch value := value.(type) {
	case []any:
		for _, item := range value {
			if schema.Items != nil {
				extra = append(extra, undescribed(schema.Items.Value, item, path)...)
			}
		}
	case map[string]any:
		fields, isOpen := fieldsOf(schema), schema.AdditionalProperties.Has != nil && *schema.AdditionalProperties.Has
		for name, member := range value {
			if field := fields[name]; field != nil {
				extra = append(extra, undescribed(field.Value, member, path+"."+name)...)
			} else if !isOpen {
				extra = append(extra, path+"."+name)
			}
		}
	}
	return extra
}

// nextEvent holds the event against its schema.
func (c *contract) nextEvent(stream *bufio.Reader) string {
	c.t.Helper()
	event := ct.Must(stream.ReadString('\n')) + ct.Must(stream.ReadString('\n')) + ct.Must(stream.ReadString('\n'))
	parts := regexp.MustCompile(`^event: (\w)(\w+)\ndata: (.*)\n\n$`).FindStringSubmatch(event)
	ct.OK(c.t, hold(c.Components.Schemas[strings.ToUpper(parts[1])+parts[2]+"Event"].Value, []byte(parts[3])))
	return event
}

// eventsUntil gives a stream's events up to the first that has a word, without heartbeats.
func (c *contract) eventsUntil(stream *bufio.Reader, word string) (text string) {
	c.t.Helper()
	for !strings.Contains(text, word) {
		if event := c.nextEvent(stream); !strings.HasPrefix(event, "event: heartbeat") {
			text += event
		}
	}
	return text
}

func TestTheContractRefusesWhatIsNotDescribed(t *testing.T) {
	t.Parallel()
	c := parseDescription()
	ct.OK(t, c.Validate(t.Context()))
	const event = `{"device_id": "d", "origin": "live", "waveform": [], "readings": [{"time": "2026-03-01T22:00:00Z", "time_s": 1, "state": "still"}]}`
	schema := c.Components.Schemas["DataEvent"].Value
	ct.OK(t, hold(schema, []byte(event)))
	for _, change := range [][3]string{{`"time_s"`, `"mood": 1, "time_s"`, ".readings.mood"}, {"still", "asleep", "allowed values"}, {"T22", " 22", "date-time"}} {
		ct.Contains(t, fmt.Sprint(hold(schema, []byte(strings.Replace(event, change[0], change[1], 1)))), change[2])
	}
}
