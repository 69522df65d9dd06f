package vitals

import (
	"math"
	"slices"

	"github.com/farpulse/farpulse/edge/internal/classic"
	"github.com/farpulse/farpulse/shared/wire"
)

const (
	classicalMaxHz = 100
	classicalMinS  = 10
)

// classical feeds whichever classical method is chosen. It keeps its window
// while none is, so that a switch answers at once.
type classical struct {
	filter       string
	rateHz       float64
	group, count int
	levelMM, sum float64
	window       []float64
	method       wire.Method
	estimator    *classic.Estimator
}

func newClassical(rateHz float64, filter string) *classical {
	group := math.Ceil(rateHz / classicalMaxHz)
	return &classical{filter: filter, rateHz: rateHz / group, group: int(group)}
}

func (c *classical) choose(method wire.Method) (err error) {
	var estimator *classic.Estimator
	if method != wire.MethodAuto {
		if estimator, err = classic.New(method, c.filter, c.rateHz); err != nil {
			return err
		}
	}
	c.method, c.estimator = method, estimator
	return nil
}

func (c *classical) size() int { return int(classic.WindowS * c.rateHz) }

func (c *classical) push(stepMM float64) {
	c.levelMM += stepMM
	c.sum += c.levelMM
	if c.count++; c.count < c.group {
		return
	}
	if len(c.window) == 2*c.size() {
		c.window = slices.Delete(c.window, 0, c.size())
	}
	c.window = append(c.window, c.sum/float64(c.group))
	c.sum, c.count = 0, 0
}

func (c *classical) forget() {
	c.window = c.window[:0]
	if c.estimator != nil {
		c.estimator.Reset()
	}
}

// estimate gives nil for no rate.
func (c *classical) estimate(estimator *classic.Estimator, breathsPerMin float64) *float64 {
	if float64(len(c.window)) < classicalMinS*c.rateHz {
		return nil
	}
	if bpm, ok := estimator.Estimate(c.window[max(0, len(c.window)-c.size()):], breathsPerMin); ok {
		return rounded(bpm, 10)
	}
	return nil
}
