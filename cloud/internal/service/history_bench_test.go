package service

import (
	"bytes"
	"fmt"
	"io"
	"net/http"
	"runtime/metrics"
	"slices"
	"testing"
	"time"

	ct "github.com/farpulse/farpulse/cloud/internal/cloudtest"
	"github.com/farpulse/farpulse/cloud/internal/database"
	"github.com/farpulse/farpulse/cloud/internal/history/fill"
	"github.com/farpulse/farpulse/cloud/internal/load"
	"github.com/farpulse/farpulse/cloud/internal/registry"
	"github.com/farpulse/farpulse/cloud/internal/series"
)

const (
	day = 24 * time.Hour
	// The usual history of one person is a day of readings and this many of roll-ups.
	usualRollUpDays = 36
)

// BenchmarkTenTimesTheHistory asks the same of two clouds, of which one holds ten times as much.
func BenchmarkTenTimesTheHistory(b *testing.B) {
	const dayQueries = 5
	now := ct.At(0)
	usual, long := serveHistory(b, 1, now), serveHistory(b, 10, now)
	lastDay := "from=" + now.Add(-day).Format(time.RFC3339)
	for b.Loop() {
		for name, path := range map[string]string{"day-readings": "vitals?format=csv&" + lastDay, "day-chart": "history?points=600&" + lastDay, "night": "nights?count=1"} {
			var ratios []float64
			for range dayQueries {
				ratios = append(ratios, long.timeOf(b, path).Seconds()/usual.timeOf(b, path).Seconds())
			}
			slices.Sort(ratios)
			b.ReportMetric(ratios[dayQueries/2], name+"-ratio")
		}
		usualTime, usualBytes := usual.readAll(b, now)
		longTime, longBytes := long.readAll(b, now)
		b.ReportMetric(longTime.Seconds()/usualTime.Seconds(), "all-time-ratio")
		b.ReportMetric(longBytes/usualBytes, "all-memory-ratio")
	}
}

// past is a cloud with one person's history, of some times the usual length.
type past struct {
	url   string
	times int
}

func serveHistory(b *testing.B, times int, now time.Time) past {
	dir, clock := b.TempDir(), func() time.Time { return now }
	person := ct.Must(fill.Home{People: 1, Days: times * usualRollUpDays, Now: now}.Into(b.Context(), dir))
	db := ct.Must(database.OpenMain(b.Context(), dir))
	device := ct.Must(registry.New(db, clock).DevicePage(b.Context(), registry.DefaultOrg, registry.Page{}))[0]
	store := ct.Must(series.OpenSQLite(b.Context(), dir))
	stream := load.NewStream(device.ID, now.Add(-time.Duration(times)*day), 0, 1)
	for range times * 24 {
		var hour series.Batch
		for range time.Hour / time.Second {
			hour.Add(device, stream.Next(false))
		}
		ct.OK(b, store.Write(b.Context(), device.Org, hour))
	}
	ct.OK(b, store.Close())
	ct.OK(b, db.Close())
	cloud, stop := serveForBenchmark(b, Options{DataDir: dir}, clock)
	b.Cleanup(stop)
	return past{cloud.URL + "/api/v1/people/" + person + "/", times}
}

// get gives how many lines the answer has, and calls eachPiece as it streams in.
func (p past) get(b *testing.B, path string, eachPiece func()) (lines int) {
	response := ct.Bearer(b, p.url, benchToken).Open("GET "+path, "")
	ct.Equal(b, "the status", response.StatusCode, http.StatusOK)
	for piece := make([]byte, 64<<10); ; eachPiece() {
		count, err := response.Body.Read(piece)
		if lines += bytes.Count(piece[:count], []byte("\n")); err == io.EOF {
			return lines
		}
		ct.OK(b, err)
	}
}

func (p past) timeOf(b *testing.B, path string) time.Duration {
	return costOf(b, func() { p.get(b, path, func() {}) }).cpu
}

// readAll gives the processor time and the largest live heap for all readings and a chart of all roll-ups.
func (p past) readAll(b *testing.B, now time.Time) (cpu time.Duration, peakBytes float64) {
	heap := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	look := func() {
		metrics.Read(heap)
		peakBytes = max(peakBytes, float64(heap[0].Value.Uint64()))
	}
	cpu = costOf(b, func() {
		if lines, want := p.get(b, "vitals?format=csv", look), p.times*int(day/time.Second); lines < want {
			b.Fatalf("%d readings came back, of %d", lines, want)
		}
		p.get(b, fmt.Sprint("history?points=600&from=", now.Add(-time.Duration(p.times*usualRollUpDays)*day).Format(time.RFC3339)), look)
	}).cpu
	return cpu, peakBytes
}
