package ti

import (
	"bytes"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/farpulse/farpulse/edge/internal/radar"
	"github.com/farpulse/farpulse/edge/internal/radar/ti/titest"
)

func simulate(t testing.TB, config string, frames int) (packets []titest.Packet) {
	t.Helper()
	firmware, err := titest.NewFirmware(config, nil)
	if err != nil {
		t.Fatal(err)
	}
	for range frames {
		packets = append(packets, firmware.Next(titest.None))
	}
	return packets
}

func logOf(packets []titest.Packet) (log []byte) {
	for _, p := range packets {
		log = append(log, p.Bytes()...)
	}
	return log
}

func strongestRangeM(profile radar.Profile, frame radar.Frame) float64 {
	best := 0
	for bin, z := range frame.IQ[:profile.Samples] {
		if cmplx.Abs(z) > cmplx.Abs(frame.IQ[best]) {
			best = bin
		}
	}
	return profile.FirstBinM + float64(best)*profile.BinM
}

func TestMapsAreImaginaryFirstAndBinByBin(t *testing.T) {
	config := titest.Profile(t, "1843-chair") // 64 bins of 8 antennas
	payload := make([]byte, 64*8*4)
	copy(payload[4*(3*8+5):], []byte{0xfe, 0xff, 7, 0})
	for name, p := range map[string]titest.Packet{
		"TLV 4":          {Version: 0x03060200, Platform: 0xA1843, Items: []titest.Item{{Type: 4, Payload: payload}}},
		"TLV 8":          {Version: 0x03060200, Platform: 0xA1843, Items: []titest.Item{{Type: 1}, {Type: 8, Payload: payload}}},
		"36-byte header": {Version: 0x02010004, Platform: 0xA1443, ShortHeader: true, Items: []titest.Item{{Type: 4, Payload: payload}}},
		"SDK 1.0":        {Version: 0x01000005, Platform: 0xA1642, ShortHeader: true, Items: []titest.Item{{Type: 4, Payload: payload}}},
	} {
		got := play(t, p.Bytes(), radar.Hints{Config: config})
		want := make([]complex128, 8*52)
		want[5*52+3] = 7 - 2i
		if got.Format != "ti-demo-complex" || got.Profile.Samples != 52 || got.Profile.Antennas != 8 || !slices.Equal(got.frames[0].IQ, want) {
			t.Errorf("%s: got %+v", name, got.Description)
		}
	}
}

func TestAMapWithoutItsConfigurationIsCountedOnly(t *testing.T) {
	config := titest.Profile(t, "6843aop-chair")
	got := play(t, titest.Log(t, config, 9), radar.Hints{})
	if len(got.frames) != 9 || len(got.Missing) != 1 || !strings.HasPrefix(got.Missing[0], "--radar-cfg") || got.Profile.FrameRateHz != 20 {
		t.Errorf("got %d frames of %+v", len(got.frames), got.Description)
	}
	withProfile := strings.Replace(config, "guiMonitor -1 0 0", "guiMonitor -1 0 1", 1)
	got = play(t, titest.Log(t, withProfile, 9), radar.Hints{CarrierGHz: 62, BinM: 0.05})
	expect(t, "with a range profile and flags", got.Profile, radar.Profile{Kind: radar.KindRangeBins, FrameRateHz: 20, CarrierGHz: 62, Samples: 64, Antennas: 12, BinM: 0.05})
	expect(t, "missing", got.Missing, []string{})
}

func TestTheRadarsClockGivesTheRate(t *testing.T) {
	for _, name := range []string{"1443-chair", "1642-chair", "6843isk-chair-lab"} {
		packets := simulate(t, strings.Replace(titest.Profile(t, name), " 0 50 1 0", " 0 40 1 0", 1), 9)
		expect(t, name, play(t, logOf(packets), radar.Hints{}).Profile.FrameRateHz, 25.0)
		expect(t, "with --rate", play(t, logOf(packets), radar.Hints{RateHz: 30}).Profile.FrameRateHz, 30.0)
		for i := range packets {
			packets[i].Cycles = 0
		}
		if got := play(t, logOf(packets), radar.Hints{}); got.Profile.FrameRateHz != 20 || !strings.Contains(got.notes(), "stock 20 frames") {
			t.Errorf("without a clock: %+v", got.Description)
		}
	}
}

