package dca1000_test

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/farpulse/farpulse/edge/internal/radar"
	"github.com/farpulse/farpulse/edge/internal/radar/dca1000"
	"github.com/farpulse/farpulse/edge/internal/radar/dca1000/dcatest"
)

// recording gives 40 frames in 29 packets.
func recording(t testing.TB) (packets [][]byte, truth [][]complex128) {
	raw, truth := usual.Simulate(t, 40)
	return dcatest.Packets(raw), truth
}

// missing checks that every frame is the true one for its time, and gives the numbers of those that did not come.
func missing(t *testing.T, frames []radar.Frame, truth [][]complex128) (numbers []int) {
	t.Helper()
	for number, want := range truth {
		if len(frames) == 0 || math.Abs(frames[0].TimeS-float64(number)/20) > 1e-9 {
			numbers = append(numbers, number)
			continue
		}
		if !slices.Equal(frames[0].IQ, want) {
			t.Errorf("frame %d has other samples than were sent", number)
		}
		frames = frames[1:]
	}
	if len(frames) > 0 {
		t.Errorf("a frame at %g s was never sent", frames[0].TimeS)
	}
	return numbers
}

func TestPacketsArePutInPlaceOrFlagged(t *testing.T) {
	p, truth := recording(t)
	for name, c := range map[string]struct {
		packets [][]byte
		missing []int
		want    radar.Counters
	}{
		"in order":         {p, nil, radar.Counters{Frames: 40}},
		"the first late":   {slices.Concat(p[1:3], p[:1], p[3:]), nil, radar.Counters{Frames: 40, Reordered: 1}},
		"two swapped":      {slices.Concat(p[:5], p[6:7], p[5:6], p[7:]), nil, radar.Counters{Frames: 40, Reordered: 1}},
		"repeats":          {slices.Concat(p[:5], p[:5], p[6:7], p[6:7], p[5:6], p[7:]), nil, radar.Counters{Frames: 40, Repeated: 6, Reordered: 1}},
		"one lost":         {slices.Concat(p[:5], p[6:]), []int{7, 8}, radar.Counters{Frames: 38, Damaged: 2}},
		"three lost":       {slices.Concat(p[:5], p[8:]), []int{7, 8, 9, 10, 11}, radar.Counters{Frames: 35, Damaged: 2, Lost: 3}},
		"one far too late": {slices.Concat(p[:5], p[6:20], p[5:6], p[20:]), []int{7, 8}, radar.Counters{Frames: 38, Damaged: 2, Reordered: 1}},
		"the last lost":    {p[:28], []int{39}, radar.Counters{Frames: 39, Damaged: 1}},
	} {
		t.Run(name, func(t *testing.T) {
			for _, file := range [][]byte{dcatest.Packetised(c.packets), dcatest.Capture{}.File(dcatest.Datagrams(c.packets, 4098))} {
				stream, frames := read(t, dca1000.Open, file, dcatest.Config, dca1000.Options{})
				if got := missing(t, frames, truth); !slices.Equal(got, c.missing) || stream.Counters() != c.want || !dca1000.Recognise(file) {
					t.Errorf("%s: frames %v are missing, and it counted %+v", stream.Describe().Format, got, stream.Counters())
				}
			}
		})
	}
}

func TestRubbishBetweenPacketsGivesNoFrameAndCostsNone(t *testing.T) {
	sent, truth := recording(t)
	var packets [][]byte
	dice := rand.NewChaCha8([32]byte{})
	for _, packet := range sent {
		rubbish := make([]byte, len(packet))
		_, _ = dice.Read(rubbish) // never fails
		packets = append(packets, packet, rubbish, rubbish)
	}
	stream, frames := read(t, dca1000.Open, dcatest.Capture{}.File(dcatest.Datagrams(packets, 4098)), dcatest.Config, dca1000.Options{})
	if got, counters := missing(t, frames, truth), stream.Counters(); got != nil || counters.SkippedBytes == 0 || counters.Lost+counters.Damaged+counters.Repeated > 0 {
		t.Errorf("frames %v are missing, and it counted %+v", got, counters)
	}
}

func TestACountThatIsFarOnIsBelievedOnceItIsBorneOut(t *testing.T) {
	raw, truth := usual.Simulate(t, 40)
	const skipped = 20 * usualBytes // packets, which end with a frame
	var packets [][]byte
	for i, packet := range dcatest.Packets(raw) {
		binary.LittleEndian.PutUint32(packet, uint32(skipped+i+1))
		binary.LittleEndian.PutUint32(packet[4:], uint32((skipped+i)*dcatest.PayloadBytes))
		packets = append(packets, packet)
	}
	_, frames := read(t, dca1000.Open, dcatest.Capture{}.File(dcatest.Datagrams(packets, 4098)), dcatest.Config, dca1000.Options{})
	if got := missing(t, frames, truth); got != nil {
		t.Errorf("frames %v are missing", got)
	}
}

