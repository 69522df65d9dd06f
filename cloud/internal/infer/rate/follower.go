package rate

import (
	"github.com/farpulse/farpulse/cloud/internal/infer/model"
	"github.com/farpulse/farpulse/shared/wire"
)

const (
	// MeanS is the stretch whose mean rate the networks give.
	MeanS = 20
	// OutputName is that of the network's only output.
	OutputName = "log_chances"
	// LeastRateHz is the slowest radar that the networks were trained on.
	LeastRateHz = 10
)

type follower struct {
	features Features
	reading  wire.Reading
	pool     Pool
}

// Follow starts on a person with no past.
func (f Features) Follow() model.Follower {
	return &follower{features: f, pool: Pool{MemoryS: 6, ExtraWindows: 0.5, Lead: 0.45}}
}

// Prepare adds a row of the last MeanS alone to a longer window, in which a pulse that has ended still shows.
func (f *follower) Prepare(second model.Second) []float32 {
	f.reading = second.Reading
	rows := f.features.AppendRow(second.Room, second.Trace)
	if newest := second.Trace.Last(MeanS); newest.StartS > second.Trace.StartS {
		rows = f.features.AppendRow(rows, newest)
	}
	return rows
}

func (f *follower) Finish(outputs [][]float32) model.Answer {
	logs := outputs[0]
	if len(logs) == 2*Steps {
		return f.pool.Answer(f.reading, logs[:Steps], logs[Steps:])
	}
	return f.pool.Answer(f.reading, logs, logs)
}