func TestAnotherRadarsConfigurationIsRefused(t *testing.T) {
	for _, c := range [][3]string{
		{"1642-chair", "1843-chair", "is for the firmware out-of-box-demo"},
		{"1843-chair", "6843isk-chair", "starts at 60.15 GHz"},
		{"1843-cab", "1843-chair", "the radar's clock shows 40"},
		{"1843aop-chair", "1843-chair", "do not make a map of 3072 bytes"},
	} {
		_, err := Open(bytes.NewReader(titest.Log(t, titest.Profile(t, c[0]), 8)), radar.Hints{Config: titest.Profile(t, c[1])})
		if err == nil || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("%s read as %s gives %v", c[0], c[1], err)
		}
	}
	got := play(t, titest.Log(t, titest.Profile(t, "1642-bed"), 8), radar.Hints{Config: titest.Profile(t, "1642-cab")})
	if !strings.Contains(got.notes(), "asks for bins") {
		t.Errorf("another gate gives the notes %q", got.Notes)
	}
}

func TestTheLabsClutterRemovalLeavesNoPhase(t *testing.T) {
	config := strings.Replace(titest.Profile(t, "1642-chair"), "guiMonitor 0 0 0", "guiMonitor 0 0 1", 1)
	if got := play(t, titest.Log(t, config, 9), radar.Hints{}); got.Profile.Kind != radar.KindNoPhase || len(got.frames) != 9 || !strings.Contains(got.notes(), "guiMonitor") {
		t.Errorf("got %d frames of %+v", len(got.frames), got.Description)
	}
}

func TestFrameNumbersBecomeTime(t *testing.T) {
	const top = math.MaxUint32
	for name, c := range map[string]struct {
		numbers  []uint32
		steps    []float64
		counters radar.Counters
	}{
		"lost":            {[]uint32{5, 6, 9, 10, 14}, []float64{0, 1, 4, 5, 9}, radar.Counters{Lost: 5}},
		"repeated":        {[]uint32{5, 5, 8, 8, 9}, []float64{0, 3, 4}, radar.Counters{Repeated: 2, Lost: 2}},
		"wrapped":         {[]uint32{top - 1, top, 0, 1}, []float64{0, 1, 2, 3}, radar.Counters{}},
		"a flipped bit":   {[]uint32{5, 6, 7 + 1024, 8, 9}, []float64{0, 1, 3, 4}, radar.Counters{Reordered: 1, Lost: 1}},
		"an old frame":    {[]uint32{5, 6, 2, 7}, []float64{0, 1, 2}, radar.Counters{Reordered: 1}},
		"restarted":       {[]uint32{500, 501, 1, 2}, []float64{0, 1, 202, 203}, radar.Counters{}},
		"a leap of years": {[]uint32{5, 6, 1 << 30, 1<<30 + 1}, []float64{0, 1, 202, 203}, radar.Counters{}},
		"a wild last one": {[]uint32{5, 6, 1 << 30}, []float64{0, 1}, radar.Counters{Damaged: 1}},
	} {
		packets := simulate(t, titest.Profile(t, "1642-cab"), len(c.numbers))
		for i, number := range c.numbers {
			packets[i].Number = number
		}
		got := play(t, logOf(packets), radar.Hints{RateHz: 20})
		var steps []float64
		for _, frame := range got.frames {
			steps = append(steps, 20*frame.TimeS)
		}
		c.counters.Frames = int64(len(c.steps))
		expect(t, name, []any{steps, got.counters}, []any{c.steps, c.counters})
	}
}

