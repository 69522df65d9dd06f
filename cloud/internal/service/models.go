package service

import (
	"runtime"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/farpulse/farpulse/cloud/internal/api"
	"github.com/farpulse/farpulse/cloud/internal/infer/catalogue"
	"github.com/farpulse/farpulse/cloud/internal/infer/live"
)

// openModels never fails: readings and alerts do not need the models.
func (s *Service) openModels() error {
	s.catalogue = catalogue.Open(s.ctx, s.options.Models)
	s.closers = append(s.closers, s.catalogue.Close)
	return nil
}

func (s *Service) reportModels() {
	if err := s.catalogue.RuntimeErr; err != nil {
		s.log.Warn("no model will run; the edges' readings and their alerts go on", "error", err)
	}
	for _, err := range s.catalogue.Refused {
		s.log.Error("left out a model of your own", "error", err)
	}
}

func (s *Service) newModelEngine(events *api.Hub, metrics prometheus.Registerer) *live.Engine {
	var models []live.Model
	if s.catalogue.RuntimeErr == nil {
		for _, entry := range s.catalogue.Entries {
			models = append(models, live.Model{Model: entry.Model, Version: entry.Version, Network: entry})
		}
	}
	workers := s.options.ModelWorkers
	if workers == 0 {
		workers = runtime.GOMAXPROCS(0)
	}
	return live.New(live.Config{
		Models: models, Workers: workers, IngestWaits: func() bool { return s.ingester.Behind() },
		Series: s.series, JudgeRhythm: s.alerts.JudgeRhythm, NoteVariability: s.alerts.NoteVariability,
		OnStatus: events.Model, Now: s.now, Log: s.log, Metrics: metrics,
	})
}
