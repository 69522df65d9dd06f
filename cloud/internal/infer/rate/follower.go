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

	memoryS = 6
)

type follower struct {
	features Features
	reading  wire.Reading
	pool     Pool
}

// Follow starts on a person with no past.
func (f Features) Follow() model.Follower {
	return &follower{features: f, pool: Pool{MemoryS: memoryS}}
}

func (f *follower) Prepare(second model.Second) []float32 {
	f.reading = second.Reading
	return f.features.Row(second.Trace)
}

func (f *follower) Finish(outputs [][]float32) model.Answer {
	return f.pool.Answer(f.reading, outputs[0])
}
