package series

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"iter"
	"path/filepath"
	"time"

	"github.com/farpulse/farpulse/cloud/internal/database"
	"github.com/farpulse/farpulse/cloud/internal/infer/derive"
	"github.com/farpulse/farpulse/cloud/internal/registry"
)

// phasePerCopy keeps a request well under the 25 MB that InfluxDB takes.
const phasePerCopy = 1000

// Archive is the SQLite store of a data directory that nothing serves. It is never changed.
type Archive struct{ sqliteStore }

// OpenArchive gives nil if the directory has no such store.
func OpenArchive(ctx context.Context, dataDir string) (*Archive, error) {
	db, err := database.OpenSource(ctx, filepath.Join(dataDir, "series.db"), migrations)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	modelMigrations, _ := fs.Sub(migrations, "models") // the name is valid
	models, err := database.OpenSource(ctx, filepath.Join(dataDir, "models.db"), modelMigrations)
	if err != nil {
		return nil, errors.Join(err, db.Close())
	}
	return &Archive{sqliteStore{db: db, models: models}}, nil
}

// Share is one device's rows of one measurement.
type Share struct {
	Org         registry.Org
	Device      string
	Measurement string
	Rows        int64
}

// CopyToInflux is safe to repeat. It tells of each share once InfluxDB has counted all of its rows.
func (a *Archive) CopyToInflux(ctx context.Context, config InfluxConfig, now time.Time, copied func(Share)) error {
	store, err := OpenInflux(ctx, config, now)
	if err != nil {
		return err
	}
	defer func() { _ = store.Close() }() // each write is durable
	to := store.(*influxStore)
	parts := []part{
		{a.db, "readings", "farpulse_reading", "time_s", func(org registry.Org, all Range) error {
			return pour(Pages(ctx, a, org, all, pointsPerRequest), func(page []Reading) error { return to.Write(ctx, org, Batch{Readings: page}) })
		}},
		{a.db, "phase", "farpulse_phase", "piece", func(org registry.Org, all Range) error {
			return pour(PhasePages(ctx, a, org, all, phasePerCopy), func(page []Phase) error { return to.Write(ctx, org, Batch{Phase: page}) })
		}},
	}
	for _, kind := range derive.Kinds() {
		parts = append(parts, part{a.models, fmt.Sprintf("model_values WHERE kind = '%s'", kind), measurementOf(kind), "time_s", func(org registry.Org, all Range) error {
			return pour(ValuePages(ctx, a, org, kind, all, pointsPerRequest), func(page []Value) error { return to.WriteValues(ctx, org, page) })
		}})
	}
	for _, p := range parts {
		if err := p.copy(ctx, to, copied); err != nil {
			return err
		}
	}
	return nil
}

// part is some rows in SQLite, their measurement, and a field that each of its points has.
type part struct {
	db                       *database.DB
	rows, measurement, field string
	pour                     func(registry.Org, Range) error
}

func (p part) copy(ctx context.Context, to *influxStore, copied func(Share)) error {
	shares, err := database.All(ctx, p.db.Reader, func(s *Share) []any { return []any{&s.Org, &s.Device, &s.Rows} },
		`SELECT org_id, device_id, count(*) FROM `+p.rows+` GROUP BY 1, 2`)
	for _, share := range shares {
		all := Range{Device: share.Device}
		if err := p.pour(share.Org, all); errors.Is(err, ErrTooOld) {
			return fmt.Errorf("data of %s is %w; let the bucket keep data for longer", share.Device, err)
		} else if err != nil {
			return err
		}
		clause, params := where(share.Org, all)
		counts, err := queryRows[struct{ Count int64 }](ctx, to, fmt.Sprintf(`SELECT count(%q) AS "count" FROM %q %s`, p.field, p.measurement, clause), params)
		if err != nil {
			return err
		}
		if len(counts) == 0 || counts[0].Count < share.Rows {
			return fmt.Errorf("InfluxDB took %d points of %s for %s, but holds fewer; check its log and the bucket's retention", share.Rows, p.measurement, share.Device)
		}
		share.Measurement = p.measurement
		copied(share)
	}
	return err
}

func pour[T any](pages iter.Seq2[[]T, error], write func([]T) error) error {
	for page, err := range pages {
		if err == nil {
			err = write(page)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
