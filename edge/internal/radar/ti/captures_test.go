package ti

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"errors"
	"io"
	"math"
	"math/cmplx"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/farpulse/farpulse/edge/internal/radar"
	"github.com/farpulse/farpulse/edge/internal/radar/ti/titest"
	"github.com/farpulse/farpulse/testkit"
)

// played is all that a stream gave.
type played struct {
	radar.Description
	counters radar.Counters
	frames   []radar.Frame
}

func play(t testing.TB, log []byte, hints radar.Hints) played {
	t.Helper()
	return playFrom(t, bytes.NewReader(log), hints)
}

func playFrom(t testing.TB, input io.Reader, hints radar.Hints) played {
	t.Helper()
	stream, err := Open(input, hints)
	if err != nil {
		t.Fatal(err)
	}
	return drain(t, stream)
}

func drain(t testing.TB, stream radar.Stream) played {
	t.Helper()
	all := played{Description: stream.Describe()}
	for {
		var frame radar.Frame
		if err := stream.Next(&frame); errors.Is(err, io.EOF) {
			all.counters = stream.Counters()
			return all
		} else if err != nil {
			t.Fatal(err)
		}
		all.frames = append(all.frames, frame)
	}
}

func (p played) notes() string { return strings.Join(p.Notes, "\n") }

// packetsOf gives the packets behind the frames of a log.
func packetsOf(t *testing.T, log []byte) (packets []packet) {
	t.Helper()
	opened, err := Open(bytes.NewReader(log), radar.Hints{})
	if err != nil {
		t.Fatal(err)
	}
	for {
		p, _, err := opened.(*stream).sequence.next()
		if err != nil {
			return packets
		}
		packets = append(packets, p)
	}
}

func expect(t *testing.T, what string, got, want any) {
	t.Helper()
	if diff := cmp.Diff(want, got, cmpopts.EquateApprox(0, 1e-4), cmpopts.EquateEmpty()); diff != "" {
		t.Errorf("%s (-want +got):\n%s", what, diff)
	}
}

func floats(payload []byte, offsets ...int) (values []float64) {
	for _, at := range offsets {
		values = append(values, f32(payload, at))
	}
	return values
}

type labCapture struct {
	log, config, layout string
	counters            radar.Counters
	numbers             [2]uint32
	// first and last hold the bin in use, the phase field, and the FFT's heart and breath rate.
	first, last           []float64
	strongest, radPerUnit float64
	pairs                 [2]complex128
	firstBin, bins        int
	changes, firstChange  int
	moving                int
	gapsAfter             []uint32
	// header holds the version, the platform, the declared length, and each item's type and declared length.
	header []uint32
}

