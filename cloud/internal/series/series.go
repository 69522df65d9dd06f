// Package series stores readings, phase and the values of models, in SQLite or in InfluxDB.
package series

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/farpulse/farpulse/cloud/internal/infer/derive"
	"github.com/farpulse/farpulse/cloud/internal/registry"
	"github.com/farpulse/farpulse/shared/wire"
)

// ErrTooOld means that the store's retention period ends after some of the data.
var ErrTooOld = errors.New("older than the store's retention period")

// Nobody owns the data of a device without a person.
const Nobody = "nobody"

// Owner gives the person under whom an assignment's data is stored.
func Owner(assignment registry.Assignment) string { return cmp.Or(assignment.PersonID, Nobody) }

// Source says whose data it is and where it came from.
type Source struct {
	Device string
	Person string
	Boot   string
	Origin wire.Origin
}

// Reading is a stored reading. Device, boot and the millisecond of its time name it.
type Reading struct {
	Source
	wire.Reading
}

// Phase is a stored piece of phase, named as a [Reading] is.
type Phase struct {
	Source
	wire.Phase
}

// Value is a stored value of a model. Device, boot, kind, model, version and the millisecond of its time name it.
type Value struct {
	Source
	Time time.Time
	derive.Value
}

// Batch is what one write holds.
type Batch struct {
	Readings []Reading
	Phase    []Phase
}

// Add files each reading and piece under the person whom the device watched at its time.
func (b *Batch) Add(device registry.Device, messages ...wire.Data) {
	for _, message := range messages {
		source := Source{Device: device.ID, Boot: message.Boot, Origin: message.Origin}
		for _, reading := range message.Readings {
			source.Person = Owner(device.AssignmentAt(reading.Time))
			b.Readings = append(b.Readings, Reading{Source: source, Reading: reading})
		}
		for _, piece := range message.Phase {
			source.Person = Owner(device.AssignmentAt(piece.Time))
			b.Phase = append(b.Phase, Phase{Source: source, Phase: piece})
		}
	}
}

// Range selects the data of one device. From is included and To is not. A zero time sets no bound.
type Range struct {
	Device string
	// Boot and Person, if set, leave out the others.
	Boot, Person string
	From, To     time.Time
}

// boundsMS gives the range in the stores' unit, within the times that both can hold.
func (r Range) boundsMS() (from, to int64) {
	const endMS = 9e12 // in 2255
	ceiling := func(at time.Time) int64 { return min(max(at.Add(time.Millisecond-1).UnixMilli(), 0), endMS) }
	if r.To.IsZero() {
		return ceiling(r.From), endMS
	}
	return ceiling(r.From), ceiling(r.To)
}

// Store is a time-series store. It is safe for concurrent use.
type Store interface {
	// Write returns once the batch is durable. Writing it again changes nothing.
	Write(ctx context.Context, org registry.Org, batch Batch) error
	// FirstReadings gives the earliest readings of a range, in order of time.
	FirstReadings(ctx context.Context, org registry.Org, within Range, limit int) ([]Reading, error)
	// LastPhase gives the latest pieces that start in a range, in order of time.
	LastPhase(ctx context.Context, org registry.Org, within Range, limit int) ([]Phase, error)
	// FirstPhase gives the earliest.
	FirstPhase(ctx context.Context, org registry.Org, within Range, limit int) ([]Phase, error)
	// WriteValues is Write for the values of models. Write never waits for it.
	WriteValues(ctx context.Context, org registry.Org, values []Value) error
	// FirstValues gives the earliest values of one kind in a range, in order of time.
	FirstValues(ctx context.Context, org registry.Org, kind derive.Kind, within Range, limit int) ([]Value, error)
	// Erase removes all of a person's data, which lies within their stays.
	Erase(ctx context.Context, org registry.Org, person string, stays []registry.Stay) error
	// Expire removes old phase, and old readings with the values of models.
	Expire(ctx context.Context, org registry.Org, old Expiry) error
	Ping(ctx context.Context) error
	Close() error
}
