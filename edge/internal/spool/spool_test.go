package spool_test

import (
	"bytes"
	"fmt"
	"log/slog"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"go.etcd.io/bbolt"

	"github.com/farpulse/farpulse/edge/internal/spool"
	"github.com/farpulse/farpulse/shared/wire"
	"github.com/farpulse/farpulse/testkit"
)

const roomy = 1 << 30

func quiet() *slog.Logger { return slog.New(slog.DiscardHandler) }

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantFault(t *testing.T, err error, part string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), part) {
		t.Errorf("error %v; want one with %q", err, part)
	}
}

func open(t testing.TB, dir string, maxBytes int64) *spool.Spool {
	t.Helper()
	s, err := spool.Open(dir, "room1", maxBytes, slog.New(slog.NewTextHandler(t.Output(), nil)))
	check(t, err)
	t.Cleanup(func() { _ = s.Close() })
	return s
}

func begin(s *spool.Spool, boot, source string) spool.Stream {
	return s.Begin(spool.Stream{Boot: boot, Source: source, Start: time.Unix(1.8e9, 0).UTC()})
}

// message has one reading and a second of phase at 20 Hz.
func message(stream spool.Stream, seq uint64) wire.Data {
	end := stream.Start.Add(time.Duration(seq) * time.Second)
	phase := wire.Phase{Time: end.Add(-time.Second), TimeS: float64(seq - 1), RateHz: 20, CarrierGHz: 60, Track: 1}
	for i := range 20 {
		phase.DisplacementMM = append(phase.DisplacementMM, 2*math.Sin(float64(i)/10))
		phase.AmplitudeDB = append(phase.AmplitudeDB, 40+math.Sin(float64(i)))
	}
	return wire.Data{
		Version: wire.Version, Device: "room1", Boot: stream.Boot, Seq: seq, Origin: wire.OriginSimulated, Phase: []wire.Phase{phase},
		Readings: []wire.Reading{{
			Time: end, TimeS: int64(seq), State: wire.StateStill, Method: wire.MethodAuto,
			HRBPM: new(61.5), HRConfidence: new(0.97), RRPerMin: new(14.2), PauseS: new(0.0), RangeM: new(0.85), Track: 1,
		}},
	}
}

func appendRange(t testing.TB, s *spool.Spool, stream spool.Stream, first, last uint64) {
	t.Helper()
	var messages []wire.Data
	for seq := first; seq <= last; seq++ {
		messages = append(messages, message(stream, seq))
	}
	check(t, s.Append(stream.Number, messages))
}

// waiting names each message, such as "a3", or "a3-" if it has lost its phase.
func waiting(t *testing.T, s *spool.Spool) (names []string) {
	t.Helper()
	for _, id := range s.Waiting(spool.ID{}, math.MaxInt) {
		data, err := wire.Decode[wire.Data](s.Payload(id))
		if err != nil || data.Boot != id.Boot || data.Seq != id.Seq {
			t.Errorf("%+v is %+v, error %v", id, data, err)
		}
		names = append(names, fmt.Sprint(id.Boot, id.Seq, strings.Repeat("-", 1-len(data.Phase))))
	}
	return names
}

func wantWaiting(t *testing.T, s *spool.Spool, want string) {
	t.Helper()
	if got := strings.Join(waiting(t, s), " "); got != want {
		t.Errorf("waiting: %q, want %q", got, want)
	}
}

func store(s *spool.Spool, boot string, seqs ...uint64) { s.Settle(wire.Ack{Boot: boot, Stored: seqs}) }

func TestMessagesWaitInOrderUntilAcknowledged(t *testing.T) {
	dir := t.TempDir()
	s := open(t, dir, roomy)
	appendRange(t, s, begin(s, "z", ""), 1, 3)
	check(t, s.Close())

	s = open(t, dir, roomy)
	appendRange(t, s, begin(s, "a", ""), 1, 2)
	wantWaiting(t, s, "z1 z2 z3 a1 a2")
	if got := fmt.Sprint(s.Waiting(spool.ID{Boot: "z", Seq: 3}, 2), s.Newest(), s.Count("z", 2, 9)); got != "[{z 3} {a 1}] {a 2} 2" {
		t.Error(got)
	}
	store(s, "z", 2, 2, 99)
	store(s, "unknown", 1)
	wantWaiting(t, s, "z1 z3 a1 a2")
	store(s, "z", 1, 3)
	store(s, "a", 1, 2)
	if got := s.Status(); got.Messages != 0 || got.Bytes != 0 || got.Stored != 5 {
		t.Errorf("status %+v", got)
	}
}

