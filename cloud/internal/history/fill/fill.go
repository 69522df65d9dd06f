// Package fill makes a large care home with simulated history, for benchmarks. It is not part of the product.
package fill

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/farpulse/farpulse/cloud/internal/database"
	"github.com/farpulse/farpulse/cloud/internal/history"
	"github.com/farpulse/farpulse/cloud/internal/history/timeline"
	"github.com/farpulse/farpulse/cloud/internal/registry"
	"github.com/farpulse/farpulse/cloud/internal/series"
	"github.com/farpulse/farpulse/shared/wire"
)

const (
	boot = "fill"
	day  = 24 * time.Hour
	// rawTime of the first person is stored as readings too, so that a chart can be zoomed to seconds.
	rawTime = 3 * time.Hour
)

// Home is what to make. Everyone has the last hour, and the first person has Days.
type Home struct {
	People, Days int
	Now          time.Time
}

// Into fills a data directory that holds nobody, and gives the id of the first person.
func (h Home) Into(ctx context.Context, dataDir string) (person string, err error) {
	db, err := database.OpenMain(ctx, dataDir)
	if err != nil {
		return "", err
	}
	defer func() { err = errors.Join(err, db.Close()) }()
	now := func() time.Time { return h.Now }
	people := registry.New(db, now)
	if everyone, err := people.Everyone(ctx); err != nil || len(everyone) > 0 {
		return "", errors.Join(err, fmt.Errorf("%s is in use already; name a new directory", dataDir))
	}
	raw, err := series.OpenSQLite(ctx, dataDir)
	if err != nil {
		return "", err
	}
	store, err := history.Open(ctx, dataDir, raw, people, now)
	if err != nil {
		return "", err
	}
	defer func() { err = errors.Join(err, store.Close()) }()
	return filler{h, db, people, store}.fill(ctx)
}

type filler struct {
	Home
	db     *database.DB
	people *registry.Registry
	store  *history.Store
}

func (f filler) fill(ctx context.Context) (first string, err error) {
	site, err := f.people.SaveSite(ctx, registry.DefaultOrg, registry.Site{Name: "Simulated home"})
	for number := 1; number <= f.People && err == nil; number++ {
		var r resident
		if r, err = f.add(ctx, site.ID, number); err == nil && number == 1 {
			first, err = r.person().ID, f.addPast(ctx, r)
		}
	}
	return first, err
}

func (f filler) add(ctx context.Context, site string, number int) (resident, error) {
	person, err := f.people.SavePerson(ctx, registry.DefaultOrg, registry.Person{Name: fmt.Sprint("Resident ", number)})
	if err != nil {
		return resident{}, err
	}
	device, err := f.people.AddDevice(ctx, registry.DefaultOrg, registry.NewDevice{Name: fmt.Sprint("Room ", number), SiteID: site, PersonID: &person.ID})
	if err != nil {
		return resident{}, err
	}
	r := resident{device, number}
	if err := f.store.Import(ctx, r.person(), r.minutes(f.Now.Add(-time.Hour), f.Now)); err != nil {
		return r, err
	}
	return r, f.db.Write(ctx, func(tx *sql.Tx) error {
		return registry.MarkSeen(ctx, tx, device, []wire.Data{r.message(f.Now.Add(-time.Second), f.Now)}, f.Now)
	})
}

// addPast repeats a week, which is much faster than making each day.
func (f filler) addPast(ctx context.Context, r resident) error {
	end := f.Now.Truncate(time.Minute)
	start := end.Add(-time.Duration(f.Days) * day)
	var week []timeline.Minute
	for from := end.Add(-time.Duration(min(f.Days, 7)) * day); from.Before(end); from = from.Add(time.Hour) {
		week = append(week, r.minutes(from, from.Add(time.Hour))...)
	}
	for len(week) > 0 {
		if err := f.store.Import(ctx, r.person(), week); err != nil {
			return err
		}
		for i := range week {
			week[i].Time = week[i].Time.Add(-7 * day)
		}
		week = slices.DeleteFunc(week, func(m timeline.Minute) bool { return m.Time.Before(start) })
	}
	var batch series.Batch
	batch.Add(r.device, r.message(end.Add(-rawTime), f.Now))
	err := f.store.Write(ctx, r.device.Org, batch)
	for more := err == nil; more; {
		more, err = f.store.Roll(ctx)
	}
	return err
}

type resident struct {
	device registry.Device
	number int
}

func (r resident) person() history.Person {
	return history.Person{Org: r.device.Org, ID: r.device.Current().PersonID}
}

func (r resident) message(from, to time.Time) wire.Data {
	message := wire.Data{Boot: boot, Seq: 1, Origin: wire.OriginSimulated}
	for unixS := from.Unix(); unixS < to.Unix(); unixS++ {
		message.Readings = append(message.Readings, r.reading(unixS))
	}
	return message
}

func (r resident) minutes(from, to time.Time) []timeline.Minute {
	data := timeline.Data{Samples: make([]timeline.Sample, 0, to.Unix()-from.Unix())}
	for _, reading := range r.message(from, to).Readings {
		data.Samples = append(data.Samples, timeline.Sample{Reading: reading, Device: r.device.ID, Boot: boot, Origin: wire.OriginSimulated})
	}
	return timeline.Minutes(data)
}

// reading is of someone who is away for two hours of each day and moves now and then, with rates that rise and fall.
func (r resident) reading(unixS int64) wire.Reading {
	reading := wire.Reading{Time: time.Unix(unixS, 0).UTC(), TimeS: unixS, State: wire.StateStill, Track: 1}
	ownS := unixS + int64(r.number-1)*977
	wave := func(periodS float64) float64 { return math.Sin(2 * math.Pi * float64(ownS) / periodS) }
	switch hour := ownS / 3600 % 24; {
	case hour == 12 || hour == 13:
		reading.State, reading.Track = wire.StateAbsent, 0
	case ownS%1200 < 40:
		reading.State = wire.StateMoving
	default:
		reading.Method, reading.HRConfidence, reading.PauseS = wire.MethodAuto, new(0.95), new(0.0)
		reading.HRBPM = new(math.Round(10*(float64(60+r.number%20)+5*wave(86400)+3*wave(5000)+wave(47))) / 10)
		reading.RRPerMin = new(math.Round(10*(14+wave(86400)+wave(3100))) / 10)
	}
	return reading
}