func TestLabCaptures(t *testing.T) {
	for _, want := range []labCapture{{
		log: "xwr1642.bin", config: "xwr1642.cfg", layout: "xWR1642, SDK 2.0.0.4, bins 8 to 26", counters: radar.Counters{Frames: 248}, numbers: [2]uint32{131, 378},
		first: []float64{15, 0.1481, 89.0625, 15.2344}, last: []float64{16, -1.3335, 106.6406, 25.7812}, strongest: 1575593, radPerUnit: 1,
		pairs: [2]complex128{-180 - 32i, 1227 + 183i}, firstBin: 8, bins: 19, changes: 1, firstChange: 257,
		header: []uint32{0x02000004, 0xA1642, 288, 6, 128, 2, 76},
	}, {
		log: "xwr68xx-short-records.bin", config: "xwr68xx.cfg", layout: "xWR6843, SDK 3.0.0.8, bins 11 to 28",
		counters: radar.Counters{Frames: 3092, Damaged: 4, Lost: 50}, numbers: [2]uint32{663, 3804},
		first: []float64{15, 39.3006, 76.1719, 19.9219}, last: []float64{15, 14.7894, 85.5469, 26.9531}, strongest: 160532576, radPerUnit: 1,
		pairs: [2]complex128{4459 + 952i, -291 + 9477i}, firstBin: 11, bins: 18, changes: 17, firstChange: 704, moving: 535,
		gapsAfter: []uint32{1709, 1725, 1741, 1756, 1799, 1815, 1823}, header: []uint32{0x03000008, 0xA1642, 288, 6, 128, 2, 92},
	}, {
		log: "xwr1443.bin", config: "xwr1443.cfg", layout: "xWR1443, SDK 2.1.0.4, bins 8 to 28",
		counters: radar.Counters{Frames: 474, Repeated: 473, Lost: 4477, SkippedBytes: 1365120 - 947*288}, numbers: [2]uint32{17, 4967},
		first: []float64{15, 0.3872, 46.875, 15.2344}, last: []float64{10, 12.1504, 49.2188, 7.0312}, strongest: 768700800, radPerUnit: 4 * math.Pi / 3.9,
		pairs: [2]complex128{540 - 588i, 6507 + 19429i}, firstBin: 8, bins: 21, changes: 17, firstChange: 257, moving: 48,
		header: []uint32{0x02010004, 0xA1443, 288, 0, 128, 1, 88},
	}} {
		t.Run(want.log, func(t *testing.T) {
			t.Parallel()
			log := testkit.Capture(t, "ti-vitals-"+want.log)
			stock := play(t, log, radar.Hints{})
			exact := play(t, log, radar.Hints{Config: string(testkit.Capture(t, "ti-vitals-"+want.config))})
			expect(t, "recognised", Recognise(log[:64<<10]), true)
			expect(t, "format and layout", []string{stock.Format, stock.Layout}, []string{"ti-vital-signs", "vital-signs lab, " + want.layout})
			expect(t, "counters", stock.counters, want.counters)
			expect(t, "the profile from stock values", stock.Profile, exact.Profile)
			expect(t, "rate, bins and first bin", []float64{exact.Profile.FrameRateHz, float64(exact.Profile.Samples), exact.Profile.FirstBinM},
				[]float64{20, float64(want.bins), float64(want.firstBin) * exact.Profile.BinM})
			expect(t, "assumptions", []bool{strings.Contains(stock.notes(), "stock chirp"), strings.Contains(exact.notes(), "--radar-cfg")}, []bool{true, false})
			if iq := stock.frames[0].IQ; iq[0] != want.pairs[0] || iq[15-want.firstBin] != want.pairs[1] {
				t.Errorf("the first profile is %v", iq)
			}
			packets, head := packetsOf(t, log), log[bytes.Index(log, []byte(magic)):]
			p := packets[0]
			expect(t, "header", []uint32{p.version, p.platform, u32(head, 12), p.tlvs[0].kind, uint32(len(p.tlvs[0].payload)), p.tlvs[1].kind, u32(head, 180)}, want.header)
			want.compare(t, packets, stock.frames)
		})
	}
}

// compare holds our frames against the firmware's own account of them.
func (want labCapture) compare(t *testing.T, packets []packet, frames []radar.Frame) {
	account := func(p packet) []float64 {
		return append([]float64{float64(u16(p.tlvs[0].payload, 2))}, floats(p.tlvs[0].payload, 16, 28, 44)...)
	}
	first, last := packets[0], packets[len(packets)-1]
	expect(t, "numbers", [2]uint32{first.number, last.number}, want.numbers)
	expect(t, "first frame", account(first), want.first)
	expect(t, "last frame", account(last), want.last)
	expect(t, "strongest", f32(first.tlvs[0].payload, 4), want.strongest)
	var changes, gapsAfter []uint32
	moving := 0
	for i, p := range packets {
		said := account(p)
		if at := int(said[0]) - want.firstBin; at < want.bins {
			if off := math.Remainder(said[1]*want.radPerUnit-cmplx.Phase(frames[i].IQ[at]), 2*math.Pi); math.Abs(off) > 0.01 {
				t.Fatalf("frame %d: our phase is %g rad off the firmware's", p.number, off)
			}
		}
		if wantS := float64(p.number-first.number) / 20; frames[i].TimeS != wantS {
			t.Fatalf("frame %d is at %g s, want %g", p.number, frames[i].TimeS, wantS)
		}
		before := packets[max(i-1, 0)]
		if said[0] != account(before)[0] {
			changes = append(changes, p.number)
		}
		if p.number > before.number+1 {
			gapsAfter = append(gapsAfter, before.number)
		}
		moving += int(f32(p.tlvs[0].payload, 84))
	}
	expect(t, "bin changes, the first of them, frames with motion", []int{len(changes), int(changes[0]), moving}, []int{want.changes, want.firstChange, want.moving})
	if want.counters.Repeated == 0 { // the sparse log has hundreds
		expect(t, "gaps", gapsAfter, want.gapsAfter)
	}
}