func TestARandomNetworkCostsOnlyTheFramesOfLostPackets(t *testing.T) {
	sent, truth := recording(t)
	for seed := range uint64(20) {
		dice, packets := rand.New(rand.NewPCG(seed, 0)), slices.Clone(sent[:1])
		var spoilt []int
		for i := 1; i < len(sent); i++ {
			switch dice.IntN(8) {
			case 0:
				for frame := i * dcatest.PayloadBytes / usualBytes; frame*usualBytes < (i+1)*dcatest.PayloadBytes && frame < len(truth); frame++ {
					spoilt = append(spoilt, frame)
				}
			case 1:
				packets = append(packets, sent[i], sent[i])
			case 2:
				packets = slices.Insert(packets, len(packets)-1, sent[i])
			default:
				packets = append(packets, sent[i])
			}
		}
		_, frames := read(t, dca1000.Open, dcatest.Packetised(packets), dcatest.Config, dca1000.Options{})
		if got, want := missing(t, frames, truth), slices.Compact(spoilt); !slices.Equal(got, want) {
			t.Errorf("seed %d: frames %v are missing, want %v", seed, got, want)
		}
	}
}

func TestARecordingMayStartAnywhere(t *testing.T) {
	p, truth := recording(t)
	stream, frames := read(t, dca1000.Open, dcatest.Packetised(p[5:]), dcatest.Config, dca1000.Options{})
	if got := missing(t, frames, truth[8:]); got != nil || stream.Counters().Lost != 0 {
		t.Errorf("frames %v are missing, and it counted %+v", got, stream.Counters())
	}
}

func TestAPacketisedFileThatLostBytesGivesNoFalseFrame(t *testing.T) {
	p, truth := recording(t)
	file, within := dcatest.Packetised(p), len(dcatest.Packetised(p[:5]))+100
	stream, frames := read(t, dca1000.Open, slices.Concat(file[:within], file[within+7:len(file)-50]), dcatest.Config, dca1000.Options{})
	if got := missing(t, frames, truth); !slices.Equal(got, []int{7, 8, 39}) || stream.Counters().SkippedBytes == 0 {
		t.Errorf("frames %v are missing, and it counted %+v", got, stream.Counters())
	}
}

func captures() []dcatest.Capture {
	ipv4 := []byte{0x08, 0}
	return []dcatest.Capture{
		{}, {BigEndian: true}, {Nanoseconds: true}, {NG: true}, {NG: true, BigEndian: true, Nanoseconds: true},
		{Link: 1, LinkHeader: slices.Concat(make([]byte, 12), []byte{0x81, 0, 0, 7}, ipv4)},
		{Link: 113, LinkHeader: slices.Concat(make([]byte, 14), ipv4)},
		{Link: 276, LinkHeader: slices.Concat(ipv4, make([]byte, 18))},
		{LinkHeader: []byte{2, 0, 0, 0}}, {Link: 101},
	}
}

func TestEveryKindOfCaptureKeepsThePauseBetweenTwoRecordings(t *testing.T) {
	p, truth := recording(t)
	first, second := dcatest.Datagrams(p, 5000), dcatest.Datagrams(p, 5000)
	for i := range second {
		second[i].At += first[len(first)-1].At + 7*time.Second
	}
	strangers := []dcatest.Datagram{{ToPort: 53, Payload: []byte("a name is looked up")}, first[0], {From: 9, ToPort: 5000, Payload: p[1][:500]}}
	want := slices.Concat(truth, make([][]complex128, 7*20), truth)
	for _, capture := range captures() {
		file := capture.File(slices.Concat(strangers, first[1:], second))
		stream, frames := read(t, dca1000.Open, file, dcatest.Config, dca1000.Options{})
		if missing(t, frames, want); stream.Counters() != (radar.Counters{Frames: 80, Lost: 140}) || !dca1000.Recognise(file) {
			t.Errorf("%+v: counted %+v", capture, stream.Counters())
		}
	}
}

func TestANewCountWithoutTimesLeavesAGap(t *testing.T) {
	p, truth := recording(t)
	_, frames := read(t, dca1000.Open, dcatest.Packetised(slices.Concat(p, p)), dcatest.Config, dca1000.Options{})
	if missing(t, frames, slices.Concat(truth, make([][]complex128, 2*20), truth)); len(frames) != 80 {
		t.Errorf("got %d frames", len(frames))
	}
}

func TestACaptureThatIsCutOffKeepsItsWholePackets(t *testing.T) {
	p, truth := recording(t)
	for _, capture := range []dcatest.Capture{{}, {NG: true}} {
		file := capture.File(dcatest.Datagrams(p, 4098))
		if _, frames := read(t, dca1000.Open, file[:len(file)-10], dcatest.Config, dca1000.Options{}); !slices.Equal(missing(t, frames, truth), []int{39}) {
			t.Errorf("%+v gave %d frames", capture, len(frames))
		}
	}
}

