package vitals

import (
	"github.com/farpulse/farpulse/edge/internal/classic"
	"github.com/farpulse/farpulse/shared/wire"
)

// comparison has estimators of its own, so that it cannot disturb the one that is shown.
type comparison struct {
	estimators map[wire.Method]*classic.Estimator
	// second is the monitor's last that was compared.
	second int
}

// Compare gives the heart rate of the second just taken by every method, under the conditions of a reading.
func (m *Monitor) Compare(result Result) []wire.MethodRate {
	if m.rivals.estimators == nil || m.rivals.second != m.seconds-1 { // what a tracker remembers is too old
		m.rivals.estimators = map[wire.Method]*classic.Estimator{}
	}
	m.rivals.second = m.seconds
	reading := result.Reading
	readable := reading.State == wire.StateStill && reading.Reason != wire.ReasonPeopleMerged && result.Estimate.Life >= 0
	var rates []wire.MethodRate
	for _, method := range wire.Methods() {
		rate := wire.MethodRate{Method: method}
		switch {
		case !readable:
		case method == wire.MethodAuto:
			rate.HRBPM, rate.HRConfidence = autoRate(result.Estimate)
		case method == reading.Method:
			rate.HRBPM = reading.HRBPM
		default:
			rate.HRBPM = m.classical.estimate(m.rival(method), m.breathsPerMin)
		}
		rates = append(rates, rate)
	}
	return rates
}

func (m *Monitor) rival(method wire.Method) *classic.Estimator {
	if m.rivals.estimators[method] == nil {
		// The pipeline has tried this filter and rate.
		m.rivals.estimators[method], _ = classic.New(method, m.classical.filter, m.classical.rateHz)
	}
	return m.rivals.estimators[method]
}
