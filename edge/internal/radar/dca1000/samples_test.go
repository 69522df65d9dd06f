package dca1000_test

import (
	"bytes"
	"errors"
	"io"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/dsp/fourier"

	"github.com/farpulse/farpulse/edge/internal/radar"
	"github.com/farpulse/farpulse/edge/internal/radar/dca1000"
	"github.com/farpulse/farpulse/edge/internal/radar/dca1000/dcatest"
)

// usual is a radar that does as its .cfg says. Its frames have usualBytes.
var usual = dcatest.Radar{Config: dcatest.Config, QFirst: true}

const usualBytes = 1024

// config gives the tests' .cfg with some of its text replaced.
func config(oldAndNew ...string) string {
	return strings.NewReplacer(oldAndNew...).Replace(dcatest.Config)
}

type opener func(io.Reader, radar.Hints, dca1000.Options) (radar.Stream, error)

func read(t testing.TB, open opener, file []byte, config string, options dca1000.Options) (radar.Stream, []radar.Frame) {
	t.Helper()
	stream, err := open(bytes.NewReader(file), radar.Hints{Config: config}, options)
	if err != nil {
		t.Fatal(err)
	}
	for frames := []radar.Frame(nil); ; {
		var frame radar.Frame
		if err := stream.Next(&frame); errors.Is(err, io.EOF) {
			return stream, frames
		} else if err != nil {
			t.Fatal(err)
		}
		frames = append(frames, frame)
	}
}

func spectrum(chirp []complex128) []complex128 {
	return fourier.NewCmplxFFT(len(chirp)).Coefficients(nil, chirp)
}

func peakBin(chirp []complex128) int { return cmplxs.MaxAbsIdx(spectrum(chirp)) }

func notes(stream radar.Stream) string { return strings.Join(stream.Describe().Notes, "; ") }

func TestEveryLayoutAndOrderIsToldFromTheSamples(t *testing.T) {
	for _, stated := range []string{config("channelCfg 3", "channelCfg 15"), config("channelCfg 3", "channelCfg 15", "60.25", "77", "-1 0 1 1 1", "0 0 0 1")} {
		for _, layout := range []string{dca1000.TwoLane, dca1000.FourLane, dca1000.Pairs} {
			for _, qFirst := range []bool{false, true} {
				raw, truth := dcatest.Radar{Config: stated, Layout: layout, QFirst: qFirst}.Simulate(t, 2)
				stream, frames := read(t, dca1000.OpenRaw, raw, stated, dca1000.Options{})
				if len(frames) != 2 || !slices.Equal(frames[1].IQ, truth[1]) || frames[1].TimeS != 0.05 {
					t.Errorf("%s, Q first %t, was read as %+v", layout, qFirst, stream.Describe())
				}
				asStated := layout == dca1000.TwoLane && qFirst
				if strings.Contains(stated, " 77 ") {
					asStated = layout == dca1000.FourLane && !qFirst
				}
				if asStated != (notes(stream) == "") {
					t.Errorf("%s, Q first %t: the notes are %q", layout, qFirst, notes(stream))
				}
			}
		}
	}
}

func TestEveryKindOfChirpGivesItsSamples(t *testing.T) {
	threeTX := config("channelCfg 3 1", "channelCfg 15 7", "frameCfg 0 0", "chirpCfg 1 1 0 0 0 0 0 4\nchirpCfg 2 2 0 0 0 0 0 2\nframeCfg 0 2")
	for name, c := range map[string]struct {
		config, layout string
		antennas       int
	}{
		"12 bits":                  {config("adcCfg 2", "adcCfg 0"), "", 2},
		"14 bits":                  {config("adcCfg 2", "adcCfg 1"), "", 2},
		"one receiver":             {config("channelCfg 3", "channelCfg 4"), "", 1},
		"three transmitters":       {threeTX, "", 12},
		"two of four lanes in use": {config("channelCfg 3", "channelCfg 10", "60.25", "77", "-1 0 1 1 1", "0 1 0 1"), dca1000.FourLane, 2},
	} {
		raw, truth := dcatest.Radar{Config: c.config, Layout: c.layout, QFirst: true}.Simulate(t, 2)
		stream, frames := read(t, dca1000.OpenRaw, raw, c.config, dca1000.Options{})
		if d := stream.Describe(); d.Profile.Antennas != c.antennas || d.Profile.Validate() != nil || len(frames) != 2 || !slices.Equal(frames[1].IQ, truth[1]) {
			t.Errorf("%s was read as %+v", name, d)
		}
	}
}

