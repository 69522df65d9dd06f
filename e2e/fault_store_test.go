package e2e

import (
	"database/sql"
	"encoding/json"
	"net/http"
	"net/url"
	"path/filepath"
	"testing"
	"time"

	_ "modernc.org/sqlite"

	"github.com/farpulse/farpulse/shared/wire"
	"github.com/farpulse/farpulse/testkit"
)

// store reads the time series itself, since the API might hide what is there twice.
type store func(device string) (rows []storedRow, piecesOfPhase int)

type storedRow struct {
	Boot string
	wire.Reading
}

func sqliteStore(t testing.TB, dataDir string) store {
	return func(device string) (all []storedRow, pieces int) {
		db, err := sql.Open("sqlite", "file:"+filepath.Join(dataDir, "series.db")+"?mode=ro&_pragma=busy_timeout(60000)")
		must(t, err)
		defer func() { must(t, db.Close()) }()
		rows, err := db.Query(`SELECT boot, at, time_s, state, reason, method, hr_bpm, hr_confidence, rr_per_min, pause_s, range_m, track
			FROM readings WHERE device_id = ? ORDER BY at`, device)
		must(t, err)
		for rows.Next() {
			var r storedRow
			var atMS int64
			must(t, rows.Scan(&r.Boot, &atMS, &r.TimeS, &r.State, &r.Reason, &r.Method, &r.HRBPM, &r.HRConfidence, &r.RRPerMin, &r.PauseS, &r.RangeM, &r.Track))
			r.Time = time.UnixMilli(atMS)
			all = append(all, r)
		}
		must(t, rows.Err())
		must(t, db.QueryRow(`SELECT count(*) FROM phase WHERE device_id = ?`, device).Scan(&pieces))
		return all, pieces
	}
}

func influxStore(t testing.TB, addr string) store {
	points := func(measurement, device string) (all []storedRow) {
		client := http.Client{Timeout: testkit.Patience}
		response, err := client.Get("http://" + addr + "/query?" + url.Values{
			"db": {"farpulse"}, "q": {`SELECT * FROM ` + measurement + ` WHERE device = '` + device + `'`},
		}.Encode())
		must(t, err)
		defer response.Body.Close()
		var answer struct {
			Results [1]struct {
				Series [1]struct {
					Columns []string
					Values  [][]json.RawMessage
				}
			}
		}
		must(t, json.NewDecoder(response.Body).Decode(&answer))
		series := answer.Results[0].Series[0]
		for _, values := range series.Values {
			fields := map[string]json.RawMessage{}
			for i, column := range series.Columns {
				fields[column] = values[i]
			}
			text, err := json.Marshal(fields)
			must(t, err)
			all = append(all, decode[storedRow](t, text))
		}
		return all
	}
	return func(device string) ([]storedRow, int) {
		return points("farpulse_reading", device), len(points("farpulse_phase", device))
	}
}
