package series

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"time"

	influxdb2 "github.com/influxdata/influxdb-client-go/v2"
	"github.com/influxdata/influxdb-client-go/v2/api"
	"github.com/influxdata/influxdb-client-go/v2/api/write"

	"github.com/farpulse/farpulse/cloud/internal/registry"
	"github.com/farpulse/farpulse/shared/wire"
)

const (
	influxSchemaVersion = 1
	influxTimeout       = 15 * time.Second
	pointsPerRequest    = 5000
)

// InfluxConfig names a bucket of InfluxDB 1.8, 2 or 3.
type InfluxConfig struct {
	URL string
	// Bucket is "database" or "database/policy" on 1.8.
	Bucket string
	Org    string
	// Token is "user:password" on 1.8.
	Token string
}

type influxStore struct {
	config InfluxConfig
	http   *http.Client
	writer api.WriteAPIBlocking // the other writer drops points silently
}

// OpenInflux checks that the bucket can be read and written, and that its schema is not a later release's.
func OpenInflux(ctx context.Context, config InfluxConfig, now time.Time) (Store, error) {
	config.URL = strings.TrimRight(config.URL, "/")
	client := &http.Client{Timeout: influxTimeout, Transport: &http.Transport{Proxy: http.ProxyFromEnvironment}}
	options := influxdb2.DefaultOptions().SetPrecision(time.Millisecond).SetHTTPClient(client)
	writer := influxdb2.NewClientWithOptions(config.URL, config.Token, options).WriteAPIBlocking(config.Org, config.Bucket)
	store := &influxStore{config: config, http: client, writer: writer}

	versions, err := queryRows[struct{ Version int }](ctx, store, `SELECT max("version") AS "version" FROM "farpulse_schema"`, nil)
	if err == nil && len(versions) > 0 && versions[0].Version > influxSchemaVersion {
		return nil, fmt.Errorf("the InfluxDB bucket %q has schema version %d, but this program reads up to %d; upgrade farpulse-cloud",
			config.Bucket, versions[0].Version, influxSchemaVersion)
	}
	if err == nil {
		err = writer.WritePoint(ctx, write.NewPoint("farpulse_schema", nil, map[string]any{"version": influxSchemaVersion}, now))
	}
	if err != nil {
		return nil, fmt.Errorf("cannot use the bucket %q of InfluxDB at %s: %w; check that it runs and has that bucket, "+
			"and check --influx-url, --influx-org and FARPULSE_INFLUX_TOKEN", config.Bucket, config.URL, err)
	}
	return store, nil
}

func (s *influxStore) Write(ctx context.Context, org registry.Org, batch Batch) error {
	points := make([]*write.Point, 0, len(batch.Readings)+len(batch.Phase))
	for _, r := range batch.Readings {
		points = append(points, write.NewPoint("farpulse_reading", tags(org, r.Source), readingFields(r.Reading), r.Time))
	}
	for _, p := range batch.Phase {
		piece, err := json.Marshal(p.Phase)
		if err != nil {
			return err
		}
		points = append(points, write.NewPoint("farpulse_phase", tags(org, p.Source), map[string]any{"piece": string(piece)}, p.Time))
	}
	return s.writePoints(ctx, points)
}

func (s *influxStore) writePoints(ctx context.Context, points []*write.Point) error {
	for request := range slices.Chunk(points, pointsPerRequest) {
		err := s.writer.WritePoint(ctx, request...)
		if err != nil && isBeyondRetention(err) {
			return ErrTooOld
		}
		if err != nil {
			return fmt.Errorf("InfluxDB did not take the write: %w", err)
		}
	}
	return nil
}

// isBeyondRetention reads the message, since the status is that of any bad request.
func isBeyondRetention(err error) bool {
	return strings.Contains(err.Error(), "beyond retention policy") || strings.Contains(err.Error(), "outside retention policy")
}

// tags include the boot: InfluxDB merges the fields of points with equal tags and time.
func tags(org registry.Org, source Source) map[string]string {
	return map[string]string{
		"org": string(org), "device": source.Device, "person": source.Person, "boot": source.Boot, "origin": string(source.Origin),
	}
}

// readingFields uses the names of the wire, which is how they are read back.
func readingFields(r wire.Reading) map[string]any {
	fields := map[string]any{"time_s": r.TimeS, "state": string(r.State), "track": r.Track}
	for name, word := range map[string]string{"reason": string(r.Reason), "method": string(r.Method)} {
		if word != "" {
			fields[name] = word
		}
	}
	for name, value := range map[string]*float64{
		"hr_bpm": r.HRBPM, "hr_confidence": r.HRConfidence, "auto_hr_bpm": r.AutoHRBPM,
		"rr_per_min": r.RRPerMin, "pause_s": r.PauseS, "range_m": r.RangeM,
	} {
		if value != nil {
			fields[name] = *value
		}
	}
	return fields
}

func where(org registry.Org, within Range) (clause string, params map[string]string) {
	from, to := within.boundsMS()
	clause = fmt.Sprintf(`WHERE "org" = $org AND "device" = $device AND time >= %dms AND time < %dms`, from, to)
	params = map[string]string{"org": string(org), "device": within.Device}
	if within.Boot != "" {
		clause, params["boot"] = clause+` AND "boot" = $boot`, within.Boot
	}
	if within.Person != "" {
		clause, params["person"] = clause+` AND "person" = $person`, within.Person
	}
	return clause, params
}

func (s *influxStore) FirstReadings(ctx context.Context, org registry.Org, within Range, limit int) ([]Reading, error) {
	clause, params := where(org, within)
	return queryRows[Reading](ctx, s, fmt.Sprintf(`SELECT * FROM "farpulse_reading" %s ORDER BY time ASC LIMIT %d`, clause, limit), params)
}

func (s *influxStore) LastPhase(ctx context.Context, org registry.Org, within Range, limit int) ([]Phase, error) {
	pieces, err := s.phase(ctx, org, within, "DESC", limit)
	slices.Reverse(pieces)
	return pieces, err
}

func (s *influxStore) FirstPhase(ctx context.Context, org registry.Org, within Range, limit int) ([]Phase, error) {
	return s.phase(ctx, org, within, "ASC", limit)
}

func (s *influxStore) phase(ctx context.Context, org registry.Org, within Range, order string, limit int) ([]Phase, error) {
	type row struct {
		Source
		Piece string
	}
	clause, params := where(org, within)
	rows, err := queryRows[row](ctx, s, fmt.Sprintf(`SELECT * FROM "farpulse_phase" %s ORDER BY time %s LIMIT %d`, clause, order, limit), params)
	pieces := make([]Phase, len(rows))
	for i, row := range rows {
		pieces[i].Source = row.Source
		if err := json.Unmarshal([]byte(row.Piece), &pieces[i].Phase); err != nil {
			return nil, fmt.Errorf("InfluxDB holds a damaged piece of phase: %w", err)
		}
	}
	return pieces, err
}

func (s *influxStore) Ping(ctx context.Context) error {
	_, err := queryRows[struct{}](ctx, s, `SELECT * FROM "farpulse_schema" LIMIT 1`, nil)
	return err
}

func (s *influxStore) Close() error {
	s.http.CloseIdleConnections()
	return nil
}
