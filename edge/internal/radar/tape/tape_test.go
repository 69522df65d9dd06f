package tape

import (
	"bytes"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"testing/synctest"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/farpulse/farpulse/edge/internal/radar"
	"github.com/farpulse/farpulse/shared/wire"
)

// list is a source of given frames, with a pause before each.
type list struct {
	radar.Source
	frames []radar.Frame
	pause  time.Duration
}

func (l *list) Close() error { return nil }

func (l *list) Next(frame *radar.Frame) error {
	if len(l.frames) == 0 {
		return io.EOF
	}
	time.Sleep(l.pause)
	*frame, l.frames = l.frames[0], l.frames[1:]
	return nil
}

// everything holds each kind of record and of frame, in each width of number.
func everything(seed uint64) (frames []radar.Frame) {
	dice := rand.New(rand.NewPCG(seed, 0))
	add := func(frame radar.Frame) {
		frame.TimeS = float64(len(frames)) + dice.Float64()
		frames = append(frames, frame)
	}
	add(radar.Frame{Event: &radar.Event{Fault: wire.ReasonNoRadar}})
	add(radar.Frame{Event: &radar.Event{}})
	for _, kind := range []radar.Kind{radar.KindFMCW, radar.KindUWBRF, radar.KindDisplacement, radar.KindRates} {
		profile := radar.Profile{Kind: kind, FrameRateHz: 20.01, CarrierGHz: 60.1, Samples: 2, Antennas: 1, BinM: 0.04, FirstBinM: 0.2}
		add(radar.Frame{Event: &radar.Event{Connected: &radar.Description{Format: "made-up", Layout: "v1\x1b[2J", Profile: profile, Notes: []string{"a note"}}}})
		for _, v := range []float64{-1234, float64(dice.Float32()), dice.Float64()} {
			add(map[radar.Kind]radar.Frame{
				radar.KindFMCW: {IQ: []complex128{complex(v, 1), complex(2, -v)}}, radar.KindUWBRF: {RF: []float64{v, 0}},
				radar.KindDisplacement: {DisplacementMM: v, Claim: radar.Claim{RangeM: radar.State(v)}},
				radar.KindRates: {ClaimOnly: true, Claim: radar.Claim{
					Presence: radar.SomebodyMoving, HRBPM: radar.State(0), RRPerMin: radar.State(v), Wave: []float64{v, 3},
				}},
			}[kind])
		}
	}
	return frames
}

// disk fails once it holds size bytes, and stands still until it is woken if it is asleep.
type disk struct {
	bytes.Buffer
	size   int
	asleep chan struct{}
}

func (d *disk) Close() error { return nil }

func (d *disk) Write(data []byte) (int, error) {
	if d.asleep != nil {
		<-d.asleep
	}
	n, _ := d.Buffer.Write(data[:min(len(data), d.size-d.Len())])
	if n < len(data) {
		return n, syscall.ENOSPC
	}
	return n, nil
}

// record fails the test unless every frame passes through.
func record(t testing.TB, source *list, to *disk, maxBytes int64) (reports []error) {
	want, passed := len(source.frames), 0
	recorder := Record(source, time.UnixMilli(1e12), to, maxBytes, func(err error) { reports = append(reports, err) })
	for frame := new(radar.Frame); recorder.Next(frame) == nil; {
		passed++
	}
	if to.asleep != nil {
		close(to.asleep)
	}
	if err := recorder.Close(); err != nil || passed != want {
		t.Fatalf("%d of %d frames passed: %v", passed, want, err)
	}
	return reports
}

func encode(t testing.TB, frames []radar.Frame) []byte {
	to := &disk{size: math.MaxInt}
	if reports := record(t, &list{frames: frames}, to, math.MaxInt64); reports != nil {
		t.Fatal(reports)
	}
	return to.Bytes()
}

// readAll gives the frames of a tape's records, without the large buffer of Open.
func readAll(data []byte) (frames []radar.Frame, _ error) {
	stream := newReader(bytes.NewReader(data[headerBytes:]))
	for {
		var frame radar.Frame
		if err := stream.Next(&frame); errors.Is(err, io.EOF) {
			return frames, nil
		} else if err != nil {
			return frames, err
		}
		frames = append(frames, frame)
	}
}

func wantPrefix(t *testing.T, data []byte, frames []radar.Frame) int {
	t.Helper()
	got, err := readAll(data)
	if diff := cmp.Diff(frames[:len(got)], got, cmpopts.EquateEmpty()); diff != "" || err != nil {
		t.Fatalf("%v\n%s", err, diff)
	}
	return len(got)
}

