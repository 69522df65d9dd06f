package load

import (
	"crypto/rand"
	"math"
	mathrand "math/rand/v2"
	"strings"
	"time"

	"github.com/farpulse/farpulse/shared/wire"
)

const (
	racingBPM    = 140
	healthEveryS = 60

	breathMM, pulseMM, noiseMM = 1.5, 0.12, 0.003
)

// Stream makes the messages of one simulated device, a second at a time. Its
// signal is a plain breath and pulse, which costs far less than the edge's simulator.
type Stream struct {
	device, boot string
	start        time.Time
	// phaseHz is 0 for a device in vitals mode.
	phaseHz int
	chance  *mathrand.Rand

	restingBPM, rrPerMin float64
	timeS                int64
	// breath counts cycles; beatS is the time since the last beat.
	breath, beatS float64
}

// NewStream begins a stream whose first second ends one after start.
func NewStream(device string, start time.Time, phaseHz int, seed uint64) *Stream {
	chance := mathrand.New(mathrand.NewPCG(seed, 1))
	return &Stream{
		device: device, boot: strings.ToLower(rand.Text()[:16]), start: start.UTC().Truncate(time.Millisecond), phaseHz: phaseHz, chance: chance,
		restingBPM: 58 + 24*chance.Float64(), rrPerMin: 12 + 5*chance.Float64(), breath: chance.Float64(),
	}
}

// Due is when the next second ends.
func (s *Stream) Due() time.Time { return s.start.Add(time.Duration(s.timeS+1) * time.Second) }

// Next gives the next second, of a heart that races or rests.
func (s *Stream) Next(racing bool) wire.Data {
	bpm := s.restingBPM
	if racing {
		bpm = racingBPM
	}
	bpm += 2 * math.Sin(float64(s.timeS)/9)
	message := wire.Data{Version: wire.Version, Device: s.device, Boot: s.boot, Seq: uint64(s.timeS + 1), Origin: wire.OriginSimulated}
	message.Readings = []wire.Reading{{
		Time: s.Due(), TimeS: s.timeS + 1, State: wire.StateStill, Method: wire.MethodAuto, Track: 1,
		HRBPM: tenths(bpm), HRConfidence: new(0.97), RRPerMin: tenths(s.rrPerMin + s.chance.Float64() - 0.5), PauseS: new(0.0), RangeM: new(1.15),
	}}
	if s.phaseHz > 0 {
		message.Phase = []wire.Phase{s.phase(bpm)}
	}
	if s.timeS%healthEveryS == 0 {
		message.Health = &wire.Health{Version: "load", Radar: "load generator", UptimeS: s.timeS, BacklogMessages: 1, SendsPhase: s.phaseHz > 0}
	}
	s.timeS++
	return message
}

func (s *Stream) phase(bpm float64) wire.Phase {
	piece := wire.Phase{
		Time: s.Due().Add(-time.Second), TimeS: float64(s.timeS), RateHz: float64(s.phaseHz), CarrierGHz: 60, Track: 1,
		DisplacementMM: make(wire.Samples, s.phaseHz), AmplitudeDB: make(wire.Samples, s.phaseHz),
	}
	for i := range s.phaseHz {
		s.breath += s.rrPerMin / 60 / piece.RateHz
		breath := math.Sin(2 * math.Pi * s.breath)
		intervalS := 60 / bpm * (1 - 0.03*breath)
		if s.beatS += 1 / piece.RateHz; s.beatS >= intervalS {
			s.beatS -= intervalS
		}
		pulse := bell(s.beatS-0.15, 0.05) - 0.4*bell(s.beatS-0.3, 0.07)
		piece.DisplacementMM[i] = breathMM*breath + pulseMM*pulse + noiseMM*s.chance.NormFloat64()
		piece.AmplitudeDB[i] = 44 + 0.3*breath + 0.05*s.chance.NormFloat64()
	}
	return piece
}

func bell(offset, width float64) float64 { return math.Exp(-offset * offset / (2 * width * width)) }

func tenths(value float64) *float64 { return new(math.Round(10*value) / 10) }
