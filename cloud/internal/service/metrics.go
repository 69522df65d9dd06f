package service

import (
	"cmp"
	"context"
	"runtime"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"

	"github.com/farpulse/farpulse/cloud/internal/alert"
	"github.com/farpulse/farpulse/cloud/internal/history"
	"github.com/farpulse/farpulse/cloud/internal/series"
)

// storedGauge is read from a database at each scrape. It gives its values by that of its label, which is "" without one.
type storedGauge struct {
	service     *Service
	description *prometheus.Desc
	read        func(context.Context) (map[string]int, error)
}

func (g storedGauge) Describe(to chan<- *prometheus.Desc) { to <- g.description }

// Collect leaves out what cannot be read, so that the other metrics still show while a store fails.
func (g storedGauge) Collect(to chan<- prometheus.Metric) {
	ctx, cancel := context.WithTimeout(g.service.ctx, healthTimeout)
	defer cancel()
	values, err := g.read(ctx)
	if err != nil {
		return
	}
	for label, value := range values {
		var labels []string
		if label != "" {
			labels = []string{label}
		}
		to <- prometheus.MustNewConstMetric(g.description, prometheus.GaugeValue, float64(value), labels...)
	}
}

// registerMetrics adds those that belong to no one part.
func (s *Service) registerMetrics(metrics prometheus.Registerer) {
	stored := func(name, help string, read func(context.Context) (map[string]int, error), label ...string) storedGauge {
		return storedGauge{s, prometheus.NewDesc(name, help, label, nil), read}
	}
	lag := func(of func(history.Lag) int) func(context.Context) (map[string]int, error) {
		return func(ctx context.Context) (map[string]int, error) {
			lag, err := s.series.Lag(ctx)
			return map[string]int{"": of(lag)}, err
		}
	}
	if s.worker != nil {
		s.registerClusterMetrics(metrics)
	}
	metrics.MustRegister(
		collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}),
		prometheus.NewGaugeFunc(prometheus.GaugeOpts{
			Name: "farpulse_build_info", Help: "Always 1, with the program's version.",
			ConstLabels: prometheus.Labels{"version": cmp.Or(s.options.Version, "dev"), "goversion": runtime.Version()},
		}, func() float64 { return 1 }),
		stored("farpulse_healthy", "1 while /healthz gives 200.", func(ctx context.Context) (map[string]int, error) {
			if s.health(ctx) != nil {
				return map[string]int{"": 0}, nil
			}
			return map[string]int{"": 1}, nil
		}),
		stored("farpulse_devices", "Devices, by state.", s.registry.CountDevices, "state"),
		stored("farpulse_devices_flagged", "Devices that have broken a limit in the last day, by flag.", s.registry.CountFlagged, "flag"),
		stored("farpulse_disk_free_bytes", "The room on the data directory's disk.", func(context.Context) (map[string]int, error) {
			disk, err := series.DiskOf(s.options.DataDir)
			return map[string]int{"": int(disk.FreeBytes)}, err
		}),
		stored("farpulse_alerts_open", "Alerts that nobody has answered, by severity.", func(ctx context.Context) (map[string]int, error) {
			return s.alerts.Count(ctx, alert.Open)
		}, "severity"),
		stored("farpulse_alerts_acknowledged", "Alerts that are answered but not resolved, by severity.", func(ctx context.Context) (map[string]int, error) {
			return s.alerts.Count(ctx, alert.Acknowledged)
		}, "severity"),
		stored("farpulse_history_pending_minutes", "People's minutes that wait for their roll-up.", lag(func(l history.Lag) int { return l.Minutes })),
		stored("farpulse_history_lag_seconds", "How long the first of those has been due.", lag(func(l history.Lag) int { return int(l.Overdue.Seconds()) })),
		stored("farpulse_history_backfill_people", "People whose older readings have no roll-ups yet.", lag(func(l history.Lag) int { return l.BackfillPeople })),
	)
}
