//go:build !race

package dca1000_test

import (
	"math"
	"math/cmplx"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/farpulse/farpulse/edge/internal/pipeline"
	"github.com/farpulse/farpulse/edge/internal/radar"
	"github.com/farpulse/farpulse/edge/internal/radar/dca1000"
	"github.com/farpulse/farpulse/edge/internal/radar/dca1000/dcatest"
	firmwareconfig "github.com/farpulse/farpulse/firmware-config"
	"github.com/farpulse/farpulse/shared/dsp"
	"github.com/farpulse/farpulse/shared/wire"
	"github.com/farpulse/farpulse/testkit"
)

// chirpByChirp reads each chirp of so many receivers and samples as a frame of its own, with a .cfg that may have the order wrong.
func chirpByChirp(t *testing.T, open opener, file []byte, rxMask, samples, sampleSwap string) (radar.Stream, []radar.Frame) {
	return read(t, open, file, config("channelCfg 3", "channelCfg "+rxMask, " 64 ", " "+samples+" ",
		"frameCfg 0 0 2", "frameCfg 0 0 1", "-1 0 1 1 1", "-1 0 "+sampleSwap+" 1 1"), dca1000.Options{})
}

// strongestPerMin gives the highest line between two rates in a phase at 20 Hz.
func strongestPerMin(t *testing.T, phase []float64, low, high float64) float64 {
	const size, perMinPerBin = 1 << 15, 20.0 * 60 / (1 << 15)
	periodogram, err := dsp.NewPeriodogram(size)
	if err != nil {
		t.Fatal(err)
	}
	power, err := periodogram.Power(dsp.Detrend(phase))
	if err != nil {
		t.Fatal(err)
	}
	first := int(low / perMinPerBin)
	return float64(first+floats.MaxIdx(power[first:int(high/perMinPerBin)])) * perMinPerBin
}

func TestTheDemoCaptureGivesItsValues(t *testing.T) {
	file := testkit.Capture(t, "ti-dca1000-demo.bin")
	_, chirps := chirpByChirp(t, dca1000.OpenRaw, file, "15", "100", "1")
	first, last := chirps[0].IQ, chirps[len(chirps)-1].IQ
	got := []complex128{first[0], first[1], first[100], chirps[1].IQ[0], last[398], last[399]}
	if want := []complex128{-269 + 602i, -189 + 390i, 52 - 164i, -323 + 560i, -812 - 22i, -795 - 367i}; len(chirps) != 800 || !slices.Equal(got, want) {
		t.Fatalf("%d chirps gave %v, want %v", len(chirps), got, want)
	}
	padded := append(slices.Clone(first[:100]), make([]complex128, 28)...)
	if echo := spectrum(first[:100])[7]; peakBin(first[:100]) != 7 || peakBin(padded) != 9 || cmplx.Abs(echo-(-30333.8+32094.2i)) > 0.1 || dca1000.Recognise(file) {
		t.Errorf("the peak is in bin %d, and bin 7 is %v", peakBin(first[:100]), echo)
	}
	for receiver := range 4 {
		phase, before := []float64{0}, spectrum(first[100*receiver:][:100])[7]
		for chirp := 2; chirp < len(chirps); chirp += 2 {
			echo := spectrum(chirps[chirp].IQ[100*receiver:][:100])[7]
			phase, before = append(phase, phase[len(phase)-1]+cmplx.Phase(echo/before)), echo
		}
		breaths, beats, span := strongestPerMin(t, phase, 6, 40), strongestPerMin(t, phase, 50, 120), floats.Max(phase)-floats.Min(phase)
		if math.Abs(breaths-15.25) > 0.15 || math.Abs(beats-69.45) > 0.35 || receiver == 0 && math.Abs(span-11.9) > 0.1 {
			t.Errorf("receiver %d has lines at %.2f and %.2f a minute, and spans %.2f rad", receiver, breaths, beats, span)
		}
	}
}

