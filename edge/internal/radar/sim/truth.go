package sim

// Truth is what one simulated person is really doing at the latest frame.
type Truth struct {
	Present bool
	RangeM  float64
	// BeatsS holds the times of at least the last 256 beats.
	BeatsS []float64
	// LastBreathS is the last time with breathing; LastLifeS, with breath or pulse.
	LastBreathS, LastLifeS float64
}

// Truth gives the truth about the scenario's person of that index.
func (s *Source) Truth(person int) Truth {
	b := s.bodies[person]
	truth := Truth{Present: b.present, RangeM: b.rangeM.at(s.timeS), LastBreathS: b.lastBreathS, LastLifeS: b.lastLifeS}
	for _, beat := range b.heart.beats {
		truth.BeatsS = append(truth.BeatsS, beat.atS)
	}
	return truth
}

// HeartBPM is the mean rate of the beats from fromS to toS, or 0 with fewer than three.
func (t Truth) HeartBPM(fromS, toS float64) float64 {
	var firstS, lastS, count float64
	for _, atS := range t.BeatsS {
		if atS < fromS || atS > toS {
			continue
		}
		if count == 0 {
			firstS = atS
		}
		lastS = atS
		count++
	}
	if count < 3 {
		return 0
	}
	return 60 * (count - 1) / (lastS - firstS)
}
