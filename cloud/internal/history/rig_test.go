package history

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"testing"
	"time"

	ct "github.com/farpulse/farpulse/cloud/internal/cloudtest"
	"github.com/farpulse/farpulse/cloud/internal/history/timeline"
	"github.com/farpulse/farpulse/cloud/internal/registry"
	"github.com/farpulse/farpulse/cloud/internal/series"
	"github.com/farpulse/farpulse/shared/wire"
)

const org = registry.DefaultOrg

// hooked is a series that outlives its history, with hooks that can fail or interleave a call.
type hooked struct {
	series.Store
	beforeWrite, afterWrite, afterRead func() error
}

// fire runs a hook once.
func fire(hook *func() error) error {
	run := *hook
	if *hook = nil; run == nil {
		return nil
	}
	return run()
}

func (h *hooked) Write(ctx context.Context, org registry.Org, batch series.Batch) error {
	if err := fire(&h.beforeWrite); err != nil {
		return err
	}
	return errors.Join(h.Store.Write(ctx, org, batch), fire(&h.afterWrite))
}

func (h *hooked) FirstReadings(ctx context.Context, org registry.Org, within series.Range, limit int) ([]series.Reading, error) {
	readings, err := h.Store.FirstReadings(ctx, org, within, limit)
	return readings, errors.Join(err, fire(&h.afterRead))
}

func (*hooked) Close() error { return nil }

func down() error { return errors.New("down") }

// rig is a history on a fake clock, with one person whom a case is about. At(0) is 22:00.
type rig struct {
	*Store
	t      *testing.T
	dir    string
	clock  *ct.Clock
	series *hooked
	device registry.Device
	person Person
}

func newRig(t *testing.T, raw series.Store) *rig {
	r := &rig{t: t, dir: t.TempDir(), clock: new(ct.Clock), series: &hooked{Store: raw}}
	r.Store = r.open(registry.New(ct.OpenDB(t, r.dir), r.clock.Now))
	t.Cleanup(func() { ct.OK(t, errors.Join(r.Close(), raw.Close())) })
	return r
}

// run gives a case a person of its own. Cases share the files, which are slow to make.
func (r *rig) run(name string, test func(*rig)) {
	r.t.Run(name, func(t *testing.T) {
		parent := r.t
		defer func() { r.t = parent }()
		r.t = t
		r.clock.Set(7200)
		r.device, r.person = r.newcomer()
		test(r)
	})
}

func (r *rig) newcomer() (registry.Device, Person) {
	device := ct.AddDevice(r.t, r.registry)
	return device, Person{org, device.Current().PersonID}
}

// restart forgets all that is not on disk, and removes the files of the pattern, if there is one.
func (r *rig) restart(pattern string) {
	if pattern != "" && ct.OnPostgres() {
		ct.OK(r.t, r.db.Exec(r.t.Context(), `DROP TABLE minutes, hours, marks, backfill, begun, history_version`))
	}
	ct.OK(r.t, r.Close())
	if pattern != "" {
		for _, file := range ct.Must(filepath.Glob(filepath.Join(r.dir, pattern))) {
			ct.OK(r.t, os.Remove(file))
		}
	}
	r.Store = r.open(r.registry)
}

func (r *rig) open(people *registry.Registry) *Store {
	if ct.OnPostgres() {
		return ct.Must(OpenPostgres(r.t.Context(), ct.PostgresOf(r.t, r.dir), r.series, people, r.clock.Now))
	}
	return ct.Must(Open(r.t.Context(), r.dir, r.series, people, r.clock.Now))
}

// batch holds a reading for each of count seconds from At(fromS) on.
func batch(device registry.Device, boot string, fromS, count int, bpm float64) (b series.Batch) {
	b.Add(device, (&ct.Boot{Name: boot, StartS: fromS - 1, Origin: wire.OriginLive}).Pulse(count, bpm)...)
	b.Phase = nil
	return b
}

func (r *rig) write(fromS, count int, bpm float64) error {
	return r.Write(r.t.Context(), org, batch(r.device, "a", fromS, count, bpm))
}

func (r *rig) send(fromS, count int, bpm float64) { ct.OK(r.t, r.write(fromS, count, bpm)) }

func (r *rig) roll() {
	for ct.Must(r.Roll(r.t.Context())) {
	}
}

func inWords(buckets []timeline.Bucket) (rows []string) {
	for _, b := range buckets {
		rows = append(rows, fmt.Sprintf("%s %d s %g<%g<%g", b.Time.Format(time.TimeOnly), b.SeenS, b.Heart.Low, *b.Heart.Mean(), b.Heart.High))
	}
	return rows
}

// stored gives the rows of a table without bringing them up to date.
func (r *rig) stored(p Person, stepMS int64) []string {
	return inWords(ct.Must(r.sums(r.t.Context(), p, span{0, ct.At(3 * 86400).UnixMilli()}, stepMS)))
}

// expect rolls all that is due, and checks the minutes.
func (r *rig) expect(want ...string) {
	r.t.Helper()
	r.roll()
	ct.Equal(r.t, "minutes", r.stored(r.person, minuteMS), want)
}

func (r *rig) chart(fromS, toS, points int) Chart {
	return ct.Must(r.Chart(r.t.Context(), r.person, ct.At(fromS).Truncate(time.Second), ct.At(toS).Truncate(time.Second), points))
}
