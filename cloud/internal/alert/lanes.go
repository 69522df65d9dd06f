package alert

import (
	"math"
	"slices"

	"github.com/farpulse/farpulse/shared/rules"
	"github.com/farpulse/farpulse/shared/wire"
)

// MaxSeq is the highest sequence number that can be judged.
const MaxSeq = math.MaxInt64

const maxLanes = 64

// lane is a stretch of a stream's messages that the rules have yet to see, with
// their state at its start. A stream begins as one endless lane. A gap that is
// given up on stays as a lane of its own, so that it is judged if it does come.
type lane struct {
	Next  uint64       `json:"next"`
	Last  uint64       `json:"last"`
	Rules *rules.State `json:"rules"`
	// Person, Origin and AtMS are those of the last reading judged. Person is nil before there is one.
	Person *string     `json:"person,omitempty"`
	Origin wire.Origin `json:"origin,omitempty"`
	AtMS   int64       `json:"at_ms,omitempty"`
}

// lanes are in order and do not overlap. A message in none of them is a repeat.
type lanes []*lane

func newLanes() lanes { return lanes{{Next: 1, Last: MaxSeq, Rules: &rules.State{}}} }

func (l lanes) of(seq uint64) *lane {
	for _, candidate := range l {
		if candidate.Next <= seq && seq <= candidate.Last {
			return candidate
		}
	}
	return nil
}

// skipTo makes seq the next message of its lane.
func (l *lanes) skipTo(seq uint64) {
	ahead := l.of(seq)
	gap := new(*ahead)
	gap.Last, gap.Rules = seq-1, ahead.Rules.Clone()
	ahead.Next = seq
	*l = slices.Insert(*l, slices.Index(*l, ahead), gap)
}

// tidy drops the lanes that are done and, past the limit, the shortest gaps.
func (l lanes) tidy() lanes {
	l = slices.DeleteFunc(l, func(done *lane) bool { return done.Next > done.Last })
	for len(l) > maxLanes {
		shortest := 0
		for i, candidate := range l {
			if candidate.Last-candidate.Next < l[shortest].Last-l[shortest].Next {
				shortest = i
			}
		}
		l = slices.Delete(l, shortest, shortest+1)
	}
	return l
}
