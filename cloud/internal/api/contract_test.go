package api

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"

	ct "github.com/farpulse/farpulse/cloud/internal/cloudtest"
)

// contract is a transport that holds each answer against openapi.json. A field that is not described fails.
type contract struct {
	t *testing.T
	*openapi3.T
	// sent holds the fields that have had a value, and succeeded the operations that have done so.
	sent      map[*openapi3.SchemaRef]bool
	succeeded map[string]bool
}

func newContract(t *testing.T) *contract {
	document, err := openapi3.NewLoader().LoadFromData(description)
	ct.OK(t, err)
	return &contract{t, document, map[*openapi3.SchemaRef]bool{}, map[string]bool{}}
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
		if err := c.check(operation, request, response); err != nil {
			return nil, errors.Join(err, response.Body.Close())
		}
	}
	return response, err
}

func (c *contract) check(operation *openapi3.Operation, request *http.Request, response *http.Response) error {
	described := operation.Responses.Status(response.StatusCode)
	if response.StatusCode < http.StatusBadRequest {
		c.succeeded[operation.OperationID] = true
		for name := range request.URL.Query() {
			if operation.Parameters.GetByInAndName("query", name) == nil {
				return fmt.Errorf("the parameter %s is not described", name)
			}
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
	return c.hold(described.Value.Content.Get(contentType).Schema.Value, text)
}

func (c *contract) hold(schema *openapi3.Schema, text []byte) error {
	var value any
	if err := json.Unmarshal(text, &value); err != nil {
		return err
	}
	if extra := c.undescribed(schema, value, ""); len(extra) > 0 {
		return fmt.Errorf("openapi.json lacks %v", extra)
	}
	return schema.VisitJSON(value, openapi3.EnableFormatValidation())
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
func (c *contract) undescribed(schema *openapi3.Schema, value any, path string) (extra []string) {
	switch value := value.(type) {
	case []any:
		for _, item := range value {
			if schema.Items != nil {
				extra = append(extra, c.undescribed(schema.Items.Value, item, path)...)
			}
		}
	case map[string]any:
		fields, isOpen := fieldsOf(schema), schema.AdditionalProperties.Has != nil && *schema.AdditionalProperties.Has
		for name, member := range value {
			if field := fields[name]; field != nil {
				list, isList := member.([]any)
				c.sent[field] = c.sent[field] || member != nil && (!isList || len(list) > 0)
				extra = append(extra, c.undescribed(field.Value, member, path+"."+name)...)
			} else if !isOpen {
				extra = append(extra, path+"."+name)
			}
		}
	}
	return extra
}

// unsent names the described fields of answers and events that have never had a value, and the operations that never succeeded.
func (c *contract) unsent() (names []string) {
	var walk func(*openapi3.SchemaRef, string)
	walk = func(schema *openapi3.SchemaRef, path string) {
		if schema.Ref != "" {
			path = strings.TrimPrefix(schema.Ref, "#/components/schemas/")
		}
		if schema.Value.Items != nil {
			walk(schema.Value.Items, path)
		}
		for _, part := range schema.Value.AllOf {
			walk(part, path)
		}
		for name, field := range schema.Value.Properties {
			if walk(field, path+"."+name); !c.sent[field] {
				names = append(names, path+"."+name)
			}
		}
	}
	for name, schema := range c.Components.Schemas {
		if strings.HasSuffix(name, "Event") {
			walk(schema, name)
		}
	}
	for _, item := range c.Paths.Map() {
		for _, operation := range item.Operations() {
			if !c.succeeded[operation.OperationID] {
				names = append(names, operation.OperationID)
			}
			for _, response := range operation.Responses.Map() {
				for _, content := range response.Value.Content {
					walk(content.Schema, operation.OperationID)
				}
			}
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// eventsUntil gives a stream's events up to the first that has a word, without heartbeats. It holds each against its schema.
func (c *contract) eventsUntil(stream *bufio.Reader, word string) (text string) {
	c.t.Helper()
	pattern := regexp.MustCompile(`^event: (\w)(\w+)\ndata: (.*)\n\n$`)
	for !strings.Contains(text, word) {
		event := ct.Must(stream.ReadString('\n')) + ct.Must(stream.ReadString('\n')) + ct.Must(stream.ReadString('\n'))
		parts := pattern.FindStringSubmatch(event)
		ct.OK(c.t, c.hold(c.Components.Schemas[strings.ToUpper(parts[1])+parts[2]+"Event"].Value, []byte(parts[3])))
		if !strings.HasPrefix(event, "event: heartbeat") {
			text += event
		}
	}
	return text
}

func TestTheContractRefusesWhatIsNotDescribed(t *testing.T) {
	t.Parallel()
	c := newContract(t)
	ct.OK(t, c.Validate(t.Context()))
	const event = `{"device_id": "d", "origin": "live", "waveform": [], "readings": [{"time": "2026-03-01T22:00:00Z", "time_s": 1, "state": "still"}]}`
	schema := c.Components.Schemas["DataEvent"].Value
	ct.OK(t, c.hold(schema, []byte(event)))
	for _, change := range [][3]string{{`"time_s"`, `"mood": 1, "time_s"`, ".readings.mood"}, {"still", "asleep", "allowed values"}, {"T22", " 22", "date-time"}} {
		ct.Contains(t, fmt.Sprint(c.hold(schema, []byte(strings.Replace(event, change[0], change[1], 1)))), change[2])
	}
}
