package load

import (
	"bytes"
	"context"
	"fmt"
	"net/http"
	"sync"
	"time"

	"github.com/prometheus/common/expfmt"
	"github.com/prometheus/common/model"

	"github.com/farpulse/farpulse/cloud/internal/pause"
)

const scrapeEvery = time.Second

// scrape is the cloud's metrics at one moment.
type scrape struct {
	at                  time.Time
	cpuS, residentBytes float64
	// modelSeconds go by their result.
	modelSeconds map[string]float64
}

// meter reads the cloud's metrics, and keeps the most memory that they have shown.
type meter struct {
	api client

	mu        sync.Mutex
	peakBytes float64
}

func (m *meter) read(ctx context.Context) (scrape, error) {
	text, err := m.api.fetch(ctx, http.MethodGet, "/metrics", nil)
	if err != nil {
		return scrape{}, fmt.Errorf("cannot read the cloud's metrics: %w; check --url, --certificate and that FARPULSE_TOKEN is an operator's", err)
	}
	parser := expfmt.NewTextParser(model.UTF8Validation)
	families, err := parser.TextToMetricFamilies(bytes.NewReader(text))
	cpu, resident := families["process_cpu_seconds_total"].GetMetric(), families["process_resident_memory_bytes"].GetMetric()
	if err != nil || len(cpu) == 0 || len(resident) == 0 {
		return scrape{}, fmt.Errorf("%s/metrics does not give a process's time and memory; check that --url is a Farpulse cloud's", m.api.url)
	}
	s := scrape{at: time.Now(), cpuS: cpu[0].GetCounter().GetValue(), residentBytes: resident[0].GetGauge().GetValue(), modelSeconds: map[string]float64{}}
	for _, metric := range families["farpulse_model_seconds_total"].GetMetric() {
		for _, label := range metric.GetLabel() {
			if label.GetName() == "result" {
				s.modelSeconds[label.GetValue()] += metric.GetCounter().GetValue()
			}
		}
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	m.peakBytes = max(m.peakBytes, s.residentBytes)
	return s, nil
}

func (m *meter) watch(ctx context.Context) {
	for pause.For(ctx, scrapeEvery) {
		_, _ = m.read(ctx) // a cloud that stays away fails the reading at the end
	}
}

func (m *meter) peakMB() float64 {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.peakBytes / 1e6
}