func TestTheFirmwaresPhaseStepsWhereItChangesItsBinAndOursDoesNot(t *testing.T) {
	log := testkit.Capture(t, "ti-vitals-xwr1642.bin")
	packets, frames := packetsOf(t, log), play(t, log, radar.Hints{}).frames
	const at, firstBin = 257 - 131, 8
	if step := f32(packets[at].tlvs[0].payload, 16) - f32(packets[at-1].tlvs[0].payload, 16); math.Abs(step+1.85) > 0.005 {
		t.Errorf("the firmware's phase steps by %g rad", step)
	}
	for bin := 15; bin <= 16; bin++ {
		if step := cmplx.Phase(frames[at].IQ[bin-firstBin] / frames[at-1].IQ[bin-firstBin]); math.Abs(step) > 0.5 {
			t.Errorf("ours steps by %g rad in bin %d", step, bin)
		}
	}
}

func TestShortRecordsGiveTheirFragmentsGapsAndChangesOfBin(t *testing.T) {
	log := testkit.Capture(t, "ti-vitals-xwr68xx-short-records.bin")
	cutter, offset, magicWords := framer{input: bytes.NewReader(log), counters: &radar.Counters{}}, 0, 0
	var fragments [][2]int
	for raw, err := cutter.cut(); err == nil; raw, err = cutter.cut() {
		if len(raw) != 256 {
			fragments = append(fragments, [2]int{offset, len(raw)})
		}
		offset, magicWords = offset+len(raw), magicWords+1
	}
	expect(t, "magic words", magicWords, 3096)
	expect(t, "fragments", fragments, [][2]int{{279296, 159}, {279455, 97}, {285696, 159}, {285855, 97}})
	packets, next := packetsOf(t, log), map[uint32]uint32{}
	for i, p := range packets[1:] {
		if next[packets[i].number] = p.number; u16(p.tlvs[0].payload, 2) != u16(packets[i].tlvs[0].payload, 2) && p.number%128 != 64 {
			t.Errorf("the bin changes in frame %d", p.number)
		}
	}
	expect(t, "the ends of the long gaps", []uint32{next[1756], next[1823]}, []uint32{1798, 1828})
}

func TestCapturesWithoutPhaseHoldTheirItems(t *testing.T) {
	for name, want := range map[string]struct {
		// FramesWith counts, for each type, the frames in which it is not empty.
		FramesWith map[uint32]int
		FirstBytes uint32
	}{
		"oob-xwr6843":         {map[uint32]int{1: 97, 2: 101, 6: 101, 7: 97}, 768},
		"oob-xwr1843":         {map[uint32]int{1: 3, 2: 3, 6: 3, 7: 3, 9: 3}, 2272},
		"oob-xwr6843-heatmap": {map[uint32]int{2: 39, 5: 39}, 17472},
		"oob-xwrl6432":        {FramesWith: map[uint32]int{301: 89, 302: 100, 306: 100}},
		"tracker-xwr6843":     {FramesWith: map[uint32]int{1010: 100, 1011: 100, 1012: 100, 1020: 100, 1021: 100}},
	} {
		log, got := testkit.Capture(t, "ti-"+name+".bin"), want
		got.FramesWith = map[uint32]int{}
		for _, p := range packetsOf(t, log) {
			for _, item := range p.tlvs {
				got.FramesWith[item.kind] += min(1, len(item.payload))
			}
			if presence, found := p.find(trackerPresence); found {
				expect(t, "presence", u32(presence, 0), uint32(1))
			}
		}
		if want.FirstBytes != 0 {
			got.FirstBytes = u32(log, bytes.Index(log, []byte(magic))+12)
		}
		expect(t, name, got, want)
	}
}