func TestChirpsOfOneTransmitterAreAveraged(t *testing.T) {
	// Two frames of one chirp each are read as one frame of two.
	raw, truth := dcatest.Radar{Config: config("frameCfg 0 0 2", "frameCfg 0 0 1"), QFirst: true}.Simulate(t, 2)
	want := cmplxs.AddTo(make([]complex128, len(truth[0])), truth[0], truth[1])
	cmplxs.Scale(0.5, want)
	for _, stated := range []string{dcatest.Config, config("chirpCfg 0 0", "chirpCfg 0 1", "frameCfg 0 0 2", "frameCfg 0 1 1")} {
		if _, frames := read(t, dca1000.OpenRaw, raw, stated, dca1000.Options{}); len(frames) != 1 || !slices.Equal(frames[0].IQ, want) {
			t.Errorf("got %v, want %v", frames, want)
		}
	}
}

func TestAntennasPastTheLimitAreLeftOut(t *testing.T) {
	five := config("channelCfg 3 1", "channelCfg 15 7", "frameCfg 0 0",
		"chirpCfg 1 1 0 0 0 0 0 2\nchirpCfg 2 2 0 0 0 0 0 3\nchirpCfg 3 3 0 0 0 0 0 4\nchirpCfg 4 4 0 0 0 0 0 5\nframeCfg 0 4")
	raw, _ := usual.Simulate(t, 10)
	if stream, frames := read(t, dca1000.OpenRaw, raw, five, dca1000.Options{}); stream.Describe().Profile.Antennas != 16 || len(frames[0].IQ) != 16*64 {
		t.Errorf("%+v gave %d samples", stream.Describe(), len(frames[0].IQ))
	}
}

func TestRealSamplesShowAPersonOnceAndWithTheRightPhase(t *testing.T) {
	for layout, stated := range map[string]string{
		dca1000.TwoLane:  config("adcCfg 2 1", "adcCfg 2 0"),
		dca1000.FourLane: config("adcCfg 2 1", "adcCfg 2 0", "60.25", "77", "-1 0 1 1 1", "1 0 0 1"),
	} {
		raw, truth := dcatest.Radar{Config: stated, Layout: layout}.Simulate(t, 1)
		stream, frames := read(t, dca1000.OpenRaw, raw, stated, dca1000.Options{})
		p := stream.Describe().Profile
		got, want := frames[0].IQ[p.Samples:], truth[0][64:]
		bin := peakBin(got)
		if p.Samples != 32 || math.Abs(float64(bin)*p.BinM-0.8) > 0.1 || math.Abs(cmplx.Phase(spectrum(got)[bin]/spectrum(want)[bin])) > 0.05 {
			t.Errorf("%s: %+v shows %v in bin %d, want the phase of %v", layout, p, spectrum(got)[bin], bin, spectrum(want)[bin])
		}
	}
}

func TestAFlippedTopBitIsPutBack(t *testing.T) {
	raw, truth := usual.Simulate(t, 1)
	for i := 1; i < len(raw); i += 2 {
		raw[i] ^= 0x80
	}
	if stream, frames := read(t, dca1000.OpenRaw, raw, dcatest.Config, dca1000.Options{}); !slices.Equal(frames[0].IQ, truth[0]) {
		t.Errorf("it was read as %+v", stream.Describe())
	}
}

func TestFlagsOverruleTheSamples(t *testing.T) {
	raw, truth := usual.Simulate(t, 1)
	stream, frames := read(t, dca1000.OpenRaw, raw, dcatest.Config, dca1000.Options{Layout: dca1000.TwoLane, IQOrder: dca1000.IFirst})
	if got, right := peakBin(frames[0].IQ[:64]), peakBin(truth[0][:64]); got != 64-right || !strings.Contains(notes(stream), "does not confirm") {
		t.Errorf("the peak of bin %d is in bin %d, with the notes %q", right, got, notes(stream))
	}
}

