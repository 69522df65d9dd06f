package agent

import (
	"time"

	"github.com/farpulse/farpulse/edge/internal/alarm"
	"github.com/farpulse/farpulse/shared/wire"
)

const (
	// BundleFor is the longest that a reading waits for others on a metered link.
	BundleFor = 30 * time.Second
	// So many bundles fit in the shortest silence that the rules allow.
	bundlesPerSilence = 3
)

// bundle gathers readings in one message. Without urgent, each has its own.
type bundle struct {
	urgent  func() bool
	message wire.Data
}

func (b *bundle) isEmpty() bool { return len(b.message.Readings) == 0 }

// add tells whether the message has joined an earlier one, and so left its seq free.
func (b *bundle) add(message wire.Data) (joined bool) {
	if b.isEmpty() {
		b.message = message
		return false
	}
	b.message.Readings, b.message.Phase = append(b.message.Readings, message.Readings...), append(b.message.Phase, message.Phase...)
	return true
}

// isDue is true of a stream's first reading too, which shows that the device is there.
func (b *bundle) isDue(judge *alarm.Alarm) bool {
	if b.urgent == nil || b.message.Seq == 1 || b.urgent() {
		return true
	}
	longest := BundleFor
	if judge != nil {
		longest = judge.ShortestSilence(bundlesPerSilence*BundleFor) / bundlesPerSilence
	}
	return len(b.message.Readings) >= int(longest.Seconds())
}

func (b *bundle) take() (message wire.Data) {
	message, b.message = b.message, wire.Data{}
	return message
}
