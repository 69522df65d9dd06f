package ingest

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/farpulse/farpulse/cloud/internal/alert"
	"github.com/farpulse/farpulse/cloud/internal/registry"
	"github.com/farpulse/farpulse/shared/wire"
)

// maxAhead lets in a clock that was set to the wrong time zone.
const maxAhead = 24 * time.Hour

// parcel is one device's share of a batch.
type parcel struct {
	device   registry.Device
	key      []byte
	messages []wire.Data
	refusals []refusal
	// signal is the newest, if any came.
	signal       *wire.Signal
	signalOrigin wire.Origin
	// unstored is set when the series store failed, so that messages must not be acknowledged.
	unstored bool
}

type refusal struct {
	boot string
	wire.Rejection
}

// sort verifies and validates a batch, and groups it by device.
func (in *Ingester) sort(ctx context.Context, batch []envelope) ([]*parcel, error) {
	parcels, err := in.identify(ctx, batch)
	if err != nil {
		return nil, err
	}
	byDevice := make(map[string]*parcel, len(parcels))
	for _, p := range parcels {
		byDevice[p.device.ID] = p
	}
	for _, message := range batch {
		id, _ := wire.DeviceOfDataTopic(message.topic)
		p := byDevice[id]
		if p == nil {
			in.complain(unverified, 1, "ignored a message from an unknown device; the edge needs an enrolment code from this cloud",
				"topic", brief(message.topic))
			continue
		}
		if claim, ok := wire.AsClaim(message.payload); !ok {
			in.open(p, message)
		} else if err := in.answerClaim(ctx, p, claim, message); err != nil {
			return nil, err
		}
	}
	return parcels, nil
}

// identify gives an empty parcel for each known device of a batch.
func (in *Ingester) identify(ctx context.Context, batch []envelope) ([]*parcel, error) {
	ids := make([]string, len(batch))
	for i, message := range batch {
		ids[i], _ = wire.DeviceOfDataTopic(message.topic)
	}
	slices.Sort(ids)
	devices, err := in.Registry.IdentifyAll(ctx, slices.Compact(ids))
	parcels := make([]*parcel, len(devices))
	for i := range devices {
		parcels[i] = &parcel{device: devices[i], key: devices[i].Secret.SigningKey()}
	}
	return parcels, err
}

func (in *Ingester) open(p *parcel, message envelope) {
	if err := cmp.Or(p.device.Admits(in.Now()), wire.Verify(message.payload, message.topic, p.key)); err != nil {
		in.complain(unverified, 1, "ignored a malformed or unsigned message; only farpulse-edge, with this device's enrolment code, should publish here",
			"device", p.device.ID, "error", err)
		return
	}
	data, err := wire.Decode[wire.Data](message.payload)
	if err == nil {
		err = check(data, p.device.ID, in.Now())
	}
	if err != nil {
		in.refuse(p, data, err)
		return
	}
	if data.AsksTime {
		in.answer(p, data.Boot, wire.Ack{})
		return
	}
	if data.ReportFault != nil {
		in.reportFaults.Do(func() {
			in.Log.Warn("left out a device's health or signal, and kept its readings; check that the cloud is not older than the edge",
				"device", p.device.ID, "error", brief(data.ReportFault.Error()))
		})
	}
	if data.Signal != nil { // it is of this moment, even on a repeat, and goes no further
		p.signal, p.signalOrigin, data.Signal = data.Signal, data.Origin, nil
	}
	data.Readings = slices.DeleteFunc(data.Readings, func(r wire.Reading) bool { return p.device.AssignmentAt(r.Time).Erased })
	data.Phase = slices.DeleteFunc(data.Phase, func(piece wire.Phase) bool { return p.device.AssignmentAt(piece.Time).Erased })
	p.messages = append(p.messages, data)
}

func (in *Ingester) refuse(p *parcel, data wire.Data, cause error) {
	reason := brief(cause.Error())
	in.complain(rejected, 1, "rejected a message; check the edge's clock and that the cloud is not older than the edge",
		"device", p.device.ID, "seq", data.Seq, "error", reason)
	if in.OnRefusal != nil {
		in.OnRefusal(p.device.ID, reason)
	}
	nameable := data.Seq != 0 && wire.Ack{Version: wire.Version, Device: p.device.ID, Boot: data.Boot}.Validate() == nil
	if nameable {
		p.refusals = append(p.refusals, refusal{data.Boot, wire.Rejection{Seq: data.Seq, Reason: reason}})
	}
}

// check holds a valid message against what only the cloud knows.
func check(data wire.Data, device string, now time.Time) error {
	if data.Device != device {
		return fmt.Errorf("it names the device %s, but came on the topic of %s", data.Device, device)
	}
	if data.Seq > alert.MaxSeq {
		return fmt.Errorf("seq is over %d", int64(alert.MaxSeq))
	}
	return errors.Join(
		checkTimes(data.Readings, func(r wire.Reading) time.Time { return r.Time }, now),
		checkTimes(data.Phase, func(p wire.Phase) time.Time { return p.Time }, now),
	)
}

func checkTimes[T any](items []T, timeOf func(T) time.Time, now time.Time) error {
	taken := make(map[int64]bool, len(items))
	for _, item := range items {
		at := timeOf(item)
		switch {
		case at.Unix() < 0 || at.After(now.Add(maxAhead)):
			return fmt.Errorf("the time %s is before 1970 or over a day ahead of the cloud; set the device's clock", at.Format(time.RFC3339))
		case taken[at.UnixMilli()]:
			return fmt.Errorf("the time %s comes twice; send the subject's track alone", at.Format(time.RFC3339))
		}
		taken[at.UnixMilli()] = true
	}
	return nil
}
