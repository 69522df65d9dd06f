// Package homeassistant shows an edge's readings and alarms in Home Assistant, by its MQTT discovery.
package homeassistant

import (
	"encoding/json"

	"github.com/farpulse/farpulse/shared/wire"
)

// expireAfterS is how long Home Assistant shows a value that is not renewed.
const expireAfterS = 10

// Device is the edge as Home Assistant lists it.
type Device struct {
	// ID is from [LoadID].
	ID, Name, Version string
	Origin            wire.Origin
}

// node differs by origin, so that a trial cannot enter a person's history or set off their automations.
func (d Device) node() string {
	if d.Origin == wire.OriginLive {
		return d.ID
	}
	return d.ID + "_" + string(d.Origin)
}

func (d Device) label() string {
	if d.Origin == wire.OriginLive {
		return d.Name
	}
	return d.Name + " (" + string(d.Origin) + ")"
}

func (d Device) stateTopic() string        { return "farpulse/ha/" + d.node() + "/state" }
func (d Device) availabilityTopic() string { return "farpulse/ha/" + d.node() + "/availability" }

func (d Device) configTopic(prefix string) string {
	return prefix + "/device/farpulse_" + d.node() + "/config"
}

// entity is a component of a device's discovery message.
type entity struct {
	Platform           string   `json:"platform"`
	Name               string   `json:"name"`
	UniqueID           string   `json:"unique_id"`
	ValueTemplate      string   `json:"value_template"`
	ExpireAfterS       int      `json:"expire_after"`
	DeviceClass        string   `json:"device_class,omitempty"`
	StateClass         string   `json:"state_class,omitempty"`
	Unit               string   `json:"unit_of_measurement,omitempty"`
	Options            []string `json:"options,omitempty"`
	Icon               string   `json:"icon,omitempty"`
	AttributesTopic    string   `json:"json_attributes_topic,omitempty"`
	AttributesTemplate string   `json:"json_attributes_template,omitempty"`
}

// entities has them by their member of a [state]. A key is part of a unique id, so it must never change.
func entities() map[string]entity {
	const sensor, binary, measured = "sensor", "binary_sensor", "measurement"
	return map[string]entity{
		"hr_bpm": {Platform: sensor, Name: "Heart rate", Unit: "bpm", StateClass: measured, Icon: "mdi:heart-pulse",
			AttributesTemplate: "{{ {'method': value_json.method} | tojson }}"},
		"rr_per_min": {Platform: sensor, Name: "Breathing rate", Unit: "breaths/min", StateClass: measured, Icon: "mdi:lungs"},
		"pause_s":    {Platform: sensor, Name: "Breathing pause", Unit: "s", DeviceClass: "duration", StateClass: measured},
		"presence":   {Platform: binary, Name: "Presence", DeviceClass: "occupancy"},
		"state": {Platform: sensor, Name: "State", DeviceClass: "enum", Icon: "mdi:radar",
			Options: []string{"absent", "settling", "still", "moving", "fault"}},
		"reason": {Platform: sensor, Name: "Why no heart rate", Icon: "mdi:help-circle-outline"},
		"alarm": {Platform: binary, Name: "Alarm", DeviceClass: "problem",
			AttributesTemplate: "{{ {'kinds': value_json.alarm_kinds} | tojson }}"},
		"alarm_severity": {Platform: sensor, Name: "Alarm severity", DeviceClass: "enum", Icon: "mdi:alert-outline",
			Options: []string{none, "info", "warning", "critical"}},
		"alarm_text": {Platform: sensor, Name: "Alarm text", Icon: "mdi:message-alert-outline"},
	}
}

func (d Device) config() []byte {
	components := entities()
	for key, component := range components {
		// A null is rendered as None, which Home Assistant takes for unknown. An empty text would hold the old value.
		component.ValueTemplate = "{{ value_json." + key + " }}"
		component.UniqueID, component.ExpireAfterS = "farpulse_"+d.node()+"_"+key, expireAfterS
		if component.AttributesTemplate != "" {
			component.AttributesTopic = d.stateTopic()
		}
		components[key] = component
	}
	payload, _ := json.Marshal(map[string]any{ // texts and whole numbers always encode
		"device": map[string]any{
			"identifiers": []string{"farpulse_" + d.node()}, "name": d.label(), "manufacturer": "Farpulse", "model": "farpulse-edge", "sw_version": d.Version,
		},
		"origin":             map[string]string{"name": "farpulse-edge", "sw_version": d.Version},
		"availability_topic": d.availabilityTopic(),
		"state_topic":        d.stateTopic(),
		"components":         components,
	})
	return payload
}
