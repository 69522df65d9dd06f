package radar

import "github.com/farpulse/farpulse/shared/wire"

// Event is what became of a live radar. The zero value says only that time has passed.
type Event struct {
	// Connected describes the frames that follow.
	Connected *Description
	// Fault says why no frames follow, until the next Connected.
	Fault wire.Reason
}