func TestTheMIMOCaptureGivesItsValues(t *testing.T) {
	file := testkit.Capture(t, "ti-dca1000-mimo.bin")
	if _, chirps := chirpByChirp(t, dca1000.OpenRaw, file, "15", "256", "1"); !slices.Equal(chirps[0].IQ[:2], []complex128{6561 + 3761i, 112 + 4568i}) {
		t.Errorf("it starts with %v", chirps[0].IQ[:2])
	}
	stream, frames := read(t, dca1000.OpenRaw, file, config("channelCfg 3 1", "channelCfg 15 7", " 64 ", " 256 ",
		"frameCfg 0 0 2", "chirpCfg 1 1 0 0 0 0 0 2\nchirpCfg 2 2 0 0 0 0 0 4\nframeCfg 0 2 64"), dca1000.Options{})
	if stream.Counters() != (radar.Counters{Frames: 1}) || stream.Describe().Profile.Antennas != 12 {
		t.Fatalf("%+v counted %+v", stream.Describe(), stream.Counters())
	}
	for antenna := range slices.Chunk(frames[0].IQ, 256) {
		if bin := peakBin(antenna); bin != 38 {
			t.Errorf("an antenna peaks in bin %d", bin)
		}
	}
}

func TestTheOneFramePcapGivesItsValues(t *testing.T) {
	file := testkit.Capture(t, "ti-dca1000-one-frame.pcap")
	stream, _ := read(t, dca1000.Open, file, "", dca1000.Options{})
	if got, want := stream.Describe().Layout, "12 data packets with 16384 bytes of samples; control messages 09 (ping), 01 (reset), "+
		"03 (configure), 0B (set up packets), 05 (start), status (recording complete)"; got != want || !dca1000.Recognise(file) {
		t.Errorf("it holds %q, want %q", got, want)
	}
	stream, chirps := chirpByChirp(t, dca1000.Open, file, "1", "256", "0")
	if stream.Counters() != (radar.Counters{Frames: 16}) || chirps[15].TimeS != 0.75 {
		t.Fatalf("counted %+v; the late last packet must not move its frame", stream.Counters())
	}
	got := []complex128{chirps[0].IQ[0], chirps[0].IQ[1], chirps[415/256].IQ[415%256], chirps[4065/256].IQ[4065%256]}
	if want := []complex128{-255 + 168i, -497 - 356i, -88 + 193i, 223 + 120i}; !slices.Equal(got, want) || peakBin(chirps[0].IQ) != 59 {
		t.Errorf("got %v and a peak in bin %d, want %v and 59", got, peakBin(chirps[0].IQ), want)
	}
	for i, block := range chirps[4:] {
		if got, want := peakBin(block.IQ), peakBin(chirps[i%4].IQ); got != want {
			t.Errorf("block %d of 256 samples peaks in bin %d, and that receiver's first in %d", i+4, got, want)
		}
	}
	_, misread := read(t, dca1000.Open, file, config(" 64 ", " 256 "), dca1000.Options{Layout: dca1000.TwoLane, IQOrder: dca1000.IFirst})
	if bin := peakBin(misread[0].IQ[:256]); bin != 197 {
		t.Errorf("read as I first, it peaks in bin %d", bin)
	}
}

func TestTheCommandsPcapSaysWhatItHolds(t *testing.T) {
	for _, stated := range []string{"", dcatest.Config} {
		stream, frames := read(t, dca1000.Open, testkit.Capture(t, "ti-dca1000-commands.pcap"), stated, dca1000.Options{})
		want := "no samples; control messages 01 (reset), 02, 05 (start), 06 (stop), 0B (set up packets), 03 (configure), 04, 09 (ping), status (0x0000), FPGA 2.8"
		if d := stream.Describe(); d.Layout != want || d.Profile.Kind != radar.KindNoPhase || frames != nil {
			t.Errorf("got %+v, want %q", d, want)
		}
	}
}

func TestRealConfigsGiveTheirLayouts(t *testing.T) {
	for name, c := range map[string]struct {
		bytes  int
		layout string
	}{"ti-lvds-xwr1443.cfg": {311296, "four-lane, I first"}, "ti-lvds-xwr1843.cfg": {131072, "two-lane, Q first"}} {
		stream, _ := read(t, dca1000.OpenRaw, make([]byte, c.bytes), string(testkit.Capture(t, name)), dca1000.Options{})
		if d := stream.Describe(); !strings.HasSuffix(d.Layout, c.layout) || d.Profile.Antennas != 8 || stream.Counters() != (radar.Counters{Frames: 1}) {
			t.Errorf("%s: %+v counted %+v", name, d, stream.Counters())
		}
	}
}

