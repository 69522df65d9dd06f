package ingest

import (
	"context"
	"errors"
	"slices"

	"github.com/farpulse/farpulse/cloud/internal/alert"
	"github.com/farpulse/farpulse/cloud/internal/registry"
	"github.com/farpulse/farpulse/cloud/internal/series"
	"github.com/farpulse/farpulse/shared/wire"
)

func (in *Ingester) process(ctx context.Context, batch []envelope) {
	parcels, err := in.sort(ctx, batch)
	if err != nil {
		in.postpone(ctx, len(batch), err)
		return
	}
	parcels = slices.DeleteFunc(parcels, func(p *parcel) bool { return len(p.messages)+len(p.refusals) == 0 })
	if len(parcels) == 0 {
		return
	}
	// The rules run even if the series store fails: an alert must not wait for it.
	storeErr := in.store(ctx, parcels)
	fresh, err := in.Judge.Judge(ctx, deliveries(parcels))
	if err != nil {
		in.postpone(ctx, len(batch), err)
		return
	}
	in.failing.Store(storeErr != nil)
	for _, p := range parcels {
		if p.unstored {
			in.postpone(ctx, len(p.messages), storeErr)
			p.messages = nil
		}
		in.acknowledge(p)
		if p.signal != nil {
			in.OnSignal(p.device, p.signalOrigin, *p.signal)
		}
	}
	for _, delivery := range fresh {
		in.OnData(delivery.Device, delivery.Messages)
	}
}

func (in *Ingester) postpone(ctx context.Context, messages int, cause error) {
	if ctx.Err() == nil {
		in.failing.Store(true)
		in.complain(deferred, messages, "cannot store data; the edges keep it and send it again, so check the store and its disk", "error", cause)
	}
}

// store writes each organisation's parcels at once, and marks those that failed.
func (in *Ingester) store(ctx context.Context, parcels []*parcel) error {
	byOrg := map[registry.Org][]*parcel{}
	for _, p := range parcels {
		byOrg[p.device.Org] = append(byOrg[p.device.Org], p)
	}
	var failures error
	for org, own := range byOrg {
		var batch series.Batch
		for _, p := range own {
			batch.Add(p.device, p.messages...)
		}
		err := in.Series.Write(ctx, org, batch)
		if errors.Is(err, series.ErrTooOld) {
			err = in.storeSingly(ctx, own)
		}
		for _, p := range own {
			p.unstored = err != nil
		}
		failures = errors.Join(failures, err)
	}
	return failures
}

// storeSingly finds the messages that the store will never take, so that they block no others.
func (in *Ingester) storeSingly(ctx context.Context, parcels []*parcel) error {
	for _, p := range parcels {
		var kept []wire.Data
		for _, message := range p.messages {
			var batch series.Batch
			batch.Add(p.device, message)
			switch err := in.Series.Write(ctx, p.device.Org, batch); {
			case errors.Is(err, series.ErrTooOld):
				in.refuse(p, message, err)
			case err != nil:
				return err
			default:
				kept = append(kept, message)
			}
		}
		p.messages = kept
	}
	return nil
}

func deliveries(parcels []*parcel) []alert.Delivery {
	all := make([]alert.Delivery, len(parcels))
	for i, p := range parcels {
		all[i] = alert.Delivery{Device: p.device, Messages: p.messages}
		for _, r := range p.refusals {
			all[i].Refused = append(all[i].Refused, wire.Data{Boot: r.boot, Seq: r.Seq})
		}
	}
	return all
}
