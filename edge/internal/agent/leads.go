package agent

import (
	"github.com/farpulse/farpulse/edge/internal/alarm"
	"github.com/farpulse/farpulse/edge/internal/spool"
)

// A jump begins 3 to 4 minutes back. That gives an alert the readings that led to it, and lets
// an older cloud, which ignores the rules' state, see a critical condition of the presets through.
const (
	markEveryS = 60
	marksKept  = 4
)

// leads tells the link where it could jump to.
type leads struct {
	link  Link
	marks []mark
}

type mark struct {
	from  spool.ID
	timeS int64
	rules []byte
}

// mark is shown each message before its first reading is judged.
func (l *leads) mark(plan Plan, id spool.ID, timeS int64, judge *alarm.Alarm) {
	count := len(l.marks)
	if plan.Import() || count > 0 && (!plan.mayJump() || timeS-l.marks[count-1].timeS < markEveryS) {
		return
	}
	next := mark{from: spool.ID{Boot: id.Boot, Seq: 1}, timeS: timeS}
	if plan.mayJump() {
		next.from = id
	}
	if plan.mayJump() && judge != nil {
		next.rules = judge.State()
	}
	l.marks = append(l.marks[max(0, count+1-marksKept):], next)
	l.link.Lead(l.marks[0].from, l.marks[0].rules)
}
