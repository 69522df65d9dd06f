package series

import (
	"context"
	"database/sql"
	"embed"
	"errors"
	"io/fs"
	"path/filepath"
	"slices"

	"github.com/farpulse/farpulse/cloud/internal/database"
	"github.com/farpulse/farpulse/cloud/internal/registry"
)

//go:embed migrations/*.sql models/migrations/*.sql
var migrations embed.FS

const (
	readingNames = `device_id, at, boot, person_id, origin, time_s, state, reason, method,
		hr_bpm, hr_confidence, auto_hr_bpm, rr_per_min, pause_s, range_m, track`
	insertReading = `INSERT OR IGNORE INTO readings (org_id, ` + readingNames + `) VALUES (?,?,?,?,?,?,?,?,?,?,?,?,?,?,?,?,?)`
	insertPhase   = `INSERT OR IGNORE INTO phase (org_id, device_id, at, boot, person_id, origin, piece) VALUES (?,?,?,?,?,?,?)`
	inRange       = `WHERE org_id = ?1 AND device_id = ?2 AND at >= ?3 AND at < ?4 AND ?5 IN ('', boot) AND ?6 IN ('', person_id)`
)

// sqliteStore keeps the values of models in a file of their own, since a file has one writer at a time.
type sqliteStore struct{ db, models *database.DB }

// OpenSQLite opens the store in a data directory.
func OpenSQLite(ctx context.Context, dataDir string) (Store, error) {
	db, err := database.Open(ctx, filepath.Join(dataDir, "series.db"), migrations)
	if err != nil {
		return nil, err
	}
	modelMigrations, _ := fs.Sub(migrations, "models") // the name is valid
	models, err := database.Open(ctx, filepath.Join(dataDir, "models.db"), modelMigrations)
	if err != nil {
		return nil, errors.Join(err, db.Close())
	}
	return sqliteStore{db, models}, nil
}

func (s sqliteStore) Write(ctx context.Context, org registry.Org, batch Batch) error {
	return s.db.Write(ctx, func(tx *sql.Tx) error {
		err := database.Each(ctx, tx, insertReading, batch.Readings, func(r *Reading) []any {
			return []any{
				org, r.Device, r.Time.UnixMilli(), r.Boot, r.Person, r.Origin, r.TimeS, r.State, r.Reason, r.Method,
				r.HRBPM, r.HRConfidence, r.AutoHRBPM, r.RRPerMin, r.PauseS, r.RangeM, r.Track,
			}
		})
		if err != nil {
			return err
		}
		return database.Each(ctx, tx, insertPhase, batch.Phase, func(p *Phase) []any {
			return []any{org, p.Device, p.Time.UnixMilli(), p.Boot, p.Person, p.Origin, database.AsJSON(p.Phase)}
		})
	})
}

func (s sqliteStore) FirstReadings(ctx context.Context, org registry.Org, within Range, limit int) ([]Reading, error) {
	columns := func(r *Reading) []any {
		return []any{
			&r.Device, database.Time(&r.Time), &r.Boot, &r.Person, &r.Origin, &r.TimeS, &r.State, &r.Reason, &r.Method,
			&r.HRBPM, &r.HRConfidence, &r.AutoHRBPM, &r.RRPerMin, &r.PauseS, &r.RangeM, &r.Track,
		}
	}
	from, to := within.boundsMS()
	return database.All(ctx, s.db.Reader, columns, `SELECT `+readingNames+` FROM readings `+inRange+` ORDER BY at LIMIT ?7`,
		org, within.Device, from, to, within.Boot, within.Person, limit)
}

func (s sqliteStore) LastPhase(ctx context.Context, org registry.Org, within Range, limit int) ([]Phase, error) {
	pieces, err := s.phase(ctx, org, within, "DESC", limit)
	slices.Reverse(pieces)
	return pieces, err
}

func (s sqliteStore) FirstPhase(ctx context.Context, org registry.Org, within Range, limit int) ([]Phase, error) {
	return s.phase(ctx, org, within, "ASC", limit)
}

func (s sqliteStore) phase(ctx context.Context, org registry.Org, within Range, order string, limit int) ([]Phase, error) {
	columns := func(p *Phase) []any { return []any{&p.Device, &p.Boot, &p.Person, &p.Origin, database.JSON(&p.Phase)} }
	from, to := within.boundsMS()
	return database.All(ctx, s.db.Reader, columns, `SELECT device_id, boot, person_id, origin, piece FROM phase `+inRange+` ORDER BY at `+order+` LIMIT ?7`,
		org, within.Device, from, to, within.Boot, within.Person, limit)
}

func (s sqliteStore) Ping(ctx context.Context) error { return s.db.Reader.PingContext(ctx) }

func (s sqliteStore) Close() error { return errors.Join(s.db.Close(), s.models.Close()) }
