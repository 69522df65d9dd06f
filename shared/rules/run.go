package rules

const (
	// maxGapS is the longest that a run survives without a reading in its favour.
	maxGapS = 30
	// maxAgainstInRow is how many contrary readings in a row a run survives.
	maxAgainstInRow = 9
	// A run needs a reading in its favour for one in this many of its required seconds.
	secondsPerVote = 4
)

// run is a stretch of seconds in which most answers agree. Real readings have
// unanswered seconds and stray values, so neither ends it at once.
type run struct {
	FirstS       int64 `json:"first_s,omitempty"`
	LastS        int64 `json:"last_s,omitempty"`
	For          int64 `json:"for,omitempty"`
	Against      int64 `json:"against,omitempty"`
	AgainstInRow int64 `json:"against_in_row,omitempty"`
}

// vote adds an answered second, and reports whether it agrees and completes durationS.
func (r *run) vote(timeS int64, agrees bool, durationS int64) bool {
	if timeS-r.LastS-1 > maxGapS {
		*r = run{}
	}
	if !agrees {
		r.Against++
		r.AgainstInRow++
		if r.Against > r.For || r.AgainstInRow > maxAgainstInRow {
			*r = run{}
		}
		return false
	}
	if r.For == 0 {
		r.FirstS = timeS
	}
	r.For++
	r.LastS, r.AgainstInRow = timeS, 0
	return timeS-r.FirstS+1 >= durationS && r.For >= durationS/secondsPerVote
}
