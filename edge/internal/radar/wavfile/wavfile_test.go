package wavfile_test

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/farpulse/farpulse/edge/internal/radar"
	"github.com/farpulse/farpulse/edge/internal/radar/wavfile"
)

const pcm, float = 1, 3

func little(values ...any) (raw []byte) {
	for _, value := range values {
		var err error
		if raw, err = binary.Append(raw, binary.LittleEndian, value); err != nil {
			panic(err)
		}
	}
	return raw
}

func chunk(id string, body []byte) []byte {
	return little([]byte(id), uint32(len(body)), body, make([]byte, len(body)%2))
}

func riff(chunks ...[]byte) []byte {
	return chunk("RIFF", append([]byte("WAVE"), slices.Concat(chunks...)...))
}

type format struct {
	encoding, channels, bits uint16
	rateHz                   uint32
	extensible               bool
}

var usual = format{encoding: pcm, channels: 2, bits: 16, rateHz: 100}

func (f format) chunk() []byte {
	block := f.channels * f.bits / 8
	rest := little(f.channels, f.rateHz, f.rateHz*uint32(block), block, f.bits)
	if f.extensible {
		return chunk("fmt ", little(uint16(0xFFFE), rest, uint16(22), f.bits, uint32(3), f.encoding, make([]byte, 14)))
	}
	return chunk("fmt ", little(f.encoding, rest))
}

func (f format) data(samples []complex128) (raw []byte) {
	for _, z := range samples {
		for _, value := range []float64{real(z), imag(z), 0.75}[:f.channels] {
			switch {
			case f.encoding == float && f.bits == 32:
				raw = binary.LittleEndian.AppendUint32(raw, math.Float32bits(float32(value)))
			case f.encoding == float:
				raw = binary.LittleEndian.AppendUint64(raw, math.Float64bits(value))
			case f.bits == 8:
				raw = append(raw, byte(128+128*value))
			default:
				raw = append(raw, little(int32(value * (1 << 31)))[4-f.bits/8:]...)
			}
		}
	}
	return raw
}

func (f format) file(samples []complex128) []byte {
	return riff(f.chunk(), chunk("data", f.data(samples)))
}

// exact has no more bits than the narrowest encoding.
var exact = []complex128{0.5 - 0.25i, -1 + 0.125i, 0 + 0.9921875i, -0.0078125 - 0.5i, 0.25 + 0.25i}

func read(file []byte, hints radar.Hints) (stream radar.Stream, samples []complex128, timesS []float64, err error) {
	if stream, err = wavfile.Open(bytes.NewReader(file), hints); err != nil {
		return nil, nil, nil, err
	}
	var frame radar.Frame
	for {
		if err := stream.Next(&frame); errors.Is(err, io.EOF) {
			return stream, samples, timesS, nil
		} else if err != nil {
			return stream, samples, timesS, err
		}
		samples, timesS = append(samples, frame.IQ...), append(timesS, frame.TimeS)
	}
}

func encodings() (files [][]byte) {
	for _, f := range []format{{pcm, 2, 8, 100, false}, usual, {pcm, 2, 24, 100, false}, {pcm, 2, 32, 100, false}, {float, 2, 32, 100, false},
		{float, 2, 64, 100, false}, {pcm, 2, 24, 100, true}, {float, 3, 32, 100, true}, {pcm, 3, 8, 100, false}} {
		files = append(files, f.file(exact))
	}
	return files
}

func TestEveryEncodingGivesTheSameSamples(t *testing.T) {
	for i, file := range encodings() {
		stream, samples, timesS, err := read(file, radar.Hints{CarrierGHz: 24})
		if err != nil || !wavfile.Recognise(file) || !slices.Equal(samples, exact) || timesS[4] != 0.04 {
			t.Fatalf("encoding %d gave %v at %v (%v)", i, samples, timesS, err)
		}
		if d := stream.Describe(); d.Profile != (radar.Profile{Kind: radar.KindCW, FrameRateHz: 100, CarrierGHz: 24, Samples: 1, Antennas: 1}) || d.Missing != nil {
			t.Errorf("encoding %d is described as %+v", i, d)
		}
	}
}

func TestUntidyFilesGiveAllTheirSamplesAndNoMore(t *testing.T) {
	data, tags := usual.data(exact), chunk("cue ", []byte("not samples"))
	claiming := func(riffBytes, dataBytes uint32) []byte {
		return little([]byte("RIFF"), riffBytes, []byte("WAVE"), usual.chunk(), []byte("data"), dataBytes, data)
	}
	for name, file := range map[string][]byte{
		"odd chunks all round":   riff(chunk("JUNK", []byte("odd")), usual.chunk(), chunk("LIST", []byte("x")), chunk("data", data), tags),
		"a forgotten pad":        riff(chunk("JUNK", []byte("odd"))[:11], usual.chunk(), chunk("data", data)),
		"a tag past the end":     append(usual.file(exact), "ID3 and a title"...),
		"lengths of 0":           claiming(0, 0),
		"an empty file's header": claiming(36, 0),
		"written to a pipe":      claiming(math.MaxUint32, math.MaxUint32),
		"a header that lags":     claiming(44, 8),
		"cut within a sample":    append(claiming(1036, 1000), 1, 2, 3),
		"RF64": little([]byte("RF64"), int32(-1), []byte("WAVE"), chunk("ds64", little([]uint64{0, uint64(len(data)), 5})),
			usual.chunk(), []byte("data"), int32(-1), data, tags),
	} {
		if _, samples, _, err := read(file, radar.Hints{}); err != nil || !slices.Equal(samples, exact) {
			t.Errorf("%s: got %v (%v)", name, samples, err)
		}
	}
}

