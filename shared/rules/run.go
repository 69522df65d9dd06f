package rules

const (
	// maxAgainstInRow is how many contrary readings in a row a run survives.
	maxAgainstInRow = 9
	// A run needs a reading in its favour for one in this many of its required seconds.
	secondsPerVote = 4
)

// leeway is what a run survives.
type leeway struct {
	// gapS is the longest time without a reading in its favour.
	gapS int64
	// forPerAgainst is how many readings in its favour it needs for each contrary one.
	forPerAgainst int64
}

func rateLeeway() leeway { return leeway{gapS: 30, forPerAgainst: 1} }

// run is a stretch of seconds in which most answers agree. Real readings have
// unanswered seconds and stray values, so neither ends it at once.
type run struct {
	FirstS       int64 `json:"first_s,omitempty"`
	LastS        int64 `json:"last_s,omitempty"`
	For          int64 `json:"for,omitempty"`
	Against      int64 `json:"against,omitempty"`
	AgainstInRow int64 `json:"against_in_row,omitempty"`
	// Led means that FirstS is that of a second which pointed this way without an answer.
	Led bool `json:"led,omitempty"`
}

// lead begins or keeps up a run, but is no vote for it.
func (r *run) lead(timeS int64, survives leeway) {
	if (r.For == 0 && !r.Led) || timeS-r.LastS-1 > survives.gapS {
		*r = run{FirstS: timeS, Led: true}
	}
	r.LastS = timeS
}

// vote adds an answered second, and reports whether it agrees and completes durationS.
func (r *run) vote(timeS int64, agrees bool, durationS int64, survives leeway) bool {
	if timeS-r.LastS-1 > survives.gapS {
		*r = run{}
	}
	if !agrees {
		r.Against++
		r.AgainstInRow++
		if r.Against*survives.forPerAgainst > r.For || r.AgainstInRow > maxAgainstInRow {
			*r = run{}
		}
		return false
	}
	if r.For == 0 && !r.Led {
		r.FirstS = timeS
	}
	r.For++
	r.LastS, r.AgainstInRow = timeS, 0
	return timeS-r.FirstS+1 >= durationS && r.For >= durationS/secondsPerVote
}
