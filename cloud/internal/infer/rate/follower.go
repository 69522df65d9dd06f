package rate

import (
	"github.com/farpulse/farpulse/cloud/internal/infer/model"
)

// MeanS is the stretch whose mean rate the networks give.
const MeanS = 20

type follower struct{ features Features }

// Follow starts on a person with no past.
func (f Features) Follow() model.Follower { return &follower{features: f} }

func (f *follower) Prepare(second model.Second) []float32 { return f.features.Row(second.Trace) }

func (f *follower) Finish([][]float32) model.Answer { return model.Answer{} }

const (
	// OutputName is that of the network's only output.
	OutputName = "log_chances"
	// LeastRateHz is the slowest radar that the networks were trained on.
	LeastRateHz = 10
)
