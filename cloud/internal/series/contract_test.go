package series_test

import (
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"
	"time"

	ct "github.com/farpulse/farpulse/cloud/internal/cloudtest"
	"github.com/farpulse/farpulse/cloud/internal/registry"
	"github.com/farpulse/farpulse/cloud/internal/series"
	"github.com/farpulse/farpulse/shared/wire"
	"github.com/farpulse/farpulse/testkit"
)

const org = registry.DefaultOrg

func TestSQLite(t *testing.T) {
	dir := t.TempDir()
	runContract(t, func() (series.Store, error) { return series.OpenSQLite(t.Context(), dir) })
}

func TestInflux(t *testing.T) {
	address := testkit.StartInflux(t)
	open := func(bucket string) (series.Store, error) {
		return series.OpenInflux(t.Context(), series.InfluxConfig{URL: address + "/", Bucket: bucket}, time.Now())
	}
	post := func(path, body string) {
		response, err := http.Post(address+path, "text/plain", strings.NewReader(body))
		ct.OK(t, err)
		_, err = io.Copy(io.Discard, response.Body) // the status is sent before a query has run
		ct.OK(t, errors.Join(err, response.Body.Close()))
		ct.Equal(t, "the class of the status", response.StatusCode/100, 2)
	}
	runContract(t, func() (series.Store, error) { return open("farpulse") })

	t.Run("data beyond the retention period is named as such", func(t *testing.T) {
		post("/query?q="+url.QueryEscape(`CREATE RETENTION POLICY brief ON farpulse DURATION 1h REPLICATION 1`), "")
		store, err := open("farpulse/brief")
		ct.OK(t, err)
		err = store.Write(t.Context(), org, seconds("old", "a", 1, 70))
		ct.Equal(t, fmt.Sprint(err), errors.Is(err, series.ErrTooOld), true)
	})
	t.Run("a missing bucket is refused", func(t *testing.T) {
		_, err := open("absent")
		ct.Contains(t, fmt.Sprint(err), `"absent"`, "not found", "--influx-url")
	})
	t.Run("a newer schema is refused", func(t *testing.T) {
		post("/write?db=farpulse", "farpulse_schema version=2i")
		_, err := open("farpulse")
		ct.Contains(t, fmt.Sprint(err), "version 2", "upgrade")
	})
}

func TestInflux2(t *testing.T) {
	influx := testkit.StartInflux2(t)
	open := func(bucket, token string) (series.Store, error) {
		return series.OpenInflux(t.Context(), series.InfluxConfig{URL: influx.URL, Bucket: bucket, Org: testkit.Influx2Org, Token: token}, time.Now())
	}
	token := influx.AddBucket("farpulse", 0)
	runContract(t, func() (series.Store, error) { return open("farpulse", token) })

	t.Run("data beyond the retention period is named as such", func(t *testing.T) {
		store, err := open("brief", influx.AddBucket("brief", time.Hour))
		ct.OK(t, err)
		err = store.Write(t.Context(), org, seconds("old", "a", 1, 70))
		ct.Equal(t, fmt.Sprint(err), errors.Is(err, series.ErrTooOld), true)
	})
	t.Run("a DELETE that goes to another bucket is no erasure", func(t *testing.T) {
		influx.AddBucket("farpulse/second", 0)
		store, err := open("farpulse/second", testkit.Influx2OperatorToken)
		ct.OK(t, err)
		ct.OK(t, store.Write(t.Context(), org, seconds("stays", "a", 1, 70)))
		ct.Contains(t, fmt.Sprint(store.Erase(t.Context(), org, "p-a", nil)), "still has points", "default")
	})
	t.Run("a missing bucket and a wrong token are refused", func(t *testing.T) {
		_, err := open("absent", token)
		ct.Contains(t, fmt.Sprint(err), `"absent"`, "not found")
		_, err = open("farpulse", "wrong")
		ct.Contains(t, fmt.Sprint(err), "401", "FARPULSE_INFLUX_TOKEN")
	})
}

func seconds(device, boot string, count int, bpm float64) (batch series.Batch) {
	source := series.Source{Device: device, Person: "p-" + boot, Boot: boot, Origin: wire.OriginReplay}
	for _, message := range (&ct.Boot{}).Pulse(count, bpm) {
		batch.Readings = append(batch.Readings, series.Reading{Source: source, Reading: message.Readings[0]})
		batch.Phase = append(batch.Phase, series.Phase{Source: source, Phase: message.Phase[0]})
	}
	return batch
}

// tested is a store whose failures end the test.
type tested struct {
	*testing.T
	store series.Store
}

func (s tested) write(batches ...series.Batch) {
	for _, batch := range batches {
		ct.OK(s, s.store.Write(s.Context(), org, batch))
	}
}

