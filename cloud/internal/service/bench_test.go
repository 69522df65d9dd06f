package service

import (
	"fmt"
	"log/slog"
	"net/http"
	"testing"
	"time"

	ct "github.com/farpulse/farpulse/cloud/internal/cloudtest"
	"github.com/farpulse/farpulse/cloud/internal/history/fill"
)

const benchToken = "for the benchmark"

func serveForBenchmark(b *testing.B, options Options, now func() time.Time) (cloud *Service, stop func()) {
	options.HTTP, options.MQTT, options.SilentAfter, options.AdminToken = "127.0.0.1:0", "127.0.0.1:0", time.Hour, benchToken
	cloud = ct.Must(Open(b.Context(), options, slog.New(slog.DiscardHandler), now))
	ended := make(chan error)
	go func() { ended <- cloud.Run() }()
	return cloud, func() {
		cloud.stop()
		ct.OK(b, <-ended)
		cloud.Close()
	}
}

// BenchmarkPages times what the web app asks for, over HTTP, with 500 simulated people of whom one has a year.
func BenchmarkPages(b *testing.B) {
	dir, now := b.TempDir(), ct.At(0)
	person := ct.Must(fill.Home{People: 500, Days: 366, Now: now}.Into(b.Context(), dir))
	cloud, stop := serveForBenchmark(b, Options{DataDir: dir}, func() time.Time { return now })
	defer stop()
	chart := func(span time.Duration, points int) string {
		return fmt.Sprintf("people/%s/history?points=%d&from=%s", person, points, now.Add(-span).Format(time.RFC3339))
	}
	for _, page := range []struct{ name, path, holds string }{
		{"devices", "devices", "Resident 500"}, {"trends", "trends", person},
		{"3 hours of seconds", chart(3*time.Hour-time.Second, 600), `"step_s":30,`}, {"40 days of minutes", chart(40*day, 2000), `"step_s":1800,`},
		{"90 days", chart(90*day, 600), `"mean"`}, {"a year", chart(365*day, 600), `"mean"`},
		{"31 nights", "people/" + person + "/nights?count=31", "resting_hr_bpm"},
	} {
		b.Run(page.name, func(b *testing.B) {
			for b.Loop() {
				answer := ct.Bearer(b, cloud.URL, benchToken).Do("GET /api/v1/"+page.path, "")
				ct.Equal(b, "the status", answer.Status, http.StatusOK)
				ct.Contains(b, answer.Body, page.holds)
			}
		})
	}
}
