package limit

import (
	"encoding/binary"
	"fmt"
	"slices"
	"testing"

	ct "github.com/farpulse/farpulse/cloud/internal/cloudtest"
	"github.com/farpulse/farpulse/cloud/internal/registry"
	"github.com/farpulse/farpulse/shared/wire"
)

// rig is a gate with one known device. It notes the numbers of the messages that pass, by device.
type rig struct {
	*Gate
	t       *testing.T
	clock   ct.Clock
	devices *registry.Registry
	device  string
	passed  map[string][]uint32
	sent    uint32
}

func newRig(t *testing.T) *rig {
	t.Parallel()
	r := &rig{t: t, passed: map[string][]uint32{}}
	r.devices = registry.New(ct.OpenDB(t, t.TempDir()), r.clock.Now)
	r.device = ct.AddDevice(t, r.devices).ID
	r.Gate = NewGate(func(topic string, payload []byte) {
		device, _ := wire.DeviceOfDataTopic(topic)
		r.passed[device] = append(r.passed[device], binary.BigEndian.Uint32(payload))
	}, NewFlagger(r.devices, r.clock.Now, new(ct.Log).Logger()), r.clock.Now)
	return r
}

func (r *rig) send(device string, count, size int) {
	for range count {
		payload := make([]byte, size)
		r.sent++
		binary.BigEndian.PutUint32(payload, r.sent)
		r.Offer(wire.DataTopic(device), payload)
	}
}

func (r *rig) at(second int) {
	r.clock.Set(second)
	r.Release()
}

func (r *rig) expect(passed int, flags ...string) {
	r.t.Helper()
	ct.OK(r.t, r.flags.Save(r.t.Context()))
	var got []string
	for _, flag := range ct.Must(r.devices.Flags(r.t.Context(), registry.DefaultOrg))[r.device] {
		got = append(got, fmt.Sprint(flag.Kind, " ", flag.Messages))
	}
	ct.Equal(r.t, "flags", got, flags)
	ct.Equal(r.t, "passed", len(r.passed[r.device]), passed)
	ct.Equal(r.t, "in order", slices.IsSorted(r.passed[r.device]), true)
}

func TestABacklogWaitsAndAFloodIsDroppedAndFlaggedForADay(t *testing.T) {
	r := newRig(t)
	r.send(r.device, 1256, 500)
	r.expect(1000)
	r.clock.Set(1)
	r.send(r.device, 1, 500) // it must not overtake
	r.at(1)
	r.expect(1257)

	r.at(10)
	r.send(r.device, 5000, 500)
	r.send("other", 3, 500)
	r.expect(2257, "flooding 2976")
	ct.Equal(t, "passed of the other", len(r.passed["other"]), 3)
	r.send(r.device, 4, 500)
	r.at(11)
	r.at(12)
	r.expect(3281, "flooding 2980")

	r.at(24*3600 + 11)
	r.expect(3281)
	ct.Equal(t, "lines and bytes left", len(r.lines)+len(r.waiting)+r.waitingBytes, 0)
}

func TestSizesAreLimitedByTheMessageTheSecondAndTheDay(t *testing.T) {
	r := newRig(t)
	r.send(r.device, 1, wire.MaxMessageBytes+1)
	r.send(r.device, 41, wire.MaxMessageBytes)
	r.expect(8, "flooding 1", "oversized 1")

	payload := make([]byte, wire.MaxMessageBytes)
	for second := range 3600 {
		r.at(second)
		for range 8 {
			r.Offer(wire.DataTopic(r.device), payload)
		}
	}
	ct.Equal(t, "MiB in an hour", len(r.passed[r.device])/4, 1024+2048/24)
}

func TestOnlyAKnownDeviceWithAClockWellAheadIsFlagged(t *testing.T) {
	r := newRig(t)
	r.flags.NoteClock(r.device, (&ct.Boot{StartS: 290}).Pulse(12, 70))
	r.flags.NoteClock("unknown", (&ct.Boot{StartS: 900}).Pulse(1, 70))
	r.expect(0, "clock_ahead 2")
	ct.Equal(t, "flagged", ct.Must(r.devices.CountFlagged(t.Context()))["clock_ahead"], 1)
}