func TestATapeGivesBackEveryBit(t *testing.T) {
	t.Parallel()
	for seed := range uint64(5) {
		frames := everything(seed)
		if got := wantPrefix(t, encode(t, frames), frames); got != len(frames) {
			t.Fatalf("%d of %d frames", got, len(frames))
		}
	}
	stream, err := Open(bytes.NewReader(encode(t, everything(0))), radar.Hints{})
	if err != nil {
		t.Fatal(err)
	}
	if got := stream.Describe(); got.Profile.Kind != radar.KindFMCW || got.Layout != `made-up (v1\x1b[2J), from 2001-09-09T01:46:40Z` {
		t.Errorf("%+v", got)
	}
}

// Later releases must read this tape as it stands.
func TestVersion1StaysAsItIs(t *testing.T) {
	t.Parallel()
	want := []byte("\x89FPTAPE\r\n\x01\x00\x10\xa5\xd4\xe8\x00\x00\x00")
	for _, body := range []string{
		"\x03\x00\x00\x00\x00\x00\x00\x00\x00no_radar",
		"\x01\x00\x00\x00\x00\x00\x00\xf0\x3f",
		"\x02\x00\x00\x00\x00\x00\x00\xf0\x3f" + `{"format":"f","layout":"l","kind":"cw","rate_hz":100,"carrier_ghz":24,"samples":1,"antennas":1,"bin_m":0,"first_bin_m":0}`,
		"\x04\x00\x00\x00\x00\x00\x00\x00\x40\x02\x02\x00\x00\x00\x00\x00\x00\x4e\x40\x02\x00\x00\x00\x00\x02\x02\x00\x00\x00\x01\x00\xff\xff",
	} {
		want = append(want, seal([]byte(body))...)
	}
	profile := radar.Profile{Kind: radar.KindCW, FrameRateHz: 100, CarrierGHz: 24, Samples: 1, Antennas: 1}
	frames := []radar.Frame{
		{Event: &radar.Event{Fault: wire.ReasonNoRadar}}, {TimeS: 1, Event: &radar.Event{}},
		{TimeS: 1, Event: &radar.Event{Connected: &radar.Description{Format: "f", Layout: "l", Profile: profile}}},
		{TimeS: 2, IQ: []complex128{1 - 1i}, Claim: radar.Claim{Presence: radar.Somebody, HRBPM: radar.State(60)}},
	}
	if got := encode(t, frames); !bytes.Equal(got, want) || wantPrefix(t, want, frames) != len(frames) {
		t.Errorf("got\n%q\nwant\n%q", got, want)
	}
	want[len(magic)]++
	if _, err := Open(bytes.NewReader(want), radar.Hints{}); err == nil || !strings.Contains(err.Error(), "version 2") {
		t.Error(err)
	}
}

func seal(body []byte) []byte {
	record := append(binary.LittleEndian.AppendUint32(nil, uint32(len(body))), body...)
	return binary.LittleEndian.AppendUint32(record, crc32.ChecksumIEEE(record))
}

func TestATornTapeIsReadUpToTheTearAndADamagedOneSaysWhere(t *testing.T) {
	t.Parallel()
	frames := everything(1)
	data := encode(t, frames)
	for cut := headerBytes; cut < len(data); cut += 29 {
		torn := wantPrefix(t, data[:cut], frames)
		if zeroed := wantPrefix(t, append(bytes.Clone(data[:cut]), make([]byte, 300)...), frames); zeroed < torn {
			t.Fatalf("cut at %d: %d frames, but %d before zeros", cut, torn, zeroed)
		}
	}
	if got := wantPrefix(t, data[:len(data)-1], frames); got != len(frames)-1 {
		t.Errorf("%d of %d frames", got, len(frames))
	}
	data[headerBytes+30] ^= 1
	if got, err := readAll(data); len(got) != 1 || err == nil || !strings.Contains(err.Error(), "damaged at byte 43") {
		t.Error(len(got), err)
	}
}

