// Package cloudtest holds what the tests of the cloud's packages share. It is not part of the product.
package cloudtest

import (
	"bytes"
	"log/slog"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/farpulse/farpulse/cloud/internal/database"
	"github.com/farpulse/farpulse/cloud/internal/registry"
	"github.com/farpulse/farpulse/shared/wire"
)

// At gives the time that many seconds into every test's timeline.
func At(seconds int) time.Time {
	return time.Date(2026, 3, 1, 22, 0, 0, 123e6, time.UTC).Add(time.Duration(seconds) * time.Second)
}

// Clock is a fake clock. Its zero value stands at At(0).
type Clock struct{ seconds atomic.Int64 }

// Now reads the clock.
func (c *Clock) Now() time.Time { return At(int(c.seconds.Load())) }

// Set moves the clock to At(seconds).
func (c *Clock) Set(seconds int) { c.seconds.Store(int64(seconds)) }

// Log keeps what is logged.
type Log struct {
	mu   sync.Mutex
	text bytes.Buffer
}

func (l *Log) Write(line []byte) (int, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.text.Write(line)
}

func (l *Log) String() string {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.text.String()
}

// Logger writes to the log.
func (l *Log) Logger() *slog.Logger { return slog.New(slog.NewTextHandler(l, nil)) }

// OK stops the test at an error.
func OK(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// Equal stops the test at a difference. It takes an empty slice for a nil one.
func Equal[T any](t testing.TB, what string, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got, cmpopts.EquateEmpty()); diff != "" {
		t.Fatalf("%s (-want +got):\n%s", what, diff)
	}
}

// Contains fails the test unless text has every part.
func Contains(t testing.TB, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("%q is missing from %q", part, text)
		}
	}
}

// OpenMain opens the main database of dir, on the engine that the tests run on.
func OpenMain(t testing.TB, dir string) (*database.DB, error) {
	t.Helper()
	if OnPostgres() {
		return database.OpenMainPostgres(t.Context(), PostgresOf(t, dir))
	}
	return database.OpenMain(t.Context(), dir)
}

// OpenDB opens the main database in dir until the test ends.
func OpenDB(t testing.TB, dir string) *database.DB {
	t.Helper()
	db, err := OpenMain(t, dir)
	OK(t, err)
	t.Cleanup(func() { OK(t, db.Close()) })
	return db
}

// AddDevice adds a device to the default organisation.
func AddDevice(t testing.TB, devices *registry.Registry) registry.Device {
	t.Helper()
	device, err := devices.AddDevice(t.Context(), registry.DefaultOrg, registry.NewDevice{Name: "Room 1"})
	OK(t, err)
	return device
}

// Boot makes messages as an edge does: one a second, with a reading and a piece of phase.
type Boot struct {
	Device, Name string
	Origin       wire.Origin
	// StartS is when the boot began, on the timeline of At.
	StartS int
	seq    int
}

// Pulse gives the next seconds, at one heart rate.
func (b *Boot) Pulse(seconds int, bpm float64) (messages []wire.Data) {
	for range seconds {
		b.seq++
		messages = append(messages, wire.Data{
			Version: wire.Version, Device: b.Device, Boot: b.Name, Seq: uint64(b.seq), Origin: b.Origin,
			Readings: []wire.Reading{{
				Time: At(b.StartS + b.seq), TimeS: int64(b.seq), State: wire.StateStill, Method: wire.MethodAuto,
				HRBPM: new(bpm), HRConfidence: new(0.93), RRPerMin: new(14.5), PauseS: new(0.0), RangeM: new(0.8), Track: 1,
			}},
			Phase: []wire.Phase{{Time: At(b.StartS + b.seq - 1), TimeS: float64(b.seq - 1), RateHz: 4, DisplacementMM: wire.Samples{0, 0.5, 1.25, -0.5}}},
		})
	}
	return messages
}

// Empty gives the next seconds with nobody there.
func (b *Boot) Empty(seconds int) []wire.Data {
	messages := b.Pulse(seconds, 70)
	for i := range messages {
		r := &messages[i].Readings[0]
		*r, messages[i].Phase = wire.Reading{Time: r.Time, TimeS: r.TimeS, State: wire.StateAbsent}, nil
	}
	return messages
}

// Goodbye gives the message with which a vehicle parks.
func (b *Boot) Goodbye() []wire.Data {
	b.seq++
	return []wire.Data{{Version: wire.Version, Device: b.Device, Boot: b.Name, Seq: uint64(b.seq), Origin: b.Origin, Goodbye: true}}
}

// Must gives a function's result, and panics at its error.
func Must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}