func expectTheDemosPerson(t *testing.T, profile radar.Profile, frames []radar.Frame) {
	p, err := pipeline.New(profile, pipeline.Options{})
	if err != nil {
		t.Fatal(err)
	}
	var rows []wire.Reading
	for _, frame := range frames {
		for _, second := range p.Push(&frame) {
			rows = append(rows, second.Subject)
		}
	}
	if len(frames) != 400 || math.Abs(profile.BinM-0.09993) > 1e-5 || math.Abs(4*math.Pi*profile.MMPerRad()-4.8771) > 1e-4 {
		t.Fatalf("%+v gave %d frames", profile, len(frames))
	}
	for i, r := range rows {
		isLast := i >= len(rows)-2
		if isLast && (r.RangeM == nil || math.Abs(*r.RangeM-0.7) > 0.05 || r.RRPerMin == nil) || r.RRPerMin != nil && math.Abs(*r.RRPerMin-15.3) > 1 {
			t.Errorf("%q is not a person at 0.7 m who breathes 15.3 times a minute", r.CSVCells())
		}
	}
}

func TestTheDemoCaptureGivesItsPersonAsAFile(t *testing.T) {
	stream, frames := read(t, dca1000.OpenRaw, testkit.Capture(t, "ti-dca1000-demo.bin"), string(testkit.Capture(t, "ti-dca1000-demo.cfg")), dca1000.Options{})
	expectTheDemosPerson(t, stream.Describe().Profile, frames)
}

func TestTheDemoCaptureGivesItsPersonOverUDP(t *testing.T) {
	const packetsAhead, frameBytes = 20, 3200
	packets := dcatest.Packets(testkit.Capture(t, "ti-dca1000-demo.bin"))
	card := dcatest.Start(t, dcatest.Script{Packets: packets[:packetsAhead]})
	connection := connect(t, patient(card, string(testkit.Capture(t, "ti-dca1000-demo.cfg"))))
	frames := take(t, connection, 6)
	// The card keeps just ahead of the reader, so that no buffer overflows on a busy machine.
	for sent := packetsAhead; len(frames) < 400; frames = append(frames, take(t, connection, 1)...) {
		for ; sent < min(len(packets), len(frames)*frameBytes/dcatest.PayloadBytes+packetsAhead); sent++ {
			card.Send(packets[sent])
		}
	}
	expectTheDemosPerson(t, connection.Describe().Profile, frames)
}

func TestEveryProfileForTheCardGivesTheSamplesThatTheRadarTook(t *testing.T) {
	for _, profile := range firmwareconfig.All() {
		if !strings.Contains(profile.Firmware, "DCA1000") {
			continue
		}
		sensor := dcatest.Radar{Config: profile.Text, QFirst: true}
		if profile.Board == "1443" {
			sensor.Layout, sensor.QFirst = dca1000.FourLane, false
		}
		raw, truth := sensor.Simulate(t, 2)
		stream, frames := read(t, dca1000.OpenRaw, raw, profile.Text, dca1000.Options{})
		if d := stream.Describe(); d.Profile.Validate() != nil || d.Notes != nil || len(frames) != 2 || !slices.Equal(frames[1].IQ, truth[1]) {
			t.Errorf("%s gives %d frames of %+v", profile.Name, len(frames), d)
		}
	}
}

func TestTheOneFramePcapsPacketsFollowEachOtherAndTheLastIsLate(t *testing.T) {
	packets := dca1000.PacketsOf(t, testkit.Capture(t, "ti-dca1000-one-frame.pcap"))
	if len(packets) != 12 {
		t.Fatalf("it has %d packets", len(packets))
	}
	for i, p := range packets {
		if want := min(1456, 16384-1456*i); int(p.Sequence) != i+1 || int(p.Offset) != 1456*i || p.Bytes != want {
			t.Errorf("packet %d is %+v", i+1, p)
		}
	}
	if lateS := packets[11].Arrived.Sub(packets[10].Arrived).Seconds(); math.Abs(lateS-2) > 0.05 {
		t.Errorf("the last is %.2f s late", lateS)
	}
}
