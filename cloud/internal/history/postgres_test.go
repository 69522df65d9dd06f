package history

import (
	"testing"

	ct "github.com/farpulse/farpulse/cloud/internal/cloudtest"
	"github.com/farpulse/farpulse/cloud/internal/series"
)

func TestOnPostgres(t *testing.T) { ct.RerunOnPostgres(t, "OnSQLite|AnotherWorker") }

func TestAnotherWorkersRollUpLosesNoWrite(t *testing.T) {
	if !ct.OnPostgres() {
		t.Skip("TestOnPostgres runs it")
	}
	r := newRig(t, ct.Must(series.OpenSQLite(t.Context(), t.TempDir())))
	other := r.open(r.registry)
	t.Cleanup(func() { ct.OK(t, other.Close()) })
	roll := func() error {
		_, err := other.Roll(t.Context())
		return err
	}
	r.run("between a mark and its write", func(r *rig) {
		r.series.beforeWrite = roll
		r.send(0, 5, 60)
		r.expect("22:00:00 5 s 60<60<60")
	})
	r.run("of a mark that the writer remembers", func(r *rig) {
		r.send(7200, 1, 60)
		r.clock.Set(7270)
		ct.OK(r.t, roll())
		r.send(7201, 1, 70)
		r.expect("00:00:00 2 s 60<65<70")
	})
}
