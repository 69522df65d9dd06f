package vitals

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/farpulse/farpulse/edge/internal/vitals/pulse"
	"github.com/farpulse/farpulse/shared/dsp"
)

const (
	// A pause is noticed once it has lasted about this long.
	pauseNoticeS = 7
	// The network's log odds of a pause above which one begins, and below which it may end.
	pauseBegins, pauseEnds = 1.0, -1.0
	// Noise can hide the life in a chest for some seconds, so a lack of it must last this long.
	lifelessS = 8
	// Whatever the network says, a chest that goes less than this share of its usual way has stopped,
	stoppedShare = 0.1
	// and one that has stopped must go this share of it to be breathing again,
	resumedShare = 0.4
	// unless shallower breaths keep a clear rhythm for this long.
	rhythmS         = 20
	travelMemoryS   = 60
	breathTravelHz  = 0.6
	resumptionSpanS = 3
	// Sway or a twitch can pass for a breath. The pause never ended if, for doubtS afterwards, the chest
	// keeps under resumedShare on average and the network's log odds of a pause never fall below sureBreath.
	doubtS, sureBreath = 8, -4.0
)

// travelMeter measures how far breathing carries the chest.
type travelMeter struct {
	lowPass *dsp.Cascade
	mm      float64
}

func (t *travelMeter) push(stepMM float64) { t.mm += math.Abs(t.lowPass.Step(stepMM)) }

func (t *travelMeter) endSecond() (mm float64) {
	mm, t.mm = t.mm, 0
	return mm
}

// pauseWatch times the absence of breathing.
type pauseWatch struct {
	// travels holds how far the chest went in each of the last judged seconds, in mm;
	// usualMM is its median while breathing, and is held through a pause.
	travels []float64
	usualMM float64
	pauseS  int
	// rhythmicS counts the seconds in a row in which a paused chest seems to breathe.
	rhythmicS int
	// plausibleS counts those in which the network sees breath, and lifelessS those in which it sees no life.
	plausibleS int
	lifelessS  int
	ended      endedPause
}

// endedPause is a pause whose end is still in doubt.
type endedPause struct {
	// pauseS goes on counting, and is 0 if there is no such pause.
	pauseS  int
	usualMM float64
}

// endSecond takes the network's view of a second, or nil if the second cannot be
// judged, and whether the breathing wave has a rate.
func (p *pauseWatch) endSecond(estimate *pulse.Estimate, rhythmic bool, travelMM float64) {
	if p.pauseS > 0 {
		p.pauseS++
	}
	if p.ended.pauseS > 0 {
		p.ended.pauseS++
	}
	if estimate == nil {
		return
	}
	if len(p.travels) >= 2*doubtS || estimate.Pause < sureBreath {
		p.ended = endedPause{}
	}
	p.travels = remember(p.travels, travelMM, travelMemoryS)
	if p.lifelessS++; estimate.Life >= lifeless {
		p.lifelessS = 0
	}
	switch {
	case p.pauseS > 0:
		p.watchForBreath(estimate.Life > 0 && estimate.Pause < pauseEnds, rhythmic)
	case p.ended.pauseS > 0 && len(p.travels) >= doubtS && stat.Mean(p.travels[len(p.travels)-doubtS:], nil) < resumedShare*p.ended.usualMM:
		p.pauseS, p.usualMM, p.rhythmicS, p.ended = p.ended.pauseS, p.ended.usualMM, 0, endedPause{}
	case p.most(pauseNoticeS) < stoppedShare*p.usualMM || estimate.Pause > pauseBegins:
		p.pauseS, p.rhythmicS = pauseNoticeS, 0
	case p.lifelessS >= lifelessS:
		p.pauseS, p.rhythmicS = pauseNoticeS+lifelessS-1, 0
	case p.lifelessS == 0:
		p.usualMM = dsp.Median(p.travels)
	}
}

// most is the longest way in one of the last seconds.
func (p *pauseWatch) most(seconds int) float64 {
	return slices.Max(p.travels[max(0, len(p.travels)-seconds):])
}

func (p *pauseWatch) watchForBreath(plausible, rhythmic bool) {
	if p.rhythmicS++; !plausible || !rhythmic {
		p.rhythmicS = 0
	}
	if p.plausibleS++; !plausible {
		p.plausibleS = 0
	}
	recent := p.travels[max(0, len(p.travels)-resumptionSpanS):]
	if p.rhythmicS >= rhythmS {
		p.reset()
	} else if p.plausibleS >= resumptionSpanS && dsp.Median(recent) >= resumedShare*p.usualMM {
		ended := endedPause{pauseS: p.pauseS, usualMM: p.usualMM}
		p.reset()
		p.ended = ended
	}
}

// reset starts afresh, as after a change of posture, when the usual way no longer holds.
func (p *pauseWatch) reset() {
	p.pauseS, p.plausibleS, p.usualMM, p.travels, p.ended = 0, 0, 0, p.travels[:0], endedPause{}
}