func (s tested) readings(org registry.Org, within series.Range) (all []series.Reading) {
	const pageSize = 7
	for page, err := range series.Pages(s.Context(), s.store, org, within, pageSize) {
		ct.OK(s, err)
		all = append(all, page...)
	}
	return all
}

func (s tested) phase(org registry.Org, device, boot string, limit int) []series.Phase {
	pieces, err := s.store.LastPhase(s.Context(), org, series.Range{Device: device, Boot: boot}, limit)
	ct.OK(s, err)
	return pieces
}

func runContract(t *testing.T, open func() (series.Store, error)) {
	for name, clause := range map[string]func(tested){
		"every value comes back exactly": keepsValues, "a write can be repeated": repeats, "overlapping boots stay whole": keepsBootsApart,
		"ranges are half open": bounds, "organisations and devices are apart": keepsOwnersApart,
		"one person is erased, and no other":     erases,
		"old data expires, and no other":         expires,
		"the values of models come back exactly": keepsModelValues, "the values of models keep their owners": keepsModelValuesApart,
	} {
		t.Run(name, func(t *testing.T) {
			store, err := open()
			ct.OK(t, err)
			ct.OK(t, store.Ping(t.Context()))
			clause(tested{t, store})
			ct.OK(t, store.Close())
		})
	}
}

func keepsValues(s tested) {
	batch := seconds("values", "a", 3, 60)
	batch.Readings[0].Reading = wire.Reading{Time: time.UnixMilli(0), State: wire.StateFault, Reason: wire.ReasonNoFrames}
	r := &batch.Readings[1]
	r.Method, r.HRBPM, r.AutoHRBPM, r.HRConfidence, r.TimeS = wire.MethodFFT, new(71.30000000000001), new(72.0), new(1e-7), 1<<53+1
	p := &batch.Phase[1]
	p.CarrierGHz, p.Track, p.AmplitudeDB, p.BinChanges = 60.5, 2, wire.Samples{1, 2, 3, 4}, []wire.BinChange{{Index: 2, RangeM: 1.1}}
	batch.Phase[2].DisplacementMM = slices.Repeat(wire.Samples{-1e10, 1e10}, wire.MaxPhaseSamples/2)
	s.write(series.Batch{}, batch)
	ct.Equal(s, "readings", s.readings(org, series.Range{Device: "values"}), batch.Readings)
	ct.Equal(s, "phase", s.phase(org, "values", "a", 10), batch.Phase)
}

func repeats(s tested) {
	batch := seconds("repeats", "a", 21, 60)
	s.write(series.Batch{Readings: batch.Readings[10:], Phase: batch.Phase[10:]}, batch, batch)
	ct.Equal(s, "readings", s.readings(org, series.Range{Device: "repeats"}), batch.Readings)
	ct.Equal(s, "the newest phase", s.phase(org, "repeats", "a", 5), batch.Phase[16:])
}

func keepsBootsApart(s tested) {
	a, b := seconds("overlap", "a", 20, 60), seconds("overlap", "b", 20, 90)
	var want []series.Reading
	for i := range b.Readings {
		b.Readings[i].Person, b.Readings[i].RRPerMin = a.Readings[i].Person, nil
		want = append(want, a.Readings[i], b.Readings[i])
	}
	s.write(b, a)
	ct.Equal(s, "readings", s.readings(org, series.Range{Device: "overlap"}), want)
	ct.Equal(s, "one boot", s.readings(org, series.Range{Device: "overlap", Boot: "b"}), b.Readings)
	ct.Equal(s, "phase", s.phase(org, "overlap", "b", 100), b.Phase)
}

func bounds(s tested) {
	batch := seconds("bounds", "a", 10, 60)
	s.write(batch)
	between := func(from, to time.Time) []series.Reading {
		return s.readings(org, series.Range{Device: "bounds", From: from, To: to})
	}
	ct.Equal(s, "on readings", between(ct.At(3), ct.At(6)), batch.Readings[2:5])
	ct.Equal(s, "just after readings", between(ct.At(3).Add(1), ct.At(6).Add(1)), batch.Readings[3:6])
	ct.Equal(s, "all of time", between(ct.At(0).AddDate(-2000, 0, 0), ct.At(0).AddDate(7000, 0, 0)), batch.Readings)
	ct.Equal(s, "after the end", between(ct.At(11), time.Time{}), nil)
}

func keepsOwnersApart(s tested) {
	s.write(seconds("owned", "a", 2, 60))
	ct.Equal(s, "another organisation's readings", s.readings("other", series.Range{Device: "owned"}), nil)
	ct.Equal(s, "another organisation's phase", s.phase("other", "owned", "a", 10), nil)
	ct.Equal(s, "a name with quotes", s.readings(org, series.Range{Device: `x' OR 'a' = 'a`}), nil)
}