func TestPayloadIsTheEncodedMessage(t *testing.T) {
	s := open(t, t.TempDir(), roomy)
	stream := begin(s, "a", "")
	appendRange(t, s, stream, 1, 2)
	got := s.Payload(spool.ID{Boot: "a", Seq: 1})
	if want, err := wire.Encode(message(stream, 1)); err != nil || !bytes.Equal(got, want) {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}

func TestPositionMovesWithTheMessagesOrNotAtAll(t *testing.T) {
	s := open(t, t.TempDir(), roomy)
	stream := begin(s, "a", "file")
	appendRange(t, s, stream, 1, 2)
	wantFault(t, s.Append(stream.Number, []wire.Data{message(stream, 3), message(stream, 5)}), "does not follow")
	wantWaiting(t, s, "a1 a2")
	store(s, "a", 1, 2)
	if other := begin(s, "b", "other file"); other.Boot != "b" || other.Seq != 0 {
		t.Errorf("another file gives %+v", other)
	}
	if again := begin(s, "c", "file"); again.Boot != "a" || again.Seq != 2 || again.TimeS != 2 || !again.Start.Equal(stream.Start) {
		t.Errorf("the same file gives %+v", again)
	}
}

func TestFinishedStreamsAreForgottenButNotUnsentOnes(t *testing.T) {
	s := open(t, t.TempDir(), roomy)
	appendRange(t, s, begin(s, "unsent", ""), 1, 1)
	for i := range 102 {
		begin(s, fmt.Sprint("b", i), fmt.Sprint("file", i))
	}
	wantWaiting(t, s, "unsent1")
	if recent, old := begin(s, "new", "file2"), begin(s, "new", "file0"); recent.Boot != "b2" || old.Boot != "new" {
		t.Errorf("the recent file has boot %s and the old one %s", recent.Boot, old.Boot)
	}
}

func TestAtItsLimitPhaseGoesBeforeAnyReading(t *testing.T) {
	const limit = 2000
	s := open(t, t.TempDir(), limit)
	stream := begin(s, "a", "")
	for seq, want := range []string{
		"a1", "a1 a2", "a1 a2 a3", "a1- a2- a3 a4", "a1- a2- a3- a4- a5", "a1- a2- a3- a4- a5- a6-", "a2- a3- a4- a5- a6- a7-",
	} {
		appendRange(t, s, stream, uint64(seq+1), uint64(seq+1))
		if wantWaiting(t, s, want); seq%2 == 0 { // so that some is dropped from the file, and some from memory
			check(t, s.Commit())
		}
	}
	if got := s.Status(); got.Bytes > limit || got.Messages != 6 || got.DroppedPhase != 7 || got.DroppedMessages != 1 {
		t.Errorf("status %+v", got)
	}
}

func TestTheFileStopsGrowingAtTheLimit(t *testing.T) {
	const limit = 200_000
	dir := t.TempDir()
	s := open(t, dir, limit)
	stream := begin(s, "a", "")
	for seq := uint64(1); seq < 5000; seq += 50 { // 15 times the limit
		appendRange(t, s, stream, seq, seq+49)
		check(t, s.Commit())
	}
	if info, err := os.Stat(filepath.Join(dir, "spool.db")); err != nil || info.Size() > 3*limit {
		t.Errorf("the file has %d bytes, error %v", info.Size(), err)
	}
}

func TestRejectedMessagesAreKeptAsideWithinABound(t *testing.T) {
	s := open(t, t.TempDir(), roomy)
	stream := begin(s, "a", "")
	appendRange(t, s, stream, 1, 1006)
	ack := wire.Ack{Boot: "a"}
	for seq := range uint64(1005) {
		ack.Rejected = append(ack.Rejected, wire.Rejection{Seq: seq + 1, Reason: strings.Repeat("é", 600)})
	}
	news := s.Settle(wire.Ack{Boot: "a", Rejected: ack.Rejected[:500]})
	check(t, s.Commit())
	news = append(news, s.Settle(ack, ack)...)
	check(t, s.Commit())
	aside, err := s.Rejected()
	check(t, err)
	if len(news) != 1005 || s.Status().Rejected != 1005 || len(aside) != 1000 {
		t.Fatalf("%d rejections, %d kept, status %+v", len(news), len(aside), s.Status())
	}
	if oldest, err := wire.Decode[wire.Data](aside[0].Message); err != nil || oldest.Seq != 6 || aside[0].Reason != strings.Repeat("é", 500) {
		t.Errorf("the oldest kept is %+v, error %v", oldest, err)
	}
	wantWaiting(t, s, "a1006")
}

func TestSettingsPersistAndNeverGoBack(t *testing.T) {
	dir := t.TempDir()
	s := open(t, dir, roomy)
	s.SaveSettings(wire.Settings{Revision: 3, Method: wire.MethodFFT})
	check(t, s.Close())
	s = open(t, dir, roomy)
	s.SaveSettings(wire.Settings{Revision: 2, Method: wire.MethodPeaks})
	if got := s.Status(); got.SettingsRevision != 3 || got.Method != wire.MethodFFT {
		t.Errorf("status %+v", got)
	}
}

func TestOneProcessAndOneDevice(t *testing.T) {
	dir := t.TempDir()
	unused, err := spool.Open(dir, "mistake", roomy, quiet())
	check(t, err)
	check(t, unused.Close())

	s := open(t, dir, roomy)
	appendRange(t, s, begin(s, "a", ""), 1, 2)
	_, err = spool.Open(dir, "room1", roomy, quiet())
	wantFault(t, err, "another farpulse-edge is using")
	check(t, s.Close())

	_, err = spool.Open(dir, "room2", roomy, quiet())
	wantFault(t, err, "belongs to device room1 and holds 2 unsent messages")
	wantWaiting(t, open(t, dir, roomy), "a1 a2")
}

func TestANewerFormatIsRefused(t *testing.T) {
	dir := t.TempDir()
	check(t, open(t, dir, roomy).Close())
	db, err := bbolt.Open(filepath.Join(dir, "spool.db"), 0o600, nil)
	check(t, err)
	check(t, db.Update(func(tx *bbolt.Tx) error { return tx.Bucket([]byte("meta")).Put([]byte("format"), []byte("3")) }))
	check(t, db.Close())
	_, err = spool.Open(dir, "room1", roomy, quiet())
	wantFault(t, err, "use the newer release")
}

// snapshots gives the file before and after the commit of messages 41 to 80.
func snapshots(t *testing.T) (before, after []byte) {
	dir := t.TempDir()
	s := open(t, dir, roomy)
	stream := begin(s, "a", "file")
	appendRange(t, s, stream, 1, 40)
	check(t, s.Close()) // or the keeper might be writing
	s = open(t, dir, roomy)
	before, err := os.ReadFile(filepath.Join(dir, "spool.db"))
	check(t, err)
	appendRange(t, s, stream, 41, 80)
	after, err = os.ReadFile(filepath.Join(dir, "spool.db"))
	check(t, err)
	return before, after
}

func dirWith(t *testing.T, content []byte) string {
	dir := t.TempDir()
	check(t, os.WriteFile(filepath.Join(dir, "spool.db"), content, 0o600))
	return dir
}

// A commit writes its pages, syncs, and then writes one of the two meta pages at the file's start.
func TestATornCommitCostsOnlyItself(t *testing.T) {
	before, after := snapshots(t)
	metaBytes := 2 * os.Getpagesize()
	tornPages, tornMeta := slices.Concat(before[:metaBytes], after[metaBytes:]), slices.Clone(after)
	firstChange := -1
	for i := range tornPages {
		changed := i >= len(before) || before[i] != after[i]
		switch {
		case changed && i >= metaBytes && i/512%2 == 0:
			tornPages[i] = 0xa5
		case changed && firstChange < 0:
			firstChange = i
		case changed && i < metaBytes:
			tornMeta[i] = before[i]
		}
	}
	for _, torn := range [][]byte{tornPages, tornMeta} {
		s := open(t, dirWith(t, torn), roomy)
		stream := begin(s, "b", "file")
		if names := waiting(t, s); len(names) != 40 || stream.Seq != 40 {
			t.Fatalf("%d messages, stream %+v", len(names), stream)
		}
		appendRange(t, s, stream, 41, 42)
	}
}

func TestSurvivesKill(t *testing.T) {
	const childVariable = "FARPULSE_TEST_SPOOL"
	if dir := os.Getenv(childVariable); dir != "" {
		s := open(t, dir, roomy)
		stream := begin(s, "a", "file")
		for seq := stream.Seq + 1; seq < 100_000; seq += 3 {
			appendRange(t, s, stream, seq, seq+2)
			fmt.Println(seq + 2)
		}
		return
	}
	dir := t.TempDir()
	for range 3 {
		command := exec.Command(os.Args[0], "-test.run=^TestSurvivesKill$")
		command.Env = append(os.Environ(), childVariable+"="+dir)
		child := testkit.Start(t, command)
		child.Await("some commits", func() bool { return strings.Count(child.Output(), "\n") > 3 })
		child.Kill()
		lines := strings.Fields(child.Output())
		committed, err := strconv.Atoi(lines[len(lines)-1])
		check(t, err)

		s := open(t, dir, roomy)
		names, stream := waiting(t, s), begin(s, "b", "file")
		if len(names) < committed || len(names) != int(stream.Seq) || len(names)%3 != 0 || names[len(names)-1] != fmt.Sprint("a", stream.Seq) {
			t.Fatalf("%d were committed; the spool has %d and the stream %+v", committed, len(names), stream)
		}
		check(t, s.Close())
	}
}