func TestNaNLeavesAGap(t *testing.T) {
	stream, _, timesS, err := read(format{float, 2, 32, 100, false}.file([]complex128{1, cmplx.NaN(), cmplx.Inf(), 1i}), radar.Hints{})
	if err != nil || !slices.Equal(timesS, []float64{0, 0.03}) || stream.Counters().Damaged != 2 {
		t.Errorf("got frames at %v (%v)", timesS, err)
	}
}

func TestSoundCardRatesAreFilteredBeforeTheyAreCut(t *testing.T) {
	for rateHz, wantHz := range map[uint32]float64{8000: 2000, 44100: 44100.0 / 23, 48000: 2000} {
		chest := func(timeS float64) complex128 { return cmplx.Rect(0.25, 2*math.Pi*timeS) }
		var samples []complex128
		for n := range rateHz / 10 {
			// Without a filter, this whistle would come out at 1.2 Hz, as a pulse of 72.
			timeS := float64(n) / float64(rateHz)
			samples = append(samples, chest(timeS)+cmplx.Rect(0.5, 2*math.Pi*(wantHz+1.2)*timeS))
		}
		samples[0] = cmplx.NaN()
		stream, got, timesS, err := read(format{float, 2, 32, rateHz, false}.file(samples), radar.Hints{})
		if err != nil {
			t.Fatal(err)
		}
		if d := stream.Describe(); d.Profile.FrameRateHz != wantHz || math.Abs(float64(len(got))-wantHz/10) > 1 || len(d.Missing) != 1 || len(d.Notes) != 1 {
			t.Errorf("%d Hz: %+v gave %d frames", rateHz, d, len(got))
		}
		for i := len(got) / 2; i < len(got); i++ {
			if off := cmplx.Abs(got[i] - chest(timesS[i]-0.0016)); !(off < 0.001) {
				t.Fatalf("%d Hz: the frame at %.4f s is off by %g", rateHz, timesS[i], off)
			}
		}
	}
}

func TestFaultsNameTheirCure(t *testing.T) {
	for want, file := range map[string][]byte{
		"mono, and one channel cannot tell":          format{pcm, 1, 16, 100, false}.file(exact),
		"both channels of the WAV file are the same": usual.file(slices.Repeat([]complex128{0.5 + 0.5i, 0}, 300)),
		"one channel of the WAV file is silent":      usual.file(slices.Repeat([]complex128{0.5, -0.5}, 300)),
		"export it as PCM":                           format{7, 2, 8, 100, false}.file(nil),
		"2 channels at 0 Hz":                         format{pcm, 2, 16, 0, false}.file(nil),
		"over the limit of 768000":                   format{pcm, 2, 16, 1e9, false}.file(nil),
		"--rate is 100, but the WAV file says 50 Hz": format{pcm, 2, 16, 50, false}.file(nil),
		"no format chunk":                            riff(chunk("data", nil)),
		"ends before its samples":                    usual.file(exact)[:30],
		"over 1000 chunks":                           riff(bytes.Repeat(chunk("JUNK", nil), 1001)),
		"big-endian":                                 []byte("RIFX0000WAVE"),
		"not a WAV file":                             []byte("RIFF0000AVI "),
	} {
		if _, _, _, err := read(file, radar.Hints{RateHz: 100}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestSilenceBeforeTheRadarIsOnIsNoFault(t *testing.T) {
	if _, samples, _, err := read(usual.file(append(make([]complex128, 600), exact...)), radar.Hints{}); err != nil || len(samples) != 605 {
		t.Errorf("got %d samples (%v)", len(samples), err)
	}
}

// checkAny holds for any bytes: frames have one sample each and rising times, and take at least two bytes.
func checkAny(t *testing.T, file []byte) {
	stream, samples, timesS, err := read(file, radar.Hints{})
	if errors.Is(err, io.EOF) || len(samples) != len(timesS) || 2*len(samples) > len(file) || !slices.IsSorted(timesS) {
		t.Fatalf("%d samples at %v (%v)", len(samples), timesS, err)
	}
	if stream != nil && stream.Describe().Profile.FrameRateHz > radar.MaxFrameRateHz {
		t.Fatalf("%+v is too fast", stream.Describe())
	}
}

func TestSpoiltFilesNeverGiveMisshapenFrames(t *testing.T) {
	dice := rand.New(rand.NewPCG(1, 2))
	for _, seed := range encodings() {
		for range 30 {
			file := slices.Clone(seed)
			file[dice.IntN(len(file))] = byte(dice.Uint32())
			checkAny(t, file)
			checkAny(t, seed[:dice.IntN(len(seed))])
		}
	}
}

func FuzzOpen(f *testing.F) {
	for _, seed := range encodings() {
		f.Add(seed)
	}
	f.Fuzz(checkAny)
}
