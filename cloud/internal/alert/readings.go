package alert

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/farpulse/farpulse/cloud/internal/database"
	"github.com/farpulse/farpulse/cloud/internal/registry"
	"github.com/farpulse/farpulse/cloud/internal/series"
	"github.com/farpulse/farpulse/shared/wire"
)

const (
	// The copy starts leadS before the episode, and is longestS long at most. Each time that the alert asks anew, it grows.
	leadS, longestS = 120, 600
	maxKeptReadings = 6 * longestS
	// The store may be down when an alert opens, and get the readings only later.
	copyRetry, copyPatience = 5 * time.Second, 7 * 24 * time.Hour
)

// keepReadings asks for a copy of the readings up to the deciding one.
func (t *transaction) keepReadings(ctx context.Context, a *Alert, boot string, to time.Time, episodeS int64) error {
	from := to.Add(-time.Duration(min(episodeS+leadS, longestS)) * time.Second)
	_, err := t.tx.ExecContext(ctx, `INSERT INTO alert_readings (alert_id, boot, from_at, to_at, asked_at, due_at) VALUES (?1, ?2, ?3, ?4, ?5, 0)
		ON CONFLICT (alert_id) DO UPDATE SET (boot, from_at, to_at, asked_at, due_at) = (?2, ?3, ?4, ?5, 0)`, a.ID, boot, from.UnixMilli(), to.UnixMilli(), t.now.UnixMilli())
	return err
}

type keptReadings struct {
	alertID  string
	org      registry.Org
	within   series.Range
	askedAt  time.Time
	readings []wire.Reading
}

// CopyReadings makes the copies that are due. It runs apart from [Engine.Tick], since no page may wait for the store.
func (e *Engine) CopyReadings(ctx context.Context) error {
	unlock, err := e.DB.TryLock(ctx, "copies")
	if unlock == nil {
		return err
	}
	defer unlock()
	now := e.Now()
	columns := func(k *keptReadings) []any {
		return []any{
			&k.alertID, &k.org, &k.within.Device, &k.within.Person, &k.within.Boot,
			database.Time(&k.within.From), database.Time(&k.within.To), database.Time(&k.askedAt), database.JSON(&k.readings),
		}
	}
	due, err := database.All(ctx, e.DB.Reader, columns, `
		SELECT alert_id, org_id, device_id, coalesce(person_id, ?), r.boot, from_at, to_at, asked_at, readings
		FROM alert_readings AS r`+e.DB.Using("alert_readings_due")+`JOIN alerts ON alerts.id = alert_id
		WHERE due_at IS NOT NULL AND due_at <= ? ORDER BY due_at LIMIT 100`, series.Nobody, now.UnixMilli())
	for _, kept := range due {
		if err == nil {
			err = e.copyReadings(ctx, kept, now)
		}
	}
	return err
}

func (e *Engine) copyReadings(ctx context.Context, kept keptReadings, now time.Time) error {
	deciding := kept.within.To
	kept.within.To = deciding.Add(time.Millisecond)
	found, storeErr := e.Series.FirstReadings(ctx, kept.org, kept.within, 2*longestS)
	for _, row := range found {
		kept.readings = append(kept.readings, row.Reading)
	}
	slices.SortStableFunc(kept.readings, func(a, b wire.Reading) int { return a.Time.Compare(b.Time) })
	kept.readings = slices.CompactFunc(kept.readings, func(a, b wire.Reading) bool { return a.Time.Equal(b.Time) })
	var dueAt time.Time
	waited := now.Sub(kept.askedAt)
	if complete := len(found) > 0 && found[len(found)-1].Time.Equal(deciding); !complete && waited < copyPatience {
		dueAt = now.Add(max(copyRetry, waited/10))
	}
	return errors.Join(storeErr, e.DB.Exec(ctx, `UPDATE alert_readings SET readings = ?, due_at = iif(to_at = ?, ?, due_at) WHERE alert_id = ?`,
		database.AsJSON(kept.readings[max(0, len(kept.readings)-maxKeptReadings):]), deciding.UnixMilli(), database.AsTime(dueAt), kept.alertID))
}
