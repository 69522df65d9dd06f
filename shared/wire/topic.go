package wire

import "strings"

const topicRoot = "farpulse/v1/"

// AllDataTopics is the filter that matches every device's [DataTopic].
const AllDataTopics = topicRoot + "+/data"

// DataTopic is where a device publishes [Data].
func DataTopic(device string) string { return topicRoot + device + "/data" }

// AckTopic is where the cloud publishes a device's [Ack].
func AckTopic(device string) string { return topicRoot + device + "/ack" }

// SettingsTopic is where the cloud retains a device's [Settings].
func SettingsTopic(device string) string { return topicRoot + device + "/settings" }

// DeviceOfDataTopic is the inverse of [DataTopic].
func DeviceOfDataTopic(topic string) (device string, ok bool) {
	device = strings.TrimSuffix(strings.TrimPrefix(topic, topicRoot), "/data")
	if DataTopic(device) != topic || checkID("device", device) != nil {
		return "", false
	}
	return device, true
}