func TestWhatNoLiveSourceGivesIsRefused(t *testing.T) {
	t.Parallel()
	for name, spoil := range map[string]func(frames []radar.Frame){
		"a leap in time":       func(frames []radar.Frame) { frames[len(frames)-1].TimeS = 1e12 },
		"time running back":    func(frames []radar.Frame) { frames[4].TimeS = 0 },
		"a short frame":        func(frames []radar.Frame) { frames[3].IQ = frames[3].IQ[:1] },
		"no number":            func(frames []radar.Frame) { frames[3].IQ[0] = complex(math.NaN(), 0) },
		"a frame of no radar":  func(frames []radar.Frame) { frames[1].Event = nil },
		"a profile too large":  func(frames []radar.Frame) { frames[2].Event.Connected.Profile.Samples = 1 << 30 },
		"a reason of any text": func(frames []radar.Frame) { frames[0].Event.Fault = "a,b\n" },
	} {
		frames := everything(2)
		spoil(frames)
		if _, err := readAll(encode(t, frames)); err == nil {
			t.Error(name)
		}
	}
}

func TestTroubleWithTheFileEndsTheRecordingAlone(t *testing.T) {
	for words, test := range map[string]struct {
		diskBytes int
		maxBytes  int64
	}{"make room on the disk": {500, 1e6}, "raise --record-mb": {1e6, 500}} {
		synctest.Test(t, func(t *testing.T) {
			frames, to := everything(3), &disk{size: test.diskBytes}
			reports := record(t, &list{frames: frames, pause: 300 * time.Millisecond}, to, test.maxBytes)
			if len(reports) != 1 || !strings.Contains(reports[0].Error(), words) || to.Len() > 500 || wantPrefix(t, to.Bytes(), frames) < 4 {
				t.Errorf("%d bytes, and %v", to.Len(), reports)
			}
		})
	}
}

func TestADiskThatStandsStillHoldsNoFrameUp(t *testing.T) {
	t.Parallel()
	frames := make([]radar.Frame, 40)
	for i := range frames {
		frames[i].Event = &radar.Event{Fault: wire.Reason(strings.Repeat("x", 1<<20))}
	}
	synctest.Test(t, func(t *testing.T) {
		reports := record(t, &list{frames: frames, pause: time.Second}, &disk{asleep: make(chan struct{})}, math.MaxInt64)
		if len(reports) != 1 || !strings.Contains(reports[0].Error(), "too slow") {
			t.Error(reports)
		}
	})
}

func TestCreateNeverOverwrites(t *testing.T) {
	t.Parallel()
	path := filepath.Join(t.TempDir(), "night.tape")
	if err := os.WriteFile(path, []byte("precious"), 0o600); err != nil {
		t.Fatal(err)
	}
	for _, want := range []string{"night-2.tape", "night-3.tape"} {
		file, err := Create(path, "", 0)
		if err != nil || filepath.Base(file.Name()) != want || file.Close() != nil {
			t.Fatalf("want %s: %v", want, err)
		}
	}
	if kept, _ := os.ReadFile(path); string(kept) != "precious" {
		t.Errorf("the first holds %q", kept)
	}
}

func TestATapeLeavesTheSpoolItsRoom(t *testing.T) {
	t.Parallel()
	for spareBytes, want := range map[int64]error{1: nil, math.MaxInt64 / 2: ErrNoRoom} {
		dir := t.TempDir()
		file, err := Create(filepath.Join(dir, "night.tape"), dir, spareBytes)
		if err != nil {
			t.Fatal(err)
		}
		if _, err := file.Write([]byte("frames")); !errors.Is(errors.Join(err, file.Close()), want) {
			t.Errorf("to spare %d bytes: %v", spareBytes, err)
		}
	}
}

// FuzzRecords seals each body itself, or the checksum would turn nearly every input away.
func FuzzRecords(f *testing.F) {
	frames := everything(4)
	for i := 3; i < len(frames); i++ {
		first, second := frames[2+(i-2)/4*4], frames[i]
		first.TimeS, second.TimeS = 1, 2
		a, _ := appendRecord(nil, &first)
		b, _ := appendRecord(nil, &second)
		f.Add(a[wordBytes:len(a)-wordBytes], b[wordBytes:len(b)-wordBytes], b)
	}
	f.Fuzz(func(t *testing.T, first, second, unsealed []byte) {
		got, _ := readAll(bytes.Join([][]byte{make([]byte, headerBytes), seal(first), seal(second), unsealed}, nil))
		var profile radar.Profile
		for _, frame := range got {
			if frame.Event != nil && frame.Event.Connected != nil {
				profile = frame.Event.Connected.Profile
			}
			if frame.Event == nil && !profile.Admits(&frame) || !(frame.TimeS >= 0 && frame.TimeS <= float64(maxStepS*len(got))) {
				t.Fatalf("it gave %+v for %+v", frame, profile)
			}
		}
	})
}