func TestCapturesWithoutPhaseAreCountedAndSayWhatWouldGiveIt(t *testing.T) {
	for _, want := range []struct {
		name, layout, cure string
		counters           radar.Counters
		numbers            [2]uint32
		rateHz             float64
		// points come in the item pointType, after pointsAt bytes, in so many frames.
		pointType                              uint32
		pointsAt, pointBytes, points, inFrames int
	}{
		{"oob-xwr6843", "out-of-box demo, xWR6843, SDK 3.3.0.2, TLV types [1 2 6 7]", "azimuth map", radar.Counters{Frames: 101}, [2]uint32{209, 309}, 10, 1, 0, 16, 825, 101},
		{"oob-xwr1843", "out-of-box demo, xWR1843, SDK 3.5.0.4, TLV types [1 2 6 7 9]", "azimuth map", radar.Counters{Frames: 3}, [2]uint32{42, 44}, 10, 1, 0, 16, 235, 3},
		{"oob-xwr6843-heatmap", "out-of-box demo, xWR6843, SDK 3.6.2.0, TLV types [2 5]", "azimuth map",
			radar.Counters{Frames: 39, Damaged: 1, SkippedBytes: 15168}, [2]uint32{4385, 4423}, 4, 1, 0, 16, 0, 0},
		{"oob-xwrl6432", "out-of-box demo, xWRL6432, SDK 5.3.0.2, TLV types [301 302 306]", "reads phase from the xWR1443", radar.Counters{Frames: 100}, [2]uint32{1, 100}, 0, 301, 20, 10, 384, 89},
		{"tracker-xwr6843", "people tracking, xWR6843, SDK 3.5.0.4, TLV types [1010 1011 1012 1020 1021]", "flash vital signs",
			radar.Counters{Frames: 100}, [2]uint32{10106, 10205}, 0, 1020, 20, 8, 1726, 100},
	} {
		t.Run(want.name, func(t *testing.T) {
			log := testkit.Capture(t, "ti-"+want.name+".bin")
			got, packets := play(t, log, radar.Hints{}), packetsOf(t, log)
			expect(t, "recognised", Recognise(log[:min(len(log), 64<<10)]), true)
			expect(t, "format and layout", []string{got.Format, got.Layout}, []string{"ti-no-phase", want.layout})
			expect(t, "profile", got.Profile, radar.Profile{Kind: radar.KindNoPhase, FrameRateHz: want.rateHz})
			expect(t, "counters", got.counters, want.counters)
			expect(t, "frames", len(got.frames), int(want.counters.Frames))
			expect(t, "numbers", [2]uint32{packets[0].number, packets[len(packets)-1].number}, want.numbers)
			points, inFrames := 0, 0
			for _, p := range packets {
				if payload, found := p.find(want.pointType); found {
					points, inFrames = points+(len(payload)-want.pointsAt)/want.pointBytes, inFrames+1
				}
			}
			expect(t, "points, and frames with them", []int{points, inFrames}, []int{want.points, want.inFrames})
			if !strings.Contains(got.notes(), want.cure) {
				t.Errorf("the notes are %q", got.Notes)
			}
		})
	}
}

