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

// BenchmarkPages times what the web app asks for, over HTTP, with 500 simulated people of whom one has a year.
func BenchmarkPages(b *testing.B) {
	dir, now := b.TempDir(), ct.At(0)
	person := ct.Must(fill.Home{People: 500, Days: 366, Now: now}.Into(b.Context(), dir))
	options := Options{DataDir: dir, HTTP: "127.0.0.1:0", MQTT: "127.0.0.1:0", SilentAfter: time.Hour, AdminToken: "for the benchmark"}
	cloud := ct.Must(Open(b.Context(), options, slog.New(slog.DiscardHandler), func() time.Time { return now }))
	ended := make(chan error)
	go func() { ended <- cloud.Run() }()
	b.Cleanup(func() {
		ct.OK(b, <-ended)
		cloud.Close()
	})
	chart := func(span time.Duration, points int) string {
		return fmt.Sprintf("people/%s/history?points=%d&from=%s", person, points, now.Add(-span).Format(time.RFC3339))
	}
	const day = 24 * time.Hour
	for _, page := range []struct{ name, path, holds string }{
		{"devices", "devices", "Resident 500"}, {"trends", "trends", person},
		{"3 hours of seconds", chart(3*time.Hour-time.Second, 600), `"step_s":30,`}, {"40 days of minutes", chart(40*day, 2000), `"step_s":1800,`},
		{"90 days", chart(90*day, 600), `"mean"`}, {"a year", chart(365*day, 600), `"mean"`},
		{"31 nights", "people/" + person + "/nights?count=31", "resting_hr_bpm"},
	} {
		b.Run(page.name, func(b *testing.B) {
			for b.Loop() {
				answer := ct.Bearer(b, cloud.URL, options.AdminToken).Do("GET /api/v1/"+page.path, "")
				ct.Equal(b, "the status", answer.Status, http.StatusOK)
				ct.Contains(b, answer.Body, page.holds)
			}
		})
	}
}
