package agent

import (
	"github.com/farpulse/farpulse/edge/internal/pipeline"
	"github.com/farpulse/farpulse/edge/internal/radar"
)

// Observer looks on while an agent measures. It must neither block nor change what it is shown.
type Observer interface {
	// Frame is shown each frame before it is measured.
	Frame(frame *radar.Frame)
	// Second is shown each new second when its time has come, after the alarm has judged it.
	Second(second pipeline.Second)
}

type observed struct {
	Processor
	observer Observer
}

func (o observed) Push(frame *radar.Frame) []pipeline.Second {
	o.observer.Frame(frame)
	return o.Processor.Push(frame)
}
