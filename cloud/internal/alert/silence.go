package alert

import (
	"context"
	"fmt"
	"time"

	"github.com/farpulse/farpulse/cloud/internal/database"
	"github.com/farpulse/farpulse/shared/rules"
)

// openSilent opens an alert for each device that has sent data before, and none for too long.
func (t *transaction) openSilent(ctx context.Context, listeningSince time.Time) error {
	cutoff := t.now.Add(-t.SilentAfter)
	if listeningSince.IsZero() || listeningSince.After(cutoff) {
		return nil
	}
	silent, err := database.All(ctx, t.tx, database.OneColumn[string], `
		SELECT id FROM devices WHERE last_seen_at <= ? AND NOT EXISTS (
			SELECT 1 FROM alerts INDEXED BY alerts_unresolved WHERE device_id = devices.id AND resolved_at IS NULL AND kind = ?)`,
		cutoff.UnixMilli(), DeviceSilent)
	if err != nil {
		return err
	}
	for _, id := range silent {
		device, err := t.Registry.Identify(ctx, id)
		if err != nil {
			return err
		}
		alert := newAlert(device, DeviceSilent, device.Latest.Origin, t.now)
		alert.Severity, alert.episode.lastAt = rules.Warning, device.LastSeen
		alert.Summary = fmt.Sprintf("No data from the device for %s or more", inWords(t.SilentAfter))
		if err := t.record(ctx, alert, eventOpened); err != nil {
			return err
		}
	}
	return nil
}

func inWords(d time.Duration) string {
	if d%time.Minute == 0 {
		return fmt.Sprintf("%g min", d.Minutes())
	}
	return fmt.Sprintf("%g s", d.Seconds())
}
