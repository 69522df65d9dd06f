// Package radar defines what every source of radar frames gives, be it a
// device, a recording or the simulator.
package radar

import "github.com/farpulse/farpulse/shared/wire"

// Source gives frames in the order of their times.
type Source interface {
	Profile() Profile
	// Origin marks the data on its way to the screen.
	Origin() wire.Origin
	// Next fills frame, reusing its slices. It returns io.EOF after the last one.
	Next(frame *Frame) error
	Close() error
}

// Frame is one look at the scene. The profile's Kind says which field is filled.
type Frame struct {
	// TimeS counts from the first frame. It rises, not always evenly; a ClaimOnly frame may repeat a time.
	TimeS float64
	// DisplacementMM is the chest's position, for KindDisplacement.
	DisplacementMM float64
	// IQ holds Profile.Samples values for each antenna in turn, for
	// KindRangeBins, KindFMCW and KindCW.
	IQ []complex128
	// RF holds Profile.Samples values for each antenna in turn, for KindUWBRF.
	RF []float64
	// Claim is what a module says of its own estimates at this time.
	Claim Claim
	// ClaimOnly marks a frame that holds nothing else. All frames of KindRates are such.
	ClaimOnly bool
	// Event marks a frame that holds nothing else. Only live radars and their tapes give any.
	Event *Event
}
