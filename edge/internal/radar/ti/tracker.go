package ti

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/farpulse/farpulse/edge/internal/radar"
	"github.com/farpulse/farpulse/edge/internal/radar/ti/cfg"
)

// The items of people tracking, and the one that its vital-signs build adds.
const (
	trackerTracks   = 1010
	trackerPoints   = 1020
	trackerPresence = 1021
	trackerVitals   = 1040
	trackBytes      = 112
	vitalsBytes     = 136
	trackerStockHz  = 1000.0 / 90
)

// The firmware sends plausible rates from its first message on, also of an empty room, so these must hold before any is passed on.
const (
	// settleS is how long the person must have been tracked and still.
	settleS = 20
	// Below leastDeviation nothing breathes in the bin that it reads.
	leastDeviation = 0.02
	movingMPerS    = 0.3
	// trackHoldS bridges the frames that come without their list of tracks.
	trackHoldS = 1
)

func isTracker(p packet) bool {
	return p.has(trackerTracks, trackerPoints, trackerPresence, trackerVitals)
}

type track struct {
	id                 uint32
	rangeM, speedMPerS float64
	// stillSinceS is when it appeared or last moved.
	stillSinceS float64
}

func readTracks(payload []byte) (tracks []track) {
	for raw := range slices.Chunk(payload, trackBytes) {
		length := func(at int) float64 { return math.Hypot(math.Hypot(f32(raw, at), f32(raw, at+4)), f32(raw, at+8)) }
		tracks = append(tracks, track{id: u32(raw, 0), rangeM: length(4), speedMPerS: length(16)})
	}
	return tracks
}

type vitals struct {
	id                         uint32
	deviation, hrBPM, rrPerMin float64
	// newest holds the last sample of the heart's and of the breath's waveform. The others
	// repeat earlier messages, and would make a frozen waveform look alive.
	newest [2]float64
}

func readVitals(payload []byte) vitals {
	return vitals{
		id: uint32(u16(payload, 0)), deviation: f32(payload, 4), hrBPM: f32(payload, 8), rrPerMin: f32(payload, 12),
		newest: [2]float64{f32(payload, 72), f32(payload, 132)},
	}
}

// tracker gives the claims of vital signs with people tracking.
type tracker struct {
	tracks []track
	seenS  float64
	// subject is the track that the last rates were of.
	subject uint32
}

func newTracker(opening []packet, s setup) (decoder, radar.Description, error) {
	rateHz, err := s.frameRate(opening)
	description := radar.Description{
		Format: "ti-vital-signs-tracker", Layout: "vital signs with people tracking, " + opening[0].device(),
		Profile: radar.Profile{Kind: radar.KindRates, FrameRateHz: cmp.Or(rateHz, trackerStockHz)},
	}
	if rateHz == 0 {
		description.Notes = []string{fmt.Sprintf("assumed the firmware's stock frame of %.0f ms; --radar-cfg gives the true one", 1000/trackerStockHz)}
	}
	return &tracker{}, description, cmp.Or(s.expect(cfg.TrackerVitals, opening[0]), err)
}

func (*tracker) intact(p packet) bool {
	tracks, _ := p.find(trackerTracks)
	rates, hasRates := p.find(trackerVitals)
	return p.missing == 0 && len(tracks)%trackBytes == 0 && (!hasRates || len(rates) == vitalsBytes)
}

func (t *tracker) decode(p packet, frame *radar.Frame) {
	frame.ClaimOnly = true
	claim, nowS := &frame.Claim, frame.TimeS
	t.follow(p, nowS)
	payload, hasRates := p.find(trackerVitals)
	var said vitals
	if hasRates {
		said = readVitals(payload)
		t.subject = said.id
		claim.HRBPM, claim.RRPerMin = radar.State(0), radar.State(0)
		claim.Wave = append(claim.Wave, said.newest[:]...)
	}
	// With one person there is no doubt, whatever number the message has.
	at := slices.IndexFunc(t.tracks, func(k track) bool { return k.id == t.subject || len(t.tracks) == 1 })
	if at < 0 {
		presence, _ := p.find(trackerPresence)
		if claim.Presence = radar.Nobody; len(t.tracks) > 0 || len(presence) == 4 && u32(presence, 0) != 0 {
			claim.Presence = radar.Somebody
		}
		claim.HRBPM, claim.RRPerMin, claim.RangeM = radar.State(0), radar.State(0), radar.State(0)
		return
	}
	person := t.tracks[at]
	claim.Presence, claim.RangeM = radar.Somebody, radar.State(finite(person.rangeM))
	switch {
	case person.speedMPerS > movingMPerS:
		claim.Presence, claim.HRBPM, claim.RRPerMin = radar.SomebodyMoving, radar.State(0), radar.State(0)
	case hasRates && nowS-person.stillSinceS >= settleS && said.deviation >= leastDeviation:
		claim.HRBPM, claim.RRPerMin = radar.State(finite(said.hrBPM)), radar.State(finite(said.rrPerMin))
	}
}

func (t *tracker) follow(p packet, nowS float64) {
	if nowS-t.seenS > trackHoldS {
		t.tracks = nil
	}
	payload, _ := p.find(trackerTracks)
	if len(payload) == 0 {
		return
	}
	tracks := readTracks(payload)
	for i := range tracks {
		now := &tracks[i]
		now.stillSinceS = nowS
		if before := slices.IndexFunc(t.tracks, func(k track) bool { return k.id == now.id }); before >= 0 && now.speedMPerS <= movingMPerS {
			now.stillSinceS = t.tracks[before].stillSinceS
		}
	}
	t.tracks, t.seenS = tracks, nowS
}

// finite turns what is no number into "no estimate".
func finite(value float64) float64 {
	if math.IsNaN(value) || math.IsInf(value, 0) {
		return 0
	}
	return value
}