func TestDamageCostsOnlyTheFramesThatItHits(t *testing.T) {
	for _, name := range []string{"1642-cab", "1443-cab", "1843-cab"} {
		hints := radar.Hints{Config: titest.Profile(t, name)}
		packets := simulate(t, hints.Config, 30)
		clean := play(t, logOf(packets), hints).frames
		for seed := range uint64(20) {
			dice := rand.New(rand.NewPCG(seed, 0))
			var log []byte
			var want []radar.Frame
			for i, p := range packets {
				raw := p.Bytes()
				switch luck := dice.IntN(8); {
				case i > 0 && luck == 0:
					at := 8 + dice.IntN(len(raw)-8)
					log = append(log, slices.Delete(raw, at, min(len(raw), at+1+dice.IntN(40)))...)
					continue
				case luck == 1:
					raw = append(raw, titest.Spoil(p, titest.Rubbish, dice)...)
				case luck == 2:
					raw = append(raw, "Debug: text\r\n\x02\x01\x04"...)
				}
				log, want = append(log, raw...), append(want, clean[i])
			}
			got := playFrom(t, iotest.HalfReader(iotest.DataErrReader(bytes.NewReader(log))), hints)
			isSame := func(a, b radar.Frame) bool { return a.TimeS == b.TimeS && slices.Equal(a.IQ, b.IQ) }
			if !slices.EqualFunc(got.frames, want, isSame) || got.counters.Damaged != int64(len(packets)-len(want)) {
				t.Fatalf("%s, seed %d: got %d frames and %+v, want %d frames", name, seed, len(got.frames), got.counters, len(want))
			}
		}
	}
}

func TestHalvesOfTwoFramesMakeNoFrame(t *testing.T) {
	for _, name := range []string{"1642-cab", "1843-cab"} {
		hints := radar.Hints{Config: titest.Profile(t, name)}
		log := titest.Log(t, hints.Config, 20)
		size := len(log) / 20
		// The loss takes a magic word with it, so the first frame reaches its declared length.
		got := play(t, slices.Delete(log, 10*size+190, 11*size+40), hints)
		if got.counters.Frames != 18 || got.counters.Damaged != 1 {
			t.Errorf("%s: got %+v", name, got.counters)
		}
	}
}

func TestAMinuteOfRubbishIsAGap(t *testing.T) {
	var log []byte
	dice := rand.New(rand.NewPCG(1, 1))
	packets := simulate(t, titest.Profile(t, "1642-cab"), 20)
	for i, p := range packets {
		if i >= 10 {
			p.Number += 1200
		}
		if log = append(log, p.Bytes()...); i == 9 {
			log = append(log, bytes.Repeat(titest.Spoil(p, titest.Rubbish, dice), 1200)...)
		}
	}
	got := play(t, log, radar.Hints{})
	expect(t, "counters", got.counters, radar.Counters{Frames: 20, Lost: 1200, SkippedBytes: 1200 * int64(len(packets[0].Bytes()))})
	expect(t, "the first time after it", got.frames[10].TimeS, 60.5)
}

func TestOtherBytesAreNotClaimed(t *testing.T) {
	for _, head := range []string{"", "time,I,Q\n", magic, magic + strings.Repeat("\xff", 64), strings.Repeat(magic, 20)} {
		if _, err := Open(strings.NewReader(head), radar.Hints{}); Recognise([]byte(head)) || err == nil || !strings.Contains(err.Error(), "921600 baud") {
			t.Errorf("%q: recognised, or opened with %v", head, err)
		}
	}
}

func FuzzOpen(f *testing.F) {
	configs := []string{"", titest.Profile(f, "1443-cab"), titest.Profile(f, "1843-cab"), titest.TrackerConfig}
	for i, config := range configs[1:] {
		f.Add(titest.Log(f, config, 3), uint8(i+1))
		f.Add(titest.Log(f, config, 2), uint8(0))
	}
	f.Add(trackerPacket(1, titest.Track(0, 1, 0), titest.Vitals{}.Item()), uint8(0))
	f.Fuzz(func(t *testing.T, log []byte, choice uint8) {
		hints := radar.Hints{Config: configs[int(choice)%len(configs)]}
		stream, err := Open(bytes.NewReader(log), hints)
		if err != nil {
			return
		}
		got := drain(t, stream)
		for i, frame := range got.frames {
			if len(frame.IQ) != got.Profile.Samples*got.Profile.Antennas || i > 0 && !(frame.TimeS > got.frames[i-1].TimeS) {
				t.Fatalf("frame %d has %d values at %g s, of %+v", i, len(frame.IQ), frame.TimeS, got.Profile)
			}
		}
		if trickled := playFrom(t, iotest.OneByteReader(bytes.NewReader(log)), hints); trickled.counters != got.counters {
			t.Fatalf("byte by byte gives %+v, and at once %+v", trickled.counters, got.counters)
		}
	})
}
