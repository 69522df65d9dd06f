package service

import (
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/fstest"

	ct "github.com/farpulse/farpulse/cloud/internal/cloudtest"
	"github.com/farpulse/farpulse/cloud/internal/database"
	"github.com/farpulse/farpulse/cloud/internal/infer/live"
	"github.com/farpulse/farpulse/shared/wire"
	"github.com/farpulse/farpulse/testkit"
)

type listed struct{ Devices []struct{ Model live.Status } }

func TestWithoutTheRuntimeReadingsAndAlertsGoOn(t *testing.T) {
	t.Parallel()
	options := testOptions(t)
	options.Models.Runtime = filepath.Join(t.TempDir(), "absent.so")
	r := run(t, options)
	ct.Contains(t, r.log.String(), "no model will run", "absent.so")

	enrolment, _ := r.addDevice()
	send(t, ct.Enrol(t, enrolment), enrolment, (&ct.Boot{Device: enrolment.Device, Name: "a", Origin: wire.OriginReplay}).Pulse(60, 150))
	ct.Contains(t, r.Do("GET /api/v1/alerts", "").Body, "heart_rate_high")
	ct.Equal(t, "the reason", ct.JSON[listed](r.Client, "GET /api/v1/devices", "").Devices[0].Model.Reason, live.ReasonNoRuntime)
	ct.Contains(t, r.Do("GET /api/v1/models", "").Body, `"runtime":false`)
	ct.Contains(t, r.Do("GET /metrics", "").Body, "farpulse_models 0")
}

// writeFirstFormat makes a database as the first release did, and fills it.
func writeFirstFormat(t *testing.T, path, migrations, rows string) {
	const first = "migrations/00001_start.sql"
	schema, err := fs.ReadFile(os.DirFS(migrations), first)
	ct.OK(t, err)
	db, err := database.Open(t.Context(), path, fstest.MapFS{first: {Data: schema}})
	ct.OK(t, err)
	ct.OK(t, db.Exec(t.Context(), rows))
	ct.OK(t, db.Close())
}

func TestDataFromBeforeTheModelsOpensWhole(t *testing.T) {
	t.Parallel()
	options := testOptions(t)
	writeFirstFormat(t, filepath.Join(options.DataDir, "farpulse.db"), "../database", `
		INSERT INTO people VALUES ('p-1', 'default', 'Room 1');
		INSERT INTO devices VALUES ('d-1', 'default', 'Room 1', 'home', x'00', 'fft', 0, 0, NULL, NULL);
		INSERT INTO assignments VALUES ('d-1', 0, 'p-1')`)
	writeFirstFormat(t, filepath.Join(options.DataDir, "series.db"), "../series", `
		INSERT INTO readings VALUES ('default', 'd-1', 1000, 'a', 'p-1', 'live', 1, 'still', '', 'fft', 61.5, NULL, 62, 14, 0, 0.8, 1)`)

	r := run(t, options)
	ct.Contains(t, r.Do("GET /api/v1/devices", "").Body, `"name":"Room 1"`, `"method":"fft"`, `"model":{"name":"auto"`)
	ct.Contains(t, r.Do("GET /api/v1/devices/d-1/vitals?format=csv", "").Body, "1970-01-01T00:00:01.000Z,1,still,61.5,,14,0,0.8,1,,fft,live")
	ct.Equal(t, "model values", r.Do("GET /api/v1/devices/d-1/model-values", "").Body, `{"values":[]}`+"\n")
	testkit.Eventually(t, "its roll-up", func() bool {
		return strings.Contains(r.Do("GET /api/v1/people/p-1/history?to=1970-01-02T00:00:00Z", "").Body, `"hr_bpm":{"mean":62,`)
	})
	r.Do("PATCH /api/v1/devices/d-1", `{"model": "bilstm"}`)
	r.shutDown()
	ct.Equal(t, "the choice after a restart", ct.JSON[listed](run(t, options).Client, "GET /api/v1/devices", "").Devices[0].Model.Name, "bilstm")
}
