package api

import (
	"strconv"
	"time"

	"github.com/gofiber/fiber/v2"
	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"
)

// requestMetrics go by the route's name, so they hold no id and their number is bounded.
type requestMetrics struct {
	answers *prometheus.CounterVec
	seconds *prometheus.HistogramVec
}

func newRequestMetrics(registry prometheus.Registerer, events *Hub) requestMetrics {
	metrics := promauto.With(registry)
	metrics.NewGaugeFunc(prometheus.GaugeOpts{Name: "farpulse_event_streams", Help: "Event streams that are open."},
		func() float64 { return float64(events.count()) })
	return requestMetrics{
		answers: metrics.NewCounterVec(prometheus.CounterOpts{
			Name: "farpulse_http_requests_total", Help: "Requests to the API, by route and status.",
		}, []string{"route", "code"}),
		seconds: metrics.NewHistogramVec(prometheus.HistogramOpts{
			Name: "farpulse_http_request_duration_seconds", Help: "Time until an answer begins, by route.", Buckets: []float64{0.01, 0.05, 0.25, 1, 5},
		}, []string{"route"}),
	}
}

func (m requestMetrics) count(c *fiber.Ctx, route string, failure error, took time.Duration) {
	status := c.Response().StatusCode()
	if failure != nil {
		status, _ = describeError(failure)
	}
	m.answers.WithLabelValues(route, strconv.Itoa(status)).Inc()
	m.seconds.WithLabelValues(route).Observe(took.Seconds())
}