func TestNoiseLeavesTheStatedOrder(t *testing.T) {
	dice, stated := rand.New(rand.NewPCG(1, 2)), config("channelCfg 3", "channelCfg 1", "frameCfg 0 0 2", "frameCfg 0 0 1")
	for range 50 {
		var raw []byte
		for range 128 {
			word := int16(100 * dice.NormFloat64())
			raw = append(raw, byte(word), byte(word>>8))
		}
		if stream, _ := read(t, dca1000.OpenRaw, raw, stated, dca1000.Options{}); !strings.Contains(notes(stream), "does not confirm --dca-layout two-lane --iq-order qi") {
			t.Fatalf("noise was read as %+v", stream.Describe())
		}
	}
}

func TestAFarWallDoesNotTurnTheOrder(t *testing.T) {
	var raw []byte
	for n := range 64 {
		// The wall, in the upper half of the spectrum, returns nine times the person's power.
		z := cmplx.Rect(300, 2*math.Pi*6.3*float64(n)/64) + cmplx.Rect(900, 2*math.Pi*45.6*float64(n)/64)
		q, i := int16(imag(z)), int16(real(z))
		raw = append(raw, byte(q), byte(q>>8), byte(i), byte(i>>8))
	}
	stream, frames := read(t, dca1000.OpenRaw, bytes.Repeat(raw, 4), dcatest.Config, dca1000.Options{Layout: dca1000.Pairs})
	if bin := peakBin(frames[0].IQ[:64]); bin != 46 {
		t.Errorf("the wall is in bin %d of %+v", bin, stream.Describe())
	}
}

func TestARawFileThatIsCutOffKeepsItsWholeFrames(t *testing.T) {
	raw, _ := usual.Simulate(t, 3)
	if stream, _ := read(t, dca1000.OpenRaw, raw[:len(raw)-1], dcatest.Config, dca1000.Options{}); stream.Counters() != (radar.Counters{Frames: 2, Damaged: 1}) {
		t.Errorf("counted %+v", stream.Counters())
	}
}

func TestPacketsThatARecorderFilledWithZerosAreLeftOut(t *testing.T) {
	raw, truth := usual.Simulate(t, 40)
	clear(raw[5*dcatest.PayloadBytes : 8*dcatest.PayloadBytes])
	stream, frames := read(t, dca1000.OpenRaw, raw, dcatest.Config, dca1000.Options{})
	if got := missing(t, frames, truth); !slices.Equal(got, []int{7, 8, 9, 10, 11}) || stream.Counters() != (radar.Counters{Frames: 35, Damaged: 2, Lost: 3}) {
		t.Errorf("frames %v are missing, and it counted %+v", got, stream.Counters())
	}
}

func TestUnusableSettingsNameTheirCure(t *testing.T) {
	for want, c := range map[string]struct {
		config  string
		options dca1000.Options
	}{
		"add --radar-cfg":                      {},
		"shorter than one frame of 1024 bytes": {config: dcatest.Config},
		"record with lvdsStreamCfg -1 0 1 0":   {config: config("-1 0 1 0", "-1 1 1 0")},
		"over the limit of 12582912":           {config: config("frameCfg 0 0 2", "frameCfg 0 0 60000")},
		"the card takes 4":                     {config: config("channelCfg 3", "channelCfg 255")},
		"use an even number":                   {config: config("channelCfg 3", "channelCfg 1", " 64 ", " 63 ")},
		"profileCfg":                           {config: config("profileCfg", "%")},
		"give two-lane, four-lane or pairs":    {dcatest.Config, dca1000.Options{Layout: "2"}},
		"give iq or qi":                        {dcatest.Config, dca1000.Options{IQOrder: "IIQQ"}},
	} {
		if _, err := dca1000.OpenRaw(strings.NewReader("short"), radar.Hints{Config: c.config}, c.options); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
