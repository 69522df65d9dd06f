package live

import "github.com/farpulse/farpulse/shared/wire"

const (
	// A carried pause ends after this many seconds in a row of breathing that we see ourselves,
	seenBreathingS = 5
	// or of a module's breathing rate, which goes on for a while after the breath has stopped,
	claimedBreathingS = 30
	// or of movement: whoever moves so is awake, or is being helped.
	rousedS = 6
)

// pauseKeeper carries a pause in breathing from one stage to the next, which knows
// nothing of it and may take the chest that has stopped for an empty room.
type pauseKeeper struct {
	// last is the latest reading, and carried says that its pause is that of an earlier stage.
	last                     wire.Reading
	carried                  bool
	seenS, claimedS, movingS int
}

// handOver is called when a new stage takes over.
func (k *pauseKeeper) handOver() {
	*k = pauseKeeper{last: k.last, carried: k.last.PauseS != nil && *k.last.PauseS > 0}
}

// keep takes every second's reading, and gives it the carried pause until something shows that this has ended.
func (k *pauseKeeper) keep(reading *wire.Reading) {
	if k.carried = k.carried && !k.hasEnded(*reading); k.carried {
		reading.PauseS, reading.RRPerMin, reading.Track = new(*k.last.PauseS+1), nil, k.last.Track
		if reading.State == wire.StateAbsent {
			reading.State = wire.StateSettling
		}
	}
	k.last = *reading
}

func (k *pauseKeeper) hasEnded(reading wire.Reading) bool {
	lasts := func(count *int, holds bool, limitS int) bool {
		if *count++; !holds {
			*count = 0
		}
		return *count >= limitS
	}
	return lasts(&k.seenS, reading.PauseS != nil && *reading.PauseS == 0, seenBreathingS) ||
		lasts(&k.claimedS, reading.RRPerMin != nil, claimedBreathingS) ||
		lasts(&k.movingS, reading.State == wire.StateMoving, rousedS)
}
