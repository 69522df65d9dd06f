package radar

// Presence is a module's own word on whether anybody is there.
type Presence int

// What a module may say of presence. The zero value is that it said nothing.
const (
	PresenceUnsaid Presence = iota
	Nobody
	Somebody
	SomebodyMoving
)

// Stated is a number that a module may have sent. A Value of 0 is its "no estimate".
type Stated struct {
	Value float64
	Said  bool
}

// State gives a value that was sent.
func State(value float64) Stated { return Stated{Value: value, Said: true} }

// Claim holds what one message of a module said, and nothing from earlier
// ones, so that each value can expire by itself.
type Claim struct {
	Presence                Presence
	HRBPM, RRPerMin, RangeM Stated
	// Wave is the module's own phase or waveform, in any unit and too slow to
	// read. It shows only whether the signal behind the rates is flat.
	Wave []float64
}
