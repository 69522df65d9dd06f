package life

import (
	"math"
	"math/rand/v2"
	"time"

	"github.com/farpulse/farpulse/shared/wire"
)

const (
	// As on an edge: a stream settles at its start and after a movement, and a pause shows from its seventh second.
	firstSettlingS, settlingS, pauseShowsS = 14, 7, 7
	// walkS is how long it takes to come into view and lie down, or to leave.
	walkS = 12

	climbTakes  = 4 * 24 * time.Hour
	sleepCycleS = 90 * 60
)

// Body is what makes one person's readings their own.
type Body struct {
	Seed uint64
	// HRBPM and RRPerMin are their rates while awake and at rest.
	HRBPM, RRPerMin float64
	RangeM          float64
	// Climb is the share by which both rates rise over the last four days.
	Climb float64
}

// manner is how an activity shows in the readings.
type manner struct {
	// heart and breath scale the rates.
	heart, breath float64
	// A movement, and a stretch with too weak a pulse, begin this often on average.
	moveEveryS, weakEveryS float64
}

func mannerOf(what activity) manner {
	switch what {
	case asleep, notBreathing:
		return manner{heart: 0.86, breath: 0.88, moveEveryS: 1100, weakEveryS: 260}
	case driving:
		return manner{heart: 1, breath: 1, moveEveryS: 200, weakEveryS: 90}
	case drivingTired:
		return manner{heart: 0.87, breath: 0.8, moveEveryS: 400, weakEveryS: 90}
	default:
		return manner{heart: 1, breath: 1, moveEveryS: 170, weakEveryS: 160}
	}
}

// wander is an Ornstein-Uhlenbeck process with a step a second and a spread of 1.
type wander float64

func (w *wander) step(chance *rand.Rand, memoryS float64) float64 {
	*w += wander(-float64(*w)/memoryS + math.Sqrt(2/memoryS)*chance.NormFloat64())
	return float64(*w)
}

// body is a [Body] at one second.
type body struct {
	Body
	chance *rand.Rand
	// heart and breath follow the activity's manner slowly. Effort lifts both for a while after a movement.
	heart, breath, effort                          float64
	slowHeart, quickHeart, slowBreath, quickBreath wander
	rangeM                                         float64
	// These count down, but for asleepS and pausedS.
	movingS, settlingS, weakS, asleepS, pausedS int
}

func newBody(b Body) *body {
	return &body{Body: b, chance: rand.New(rand.NewPCG(b.Seed, 2)), heart: 1, breath: 1, rangeM: b.RangeM}
}

// arrive starts someone who has been up and about.
func (b *body) arrive(walking bool) {
	b.heart, b.breath, b.movingS, b.settlingS = 1, 1, 0, firstSettlingS
	if walking {
		b.move(walkS)
	}
}

func (b *body) move(lengthS int) {
	b.movingS, b.settlingS, b.effort = lengthS, settlingS, float64(lengthS)/100
	b.rangeM = b.RangeM + 0.15*(b.chance.Float64()-0.5)
}

// rates gives the present level of both, without what passes within minutes.
func (b *body) rates(untilNow time.Duration) (hrBPM, rrPerMin float64) {
	climb := 1 + b.Climb*min(max(1-float64(untilNow)/float64(climbTakes), 0), 1)
	return b.HRBPM * b.heart * climb, b.RRPerMin * b.breath * climb
}

// live passes one second in view of the radar.
func (b *body) live(what activity, untilNow time.Duration) wire.Reading {
	const followS, recoverS = 900, 70
	usual := mannerOf(what)
	b.heart += (usual.heart - b.heart) / followS
	b.breath += (usual.breath - b.breath) / followS
	b.effort -= b.effort / recoverS
	b.asleepS = countWhile(what == asleep || what == notBreathing, b.asleepS)
	b.pausedS = countWhile(what == notBreathing, b.pausedS)

	reading := wire.Reading{State: wire.StateStill, Method: wire.MethodAuto, RangeM: rounded(b.rangeM, 100), Track: 1}
	switch {
	case b.pausedS >= pauseShowsS:
		reading.PauseS, b.effort = new(float64(b.pausedS)), 0.1 // the pulse jumps when breath returns
		reading.Reason = wire.ReasonWeakPulse
	case b.movingS > 0:
		reading.State, b.movingS = wire.StateMoving, b.movingS-1
	case b.settlingS > 0:
		reading.State, b.settlingS = wire.StateSettling, b.settlingS-1
	default:
		b.measure(&reading, untilNow)
		if b.chance.Float64()*usual.weakEveryS < 1 {
			b.weakS = 4 + b.chance.IntN(40)
		}
		if b.chance.Float64()*usual.moveEveryS < 1 {
			b.move(3 + b.chance.IntN(8))
		}
	}
	return reading
}

func (b *body) measure(reading *wire.Reading, untilNow time.Duration) {
	hrBPM, rrPerMin := b.rates(untilNow)
	shared := 1 + b.effort + 0.025*math.Sin(2*math.Pi*float64(b.asleepS)/sleepCycleS)
	hrBPM *= shared + 0.022*b.slowHeart.step(b.chance, 3600) + 0.012*b.quickHeart.step(b.chance, 40)
	rrPerMin *= shared + 0.025*b.slowBreath.step(b.chance, 3600) + 0.03*b.quickBreath.step(b.chance, 40)
	reading.RRPerMin, reading.PauseS = rounded(rrPerMin, 10), new(0.0)
	if b.weakS > 0 {
		reading.Reason, b.weakS = wire.ReasonWeakPulse, b.weakS-1
		return
	}
	reading.HRBPM, reading.HRConfidence = rounded(hrBPM, 10), rounded(0.99-0.08*b.chance.Float64(), 100)
}

func countWhile(holds bool, count int) int {
	if holds {
		return count + 1
	}
	return 0
}

func rounded(value, stepsPerUnit float64) *float64 {
	return new(math.Round(value*stepsPerUnit) / stepsPerUnit)
}
