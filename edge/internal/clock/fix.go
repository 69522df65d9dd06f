package clock

import "time"

const (
	// A clock that shows a year before this one has not been set.
	firstPlausibleYear = 2025
	// A board whose clock starts further off than this has none that runs while it is off.
	worstWorkingClock = 10 * time.Minute
)

// Plausible is false of a time that no clock which has been set could show.
func Plausible(t time.Time) bool { return t.Year() >= firstPlausibleYear }

// Fix lays one boot of the system on the calendar.
type Fix struct {
	Boot string `json:"boot"`
	// Epoch is the time at which the system started.
	Epoch time.Time `json:"epoch"`
	// Set says that the time was given to the board during this boot, and is not merely what it woke with.
	Set bool `json:"set,omitempty"`
}

// Knowledge is what a clock that has learnt the time can say.
type Knowledge struct {
	Fix
	// WokeWrongBy is how far the system's clock was off when the edge started.
	WokeWrongBy time.Duration
}

// EpochOf dates a boot that had only a guess of its time. last is the latest fix that was learnt before this one.
func (k Knowledge) EpochOf(guess, last Fix) (epoch time.Time, known bool) {
	switch guess.Boot {
	case k.Boot:
		return k.Epoch, true
	case last.Boot:
		return last.Epoch, true
	}
	return guess.Epoch, Plausible(guess.Epoch) && (guess.Set || k.WokeWrongBy.Abs() <= worstWorkingClock)
}
