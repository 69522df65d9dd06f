package derive

import "github.com/farpulse/farpulse/shared/wire"

// Step is either a piece of phase or a reading.
type Step struct {
	Piece   *wire.Phase
	Reading *wire.Reading
}

// Steps puts each reading after the pieces that start before it. Both lists are in order of time.
func Steps(readings []wire.Reading, phase []wire.Phase) []Step {
	steps := make([]Step, 0, len(readings)+len(phase))
	for len(readings)+len(phase) > 0 {
		if len(readings) == 0 || (len(phase) > 0 && phase[0].TimeS < float64(readings[0].TimeS)) {
			steps, phase = append(steps, Step{Piece: &phase[0]}), phase[1:]
		} else {
			steps, readings = append(steps, Step{Reading: &readings[0]}), readings[1:]
		}
	}
	return steps
}
