package trainset

import (
	"errors"
	"io"

	"github.com/farpulse/farpulse/edge/internal/pipeline"
	"github.com/farpulse/farpulse/edge/internal/radar"
	"github.com/farpulse/farpulse/edge/internal/radar/sim"
	"github.com/farpulse/farpulse/edge/internal/vitals/pulse"
	"github.com/farpulse/farpulse/shared/wire"
)

// Trial is one second of the whole pipeline, beside the truth.
type Trial struct {
	TrueBPM float64
	Reading wire.Reading
	// Estimate is the network's answer before the cut; nil where none could be given.
	Estimate *pulse.Estimate
}

// RecordedTrials runs a model over a recording.
func RecordedTrials(r Recording, model *pulse.Model) ([]Trial, error) {
	file, err := r.Open()
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	return trials(file, model, func(float64) float64 { return r.BPM })
}

// SimulatedTrials runs a model over a scenario; nil stands for the shipped one.
func SimulatedTrials(scenario sim.Scenario, model *pulse.Model) ([]Trial, error) {
	source, err := sim.New(scenario)
	if err != nil {
		return nil, err
	}
	return trials(source, model, func(timeS float64) float64 { return labelNow(scenario, source, timeS).BPM })
}

// trials gives the seconds, from the first whole window on, in which a heart has a known rate.
func trials(source radar.Source, model *pulse.Model, trueBPM func(timeS float64) float64) (all []Trial, err error) {
	p, err := pipeline.New(source.Profile(), pipeline.Options{Model: model})
	if err != nil {
		return nil, err
	}
	var frame radar.Frame
	for {
		if err := source.Next(&frame); errors.Is(err, io.EOF) {
			return all, nil
		} else if err != nil {
			return nil, err
		}
		for _, second := range p.Push(&frame) {
			trial := Trial{TrueBPM: trueBPM(float64(second.Subject.TimeS)), Reading: second.Subject}
			if trial.Reading.State == wire.StateStill && trial.Reading.Reason != wire.ReasonPeopleMerged {
				trial.Estimate = second.Estimate
			}
			if trial.TrueBPM > 0 && trial.Reading.TimeS >= pulse.WindowS {
				all = append(all, trial)
			}
		}
	}
}
