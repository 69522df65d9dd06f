package demo

import (
	"context"
	"fmt"
	"time"

	"github.com/farpulse/farpulse/cloud/internal/demo/life"
	"github.com/farpulse/farpulse/shared/rules"
	"github.com/farpulse/farpulse/shared/wire"
)

const (
	// stride fills a message.
	stride        = wire.MaxReadings * time.Second
	progressEvery = 3 * time.Second
)

// sendPast sends everyone's past up to the present moment. The devices
// advance together, so that the cloud takes none of them for silent.
func (d *demo) sendPast(ctx context.Context, span life.Span) error {
	link := newUplink()
	defer link.close()
	for _, device := range d.devices {
		if err := link.connect(device.enrolment); err != nil {
			return err
		}
	}
	readings, reportedAt := 0, time.Now()
	for until, caughtUp := span.From, false; !caughtUp; {
		if until = until.Add(stride); until.After(time.Now()) {
			if err := link.awaitAllBut(ctx, 0); err != nil {
				return err
			}
			until, caughtUp = time.Now(), true
		}
		for _, device := range d.devices {
			for _, message := range device.stream.Until(until) {
				if err := link.send(ctx, device.enrolment, message); err != nil {
					return err
				}
				readings += len(message.Readings)
			}
		}
		if time.Since(reportedAt) >= progressEvery {
			reportedAt = time.Now()
			d.log.Printf("  %3.0f %%", 100*until.Sub(span.From).Seconds()/time.Since(span.From).Seconds())
		}
	}
	if err := link.awaitAllBut(ctx, 0); err != nil {
		return err
	}
	d.log.Printf("  %d readings stored in %.0f s", readings, time.Since(span.Now).Seconds())
	return nil
}

// judgePast has the staff give a verdict on the oldest alert of each kind and severity.
func (d *demo) judgePast(ctx context.Context) error {
	type class struct {
		Kind     rules.Kind
		Severity rules.Severity
	}
	verdicts := map[class]fields{
		{rules.OutOfBed, rules.Warning}:        {"verdict": true, "note": "Found in the lounge, unhurt, and walked back to bed."},
		{rules.BreathingPause, rules.Critical}: {"verdict": true, "note": "Woke when spoken to. The doctor has been told."},
		{rules.BreathingPause, rules.Warning}:  {"verdict": false, "note": "Breathing normally, under a second blanket."},
		{rules.SensorFault, rules.Warning}:     {"verdict": true, "note": "Unplugged during cleaning."},
		{rules.DriverFatigue, rules.Warning}:   {"verdict": true, "note": "Agreed to split this route with a break."},
	}
	var list struct {
		Alerts []struct {
			class
			ID, Setting, State string
			Late               bool
		}
	}
	if err := d.api.get(ctx, "alerts", &list); err != nil {
		return err
	}
	for i := len(list.Alerts) - 1; i >= 0; i-- {
		alert := list.Alerts[i]
		if verdict := verdicts[alert.class]; verdict != nil && alert.Late && alert.State == "resolved" {
			delete(verdicts, alert.class)
			if err := d.staff[alert.Setting].post(ctx, fmt.Sprintf("alerts/%s/resolve", alert.ID), verdict, nil); err != nil {
				return err
			}
		}
	}
	return nil
}
