// Package timing gives times to messages that carry none.
package timing

const (
	minBursts = 3
	// A steady stream comes this near to its line of best fit, early and late in the survey.
	maxMisfitS = 0.1
)

type arrival struct{ index, timeS float64 }

// Meter measures the rate of samples from when they arrive. A sample may come
// late but never early, so the rate is the slope of the line beneath all arrivals.
type Meter struct {
	// bursts holds the last sample of each.
	bursts []arrival
	index  float64
}

// Add notes a sample, which lies this many periods after the one before.
func (m *Meter) Add(arrivalS float64, steps int) {
	m.index += float64(steps)
	if last := len(m.bursts) - 1; last >= 0 && m.bursts[last].timeS == arrivalS {
		m.bursts = m.bursts[:last]
	}
	m.bursts = append(m.bursts, arrival{m.index, arrivalS})
}

// SpanS is the time from the first arrival to the last.
func (m *Meter) SpanS() float64 {
	if len(m.bursts) == 0 {
		return 0
	}
	return m.bursts[len(m.bursts)-1].timeS - m.bursts[0].timeS
}

// RateHz is 0 if the samples came in too few bursts, or at no steady rate.
func (m *Meter) RateHz() float64 {
	if len(m.bursts) < minBursts {
		return 0
	}
	first, last := m.bursts[0].index, m.index
	from, to := m.lowestEdge((first + last) / 2)
	periodS := slope(from, to)
	var fitsEarly, fitsLate bool
	for _, burst := range m.bursts {
		if burst.timeS-from.timeS-(burst.index-from.index)*periodS < maxMisfitS {
			share := (burst.index - first) / (last - first)
			fitsEarly, fitsLate = fitsEarly || share <= 0.25, fitsLate || share >= 0.75
		}
	}
	if !fitsEarly || !fitsLate || periodS <= 0 {
		return 0
	}
	return 1 / periodS
}

// lowestEdge gives the edge of the arrivals' lower convex hull that spans the index.
func (m *Meter) lowestEdge(index float64) (from, to arrival) {
	var hull []arrival
	for _, burst := range m.bursts {
		for n := len(hull); n >= 2 && slope(hull[n-2], hull[n-1]) >= slope(hull[n-2], burst); n-- {
			hull = hull[:n-1]
		}
		hull = append(hull, burst)
	}
	for hull[1].index < index {
		hull = hull[1:]
	}
	return hull[0], hull[1]
}

func slope(from, to arrival) float64 { return (to.timeS - from.timeS) / (to.index - from.index) }
