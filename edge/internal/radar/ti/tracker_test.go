package ti

import (
	"math"
	"testing"

	"github.com/farpulse/farpulse/edge/internal/radar"
	"github.com/farpulse/farpulse/edge/internal/radar/ti/titest"
)

func trackerPacket(number uint32, items ...titest.Item) []byte {
	return titest.Packet{Version: 0x03050004, Platform: 0xA6843, Number: number, Unpadded: true, Items: items}.Bytes()
}

func TestTrackerRatesPassOnlyForAStillBreathingPerson(t *testing.T) {
	still, other := titest.Track(3, 1.2, 0.02), titest.Track(5, 2, 0)
	both := titest.Item{Type: still.Type, Payload: append(other.Payload, still.Payload...)}
	said := func(id uint16, deviation, hrBPM float32) titest.Item {
		return titest.Vitals{ID: id, Deviation: deviation, HRBPM: hrBPM, RRPerMin: 12}.Item()
	}
	good := said(3, 0.06, 70)
	timeline := []struct {
		what     string
		seconds  int
		items    []titest.Item
		presence radar.Presence
		// These are what the last frame says.
		hrBPM, rrPerMin, rangeM float64
	}{
		{"an empty room", 30, []titest.Item{titest.Presence(false), good}, radar.Nobody, 0, 0, 0},
		{"points, but no track yet", 2, []titest.Item{titest.Presence(true), good}, radar.Somebody, 0, 0, 0},
		{"settling", 19, []titest.Item{still, good}, radar.Somebody, 0, 0, 1.2},
		{"settled", 2, []titest.Item{still, good}, radar.Somebody, 70, 12, 1.2},
		{"a frame without its tracks", 0, []titest.Item{good}, radar.Somebody, 70, 12, 1.2},
		{"no measurement", 1, []titest.Item{still, said(3, 0, 70)}, radar.Somebody, 0, 0, 1.2},
		{"no breath", 1, []titest.Item{still, said(3, 0.011, 70)}, radar.Somebody, 0, 0, 1.2},
		{"no number", 1, []titest.Item{still, said(3, 0.06, float32(math.NaN()))}, radar.Somebody, 0, 12, 1.2},
		{"a visitor", 1, []titest.Item{both, good}, radar.Somebody, 70, 12, 1.2},
		{"rates of the visitor", 1, []titest.Item{both, said(5, 0.06, 90)}, radar.Somebody, 0, 0, 2},
		{"rates of neither", 1, []titest.Item{both, said(9, 0.06, 90)}, radar.Somebody, 0, 0, 0},
		{"moving", 1, []titest.Item{titest.Track(3, 1.2, 0.6), good}, radar.SomebodyMoving, 0, 0, 1.2},
		{"settling again", 19, []titest.Item{still, good}, radar.Somebody, 0, 0, 1.2},
		{"settled again", 2, []titest.Item{still, good}, radar.Somebody, 70, 12, 1.2},
		{"gone", 2, []titest.Item{titest.Presence(false), good}, radar.Nobody, 0, 0, 0},
	}
	var log []byte
	var ends []uint32
	number := uint32(0)
	for _, step := range timeline {
		for range max(1, 4*step.seconds) {
			log = append(log, trackerPacket(number, step.items...)...)
			number++
		}
		ends = append(ends, number-1)
	}
	frames := play(t, log, radar.Hints{RateHz: 4}).frames
	for i, step := range timeline {
		expect(t, step.what, frames[ends[i]].Claim, radar.Claim{
			Presence: step.presence, HRBPM: radar.State(step.hrBPM), RRPerMin: radar.State(step.rrPerMin), RangeM: radar.State(step.rangeM), Wave: []float64{0, 0},
		})
	}
}

func TestATrackerLogIsToldByItsSixteenthFrame(t *testing.T) {
	got := play(t, titest.Log(t, titest.TrackerConfig, 260), radar.Hints{})
	expect(t, "format", got.Format, "ti-vital-signs-tracker")
	expect(t, "the rates of frame 256", []radar.Stated{got.frames[255].Claim.HRBPM, got.frames[255].Claim.RRPerMin},
		[]radar.Stated{radar.State(titest.HRBPM), radar.State(titest.RRPerMin)})
	expect(t, "the frame after", got.frames[256], radar.Frame{TimeS: 256 * 0.09, ClaimOnly: true, Claim: radar.Claim{Presence: radar.Somebody, RangeM: radar.State(titest.RangeM)}})
}