func TestFirstItemsOfCapturesWithoutPhase(t *testing.T) {
	item := func(name string, kind uint32) []byte {
		payload, _ := packetsOf(t, testkit.Capture(t, "ti-"+name+".bin"))[0].find(kind)
		return payload
	}
	words := func(payload []byte, count int) (values []int) {
		for i := range count {
			values = append(values, u16(payload, 2*i))
		}
		return values
	}
	expect(t, "6843 points", len(item("oob-xwr6843", 1))/16, 7)
	expect(t, "6843 point", floats(item("oob-xwr6843", 1), 0, 4, 8, 12), []float64{0.01908, 0.08510, 0, 0})
	expect(t, "6843 SNR and noise", words(item("oob-xwr6843", 7), 2), []int{181, 852})
	expect(t, "6843 profile", words(item("oob-xwr6843", 2), 3), []int{4391, 4404, 4409})
	expect(t, "1843 points", len(item("oob-xwr1843", 1))/16, 81)
	expect(t, "1843 point", floats(item("oob-xwr1843", 1), 0, 4, 8, 12), []float64{-0.03272, 0.00653, -0.02811, 0})
	expect(t, "heat map's profile", words(item("oob-xwr6843-heatmap", 2), 3), []int{3344, 3777, 3955})
	expect(t, "heat map's sizes", []int{len(item("oob-xwr6843-heatmap", 2)), len(item("oob-xwr6843-heatmap", 5))}, []int{1024, 16384})
	expect(t, "6432 profile", words(item("oob-xwrl6432", 302), 6), []int{61511, 0, 57049, 0, 57428, 0})
	points := item("tracker-xwr6843", 1020)[20:]
	expect(t, "tracker's points, and the first", []float64{float64(len(points) / 8), float64(int8(points[0])), float64(int8(points[1])), i16(points, 2), i16(points, 4), i16(points, 6)},
		[]float64{15, 15, -84, -497, 14163, 75})
	expect(t, "heights", floats(item("tracker-xwr6843", 1012), 4, 8), []float64{2.24567, 1.89466})
	expect(t, "position", floats(item("tracker-xwr6843", trackerTracks), 4, 8, 12), []float64{0.56837, 0.49466, 0.34019})
	first := readTracks(item("tracker-xwr6843", trackerTracks))[0]
	expect(t, "track", []float64{float64(first.id), first.rangeM}, []float64{13, math.Sqrt(0.56837*0.56837 + 0.49466*0.49466 + 0.34019*0.34019)})
}

func TestRealTracksGivePresenceAndNoRates(t *testing.T) {
	got := play(t, testkit.Capture(t, "ti-tracker-xwr6843.bin"), radar.Hints{Config: string(testkit.Capture(t, "ti-tlv1040-xwr6843isk.cfg"))})
	if got.Profile.Kind != radar.KindRates || len(got.frames) != 100 {
		t.Fatalf("got %d frames of %s", len(got.frames), got.Profile.Kind)
	}
	for _, frame := range got.frames {
		if claim := frame.Claim; claim.Presence < radar.Somebody || claim.RangeM.Value < 0.3 || claim.HRBPM.Value != 0 {
			t.Fatalf("at %g s the claim is %+v", frame.TimeS, claim)
		}
	}
}

func TestLoggedVitalsOfNobodyGiveNoRates(t *testing.T) {
	rows, err := csv.NewReader(bytes.NewReader(testkit.Capture(t, "ti-tlv1040-decoded.csv"))).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	var log []byte
	var read [][]float64
	for _, row := range rows[1:] {
		var v titest.Vitals
		var number uint32
		var length int
		for i, field := range []any{&number, &v.ID, &v.Bin, &v.Deviation, &v.HRBPM, &v.RRPerMin, &length, &v.Heart, &v.Breath} {
			if err := json.Unmarshal([]byte(row[i]), field); err != nil {
				t.Fatal(err)
			}
		}
		item := v.Item()
		expect(t, "length", []int{len(item.Payload), vitalsBytes}, []int{length, length})
		said := readVitals(item.Payload)
		expect(t, "frame, track and bin", []int{int(number), int(said.id), u16(item.Payload, 2)}, []int{32 + 16*len(read), 0, 15})
		read = append(read, slices.Concat([]float64{said.hrBPM, said.rrPerMin}, said.newest[:]))
		log = append(log, trackerPacket(number, item)...)
	}
	expect(t, "rates and newest samples", read, [][]float64{{50.223, 21.763, -0.00955, 0.18297}, {50.223, 15.067, 0.30937, -0.20393}, {50.223, 16.741, 0.21078, 0.19094}})
	got := play(t, log, radar.Hints{})
	expect(t, "frames", len(got.frames), 3)
	for i, frame := range got.frames {
		expect(t, "frame", frame, radar.Frame{TimeS: 1.44 * float64(i), ClaimOnly: true, Claim: radar.Claim{
			Presence: radar.Nobody, HRBPM: radar.State(0), RRPerMin: radar.State(0), RangeM: radar.State(0), Wave: read[i][2:],
		}})
	}
}