func TestPacketsWithoutAConfigAreDescribed(t *testing.T) {
	p, _ := recording(t)
	stream, frames := read(t, dca1000.Open, dcatest.Packetised(p), "", dca1000.Options{})
	if d := stream.Describe(); d.Layout != "29 data packets with 40960 bytes of samples" || !strings.HasPrefix(d.Missing[0], "--radar-cfg") || frames != nil {
		t.Errorf("got %+v", d)
	}
}

func TestUnusableCapturesNameTheirCure(t *testing.T) {
	p, _ := recording(t)
	datagrams := dcatest.Datagrams(p, 4098)
	for want, file := range map[string][]byte{
		"29 data packets cut short by the capture (use tcpdump -s 0)": dcatest.Capture{Snap: 96}.File(datagrams),
		"link type 105, not Ethernet":                                 dcatest.Capture{Link: 105}.File(datagrams),
		"no samples; 1 other packets; capture a DCA1000's UDP port":   dcatest.Capture{}.File([]dcatest.Datagram{{ToPort: 53, Payload: []byte("?")}}),
		"192 bytes of samples, but no whole frame of 1024 bytes":      dcatest.Capture{}.File(datagrams[28:]),
		"repair it with pcapfix":                                      append(dcatest.Capture{}.File(nil), bytes.Repeat([]byte{0xFF}, 99)...),
		"neither a packet capture nor":                                []byte("text"),
	} {
		if _, err := dca1000.Open(bytes.NewReader(file), radar.Hints{Config: dcatest.Config}, dca1000.Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestSamplesAreNotTakenForPackets(t *testing.T) {
	raw, _ := usual.Simulate(t, 8)
	for _, head := range [][]byte{nil, raw, make([]byte, 4096), bytes.Repeat([]byte{1, 0, 0, 0}, 1024)} {
		if dca1000.Recognise(head) {
			t.Errorf("% .16x was recognised", head)
		}
	}
}

// checkAny holds for any bytes: frames fit their profile, their times rise, and none is made up.
func checkAny(t *testing.T, open opener, file []byte, config string) {
	stream, err := open(bytes.NewReader(file), radar.Hints{Config: config}, dca1000.Options{})
	if errors.Is(err, io.EOF) {
		t.Fatal("Open gave a bare io.EOF")
	} else if err != nil {
		return
	}
	var frame radar.Frame
	for p, lastS, samples := stream.Describe().Profile, -1.0, 0; stream.Next(&frame) == nil; lastS = frame.TimeS {
		if samples += len(frame.IQ); len(frame.IQ) != p.Antennas*p.Samples || !(frame.TimeS > lastS) || 4*samples > len(file) {
			t.Fatalf("%+v gave %d samples at %g s, after %g s", p, len(frame.IQ), frame.TimeS, lastS)
		}
	}
}

// tiny has frames of 64 bytes, so that short files hold many.
var tiny = config(" 64 ", " 16 ", "channelCfg 3", "channelCfg 1", "frameCfg 0 0 2", "frameCfg 0 0 1")

func seeds(t testing.TB) (files [][]byte) {
	raw, _ := dcatest.Radar{Config: tiny}.Simulate(t, 24)
	packets := dcatest.Packets(raw)
	for _, capture := range captures() {
		files = append(files, capture.File(append(dcatest.Datagrams(packets, 4098), dcatest.Datagram{Payload: dcatest.Reply(dcatest.CodeStatus, 0x100)})))
	}
	return append(files, dcatest.Packetised(packets))
}

func TestSpoiltFilesNeverGiveMisshapenFrames(t *testing.T) {
	dice := rand.New(rand.NewPCG(1, 2))
	for _, seed := range seeds(t) {
		for range 10 {
			file := slices.Clone(seed)
			file[dice.IntN(160)] = byte(dice.Uint32())
			checkAny(t, dca1000.Open, file, tiny)
			checkAny(t, dca1000.Open, seed[:dice.IntN(len(seed))], "")
		}
	}
}

func FuzzOpen(f *testing.F) {
	for _, seed := range seeds(f) {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, file []byte) { checkAny(t, dca1000.Open, file, tiny) })
}

func FuzzOpenRaw(f *testing.F) {
	for _, stated := range []string{tiny, strings.NewReplacer("adcCfg 2 1", "adcCfg 0 0", "60.25", "77", "-1 0 1 1 1", "1 0 0 1").Replace(tiny)} {
		raw, _ := dcatest.Radar{Config: stated}.Simulate(f, 8)
		f.Add(raw, stated)
	}
	f.Fuzz(func(t *testing.T, file []byte, config string) { checkAny(t, dca1000.OpenRaw, file, config) })
}
