package claims

import (
	"math"
	"slices"
)

const (
	// A heartbeat alone moves the chest by several times this.
	flatMM = 0.01
	// A waveform is flat while it keeps to this many values: a module interleaves
	// up to three waves, and each may be stuck at a level of its own.
	flatLevels = 4
)

// signal watches whether the phase or waveform behind a module's rates moves at all.
type signal struct {
	sent          bool
	sentS, movedS float64
	// lowMM and highMM span the displacement since movedS.
	lowMM, highMM float64
	levels        []float64
}

func (s *signal) isSent(nowS float64) bool { return s.sent && nowS-s.sentS < silentAfterS }

func (s *signal) takeDisplacement(timeS, mm float64) {
	s.lowMM, s.highMM = min(s.lowMM, mm), max(s.highMM, mm)
	if flat := s.sent && s.highMM-s.lowMM < flatMM; !flat {
		s.lowMM, s.highMM, s.movedS = mm, mm, timeS
	}
	s.sent, s.sentS = true, timeS
}

func (s *signal) takeWave(timeS float64, wave []float64) {
	for _, level := range wave {
		s.sent, s.sentS = true, timeS
		if math.IsNaN(level) || slices.Contains(s.levels, level) {
			continue
		}
		if len(s.levels) == flatLevels {
			s.levels, s.movedS = s.levels[:0], timeS
		}
		s.levels = append(s.levels, level)
	}
}
