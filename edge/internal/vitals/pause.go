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
	// The network's log odds of a pause above which one begins, and below which it ends.
	pauseBegins, pauseEnds = 0.5, -1.5
	// Whatever the network says, a chest this much slower than usual is not breathing.
	stoppedShare    = 0.1
	speedMemoryS    = 60
	resumptionS     = 2
	breathSpeedToHz = 0.8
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
	// resumingS counts the seconds in a row that look like breathing again.
	resumingS int
}

func newPauseWatch(rateHz float64) (*pauseWatch, error) {
	lowPass, err := dsp.ButterworthLowPass(2, breathSpeedToHz, rateHz)
	return &pauseWatch{lowPass: lowPass}, err
}

func (p *pauseWatch) push(stepMM float64) { p.travelMM += math.Abs(p.lowPass.Step(stepMM)) }

// endSecond takes the network's view of a second, or nil if the second cannot be judged.
func (p *pauseWatch) endSecond(estimate *pulse.Estimate) {
	travelMM := p.travelMM
	p.travelMM = 0
	if p.pauseS > 0 {
		p.pauseS++
	}
	if estimate == nil {
		return
	}
	if len(p.travels) == speedMemoryS {
		p.travels = slices.Delete(p.travels, 0, 1)
	}
	p.travels = append(p.travels, travelMM)
	stopped := len(p.travels) >= pauseNoticeS && slices.Max(p.travels[len(p.travels)-pauseNoticeS:]) < stoppedShare*p.usualMM
	switch {
	case p.pauseS > 0:
		p.watchForBreath(!stopped && estimate.Life > 0 && estimate.Pause < pauseEnds)
	case stopped || estimate.Life < lifeless || estimate.Pause > pauseBegins:
		p.pauseS, p.resumingS = pauseNoticeS, 0
	default:
		p.usualMM = dsp.Median(p.travels)
	}
}

func (p *pauseWatch) watchForBreath(breathing bool) {
	if p.resumingS++; !breathing {
		p.resumingS = 0
	}
	if p.resumingS >= resumptionS {
		p.reset()
	}
}

// reset starts afresh, as after a change of posture, when the usual speed no longer holds.
func (p *pauseWatch) reset() { p.pauseS, p.usualMM, p.travels = 0, 0, p.travels[:0] }
