package vitals

import (
	"math"
	"slices"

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
)

// pauseWatch times the absence of breathing.
type pauseWatch struct {
	lowPass *dsp.Cascade
	// travels holds how far the chest went in each of the last seconds, in mm;
	// usualMM is its median while breathing, and is held through a pause.
	travelMM float64
	travels  []float64
	usualMM  float64
	pauseS   int
	// lately holds the way of the last seconds, judged or not.
	lately []float64
	// rhythmicS counts the seconds in a row in which a paused chest seems to breathe.
	rhythmicS int
	// plausibleS counts those in which the network sees breath, and lifelessS those in which it sees no life.
	plausibleS int
	lifelessS  int
}

func newPauseWatch(rateHz float64) (*pauseWatch, error) {
	lowPass, err := dsp.ButterworthLowPass(4, breathTravelHz, rateHz)
	return &pauseWatch{lowPass: lowPass}, err
}

func (p *pauseWatch) push(stepMM float64) { p.travelMM += math.Abs(p.lowPass.Step(stepMM)) }

// endSecond takes the network's view of a second, or nil if the second cannot be
// judged, and whether the breathing wave has a rate.
func (p *pauseWatch) endSecond(estimate *pulse.Estimate, rhythmic bool) {
	travelMM := p.travelMM
	p.travelMM, p.lately = 0, remember(p.lately, travelMM, pulse.WindowS)
	if p.pauseS > 0 {
		p.pauseS++
	}
	if estimate == nil {
		return
	}
	p.travels = remember(p.travels, travelMM, travelMemoryS)
	if p.lifelessS++; estimate.Life >= lifeless {
		p.lifelessS = 0
	}
	switch {
	case p.pauseS > 0:
		p.watchForBreath(estimate.Life > 0 && estimate.Pause < pauseEnds, rhythmic)
	case p.most(pauseNoticeS) < stoppedShare*p.usualMM || estimate.Pause > pauseBegins:
		p.pauseS, p.rhythmicS = pauseNoticeS, 0
	case p.lifelessS >= lifelessS:
		p.pauseS, p.rhythmicS = pauseNoticeS+lifelessS-1, 0
	case p.lifelessS == 0:
		p.usualMM = dsp.Median(p.travels)
	}
}

// hasSlowed tells whether the chest lately went far further than it does now, as when a breath is held.
func (p *pauseWatch) hasSlowed() bool {
	const nowS, ratio, leastBreathMM = 3, 4, 0.3
	if len(p.lately) <= nowS+1 {
		return false
	}
	// The first second holds the filter's start, and all the seconds in which an echo was found.
	return slices.Max(p.lately[1:]) > max(leastBreathMM, ratio*dsp.Median(p.lately[len(p.lately)-nowS:]))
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
	if (p.plausibleS >= resumptionSpanS && dsp.Median(recent) >= resumedShare*p.usualMM) || p.rhythmicS >= rhythmS {
		p.reset()
	}
}

// reset starts afresh, as after a change of posture, when the usual way no longer holds.
func (p *pauseWatch) reset() { p.pauseS, p.plausibleS, p.usualMM, p.travels = 0, 0, 0, p.travels[:0] }
