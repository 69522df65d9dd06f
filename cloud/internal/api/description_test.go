package api

import (
	"encoding/json"
	"maps"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/getkin/kin-openapi/openapi3"

	"github.com/farpulse/farpulse/cloud/internal/account"
	"github.com/farpulse/farpulse/cloud/internal/alert"
	"github.com/farpulse/farpulse/cloud/internal/audit"
	ct "github.com/farpulse/farpulse/cloud/internal/cloudtest"
	"github.com/farpulse/farpulse/cloud/internal/escalation"
	"github.com/farpulse/farpulse/cloud/internal/history"
	"github.com/farpulse/farpulse/cloud/internal/history/timeline"
	"github.com/farpulse/farpulse/cloud/internal/infer/live"
	"github.com/farpulse/farpulse/cloud/internal/notify"
	"github.com/farpulse/farpulse/cloud/internal/trial"
)

// fillAll gives every exported field a value, so that JSON leaves none out.
func fillAll(v reflect.Value) {
	switch {
	case v.Type() == reflect.TypeFor[time.Time]():
		v.Set(reflect.ValueOf(ct.At(0)))
	case v.Kind() == reflect.Struct:
		for i := range v.NumField() {
			if field := v.Type().Field(i); field.IsExported() || field.Anonymous {
				fillAll(v.Field(i))
			}
		}
	case v.Kind() == reflect.Pointer:
		v.Set(reflect.New(v.Type().Elem()))
		fillAll(v.Elem())
	case v.Kind() == reflect.Slice:
		v.Set(reflect.MakeSlice(v.Type(), 1, 1))
		fillAll(v.Index(0))
	case v.Kind() == reflect.String:
		v.SetString("a")
	case v.Kind() == reflect.Bool:
		v.SetBool(true)
	case v.CanInt(), v.CanUint(), v.CanFloat():
		v.Set(reflect.ValueOf(1).Convert(v.Type()))
	}
}

// schemaAt follows a path such as "listAudit.entries" from the answer of an operation, or from a named schema.
func (c *contract) schemaAt(path string) *openapi3.Schema {
	names := strings.Split(path, ".")
	schema := c.Components.Schemas[names[0]]
	for item := range maps.Values(c.Paths.Map()) {
		if item.Get != nil && item.Get.OperationID == names[0] {
			schema = item.Get.Responses.Status(200).Value.Content.Get("application/json").Schema
		}
	}
	for _, name := range names[1:] {
		schema = fieldsOf(schema.Value)[name].Value.Items
	}
	return schema.Value
}

// Answers leave out what has no value, so those of the other tests cannot show every field.
func TestEveryFieldThatCanBeSentIsDescribed(t *testing.T) {
	t.Parallel()
	c := newContract(t)
	for path, value := range map[string]any{
		"Device": new(deviceView), "story": new(alert.Story), "vitals.readings": new(readingView), "modelValues.values": new(valueView),
		"Bucket": new(bucketView), "Night": new(timeline.Night), "Trip": new(tripView), "trends.people": new(history.Trend),
		"comparison": new(live.Comparison), "DataEvent": new(dataEvent), "ModelEvent": new(modelEvent), "SignalEvent": new(signalEvent),
		"AlertEvent": new(alert.Alert), "Rules": new(rulesView), "Trial": new(trial.Trial), "person": new(personWithStays),
		"User": new(account.User), "Token": new(account.APIToken), "listAudit.entries": new(audit.Entry), "Model": new(modelView),
		"Channel": new(notify.Channel), "Policy": new(escalation.Policy), "Maintenance": new(escalation.Maintenance),
	} {
		fillAll(reflect.ValueOf(value).Elem())
		var decoded any
		ct.OK(t, json.Unmarshal(ct.Must(json.Marshal(value)), &decoded))
		if extra := undescribed(c.schemaAt(path), decoded, path); len(extra) > 0 {
			t.Errorf("openapi.json lacks %v", slices.Sorted(slices.Values(extra)))
		}
	}
}
