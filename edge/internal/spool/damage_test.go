package spool_test

import (
	"bytes"
	"flag"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/farpulse/farpulse/edge/internal/clock"
	"github.com/farpulse/farpulse/edge/internal/spool"
	"github.com/farpulse/farpulse/shared/wire"
)

var everyPage = flag.Bool("every-page", false, "damage each page of the file in turn, and not one in five")

// copyOf is what a process that is killed now leaves behind.
func copyOf(t *testing.T, dir string) string {
	t.Helper()
	copied := t.TempDir()
	check(t, os.CopyFS(copied, os.DirFS(dir)))
	return copied
}

// drain sends and settles all, as an uplink would, and fails on any message that is not as it was appended.
func drain(t *testing.T, s *spool.Spool, stream spool.Stream) (count int64) {
	t.Helper()
	for range 3 {
		for _, id := range s.Waiting(spool.ID{}, math.MaxInt) {
			payload := s.Payload(id)
			if payload == nil {
				break
			}
			encoded, _ := wire.Encode(message(stream, id.Seq))
			want, _ := wire.Decode[wire.Data](encoded)
			got, err := wire.Decode[wire.Data](payload)
			if got.Phase == nil {
				want.Phase = nil
			}
			if err != nil || !reflect.DeepEqual(got, want) {
				t.Fatalf("it gives %s, error %v", payload, err)
			}
			store(s, id.Boot, id.Seq)
			count++
		}
		check(t, s.Commit())
	}
	if got := s.Status(); got.Messages != 0 || got.Bytes != 0 || got.Damaged {
		t.Fatalf("status %+v", got)
	}
	return count
}

func TestADamagedFileIsSalvagedAndGivesNoWrongReading(t *testing.T) {
	const total = 60
	dir, page := t.TempDir(), os.Getpagesize()
	s := open(t, dir, roomy)
	stream := begin(s, "a", "")
	s.SaveSettings(wire.Settings{Revision: 7})
	check(t, s.Commit())
	appendRange(t, s, stream, 1, total)
	check(t, s.Close())
	whole, err := os.ReadFile(filepath.Join(dir, "spool.db"))
	check(t, err)
	whole = whole[:(len(bytes.TrimRight(whole, "\x00"))/page+1)*page]

	type harm struct {
		content []byte
		least   int64
	}
	overwritten := func(from, to int) []byte {
		return slices.Concat(whole[:from], bytes.Repeat([]byte{0xa5}, to-from), whole[to:])
	}
	harms := map[string]harm{
		"empty": {nil, 0}, "foreign": {[]byte("not a spool"), 0}, "no meta pages": {overwritten(0, 2*page), total},
		"cut short":   {whole[:bytes.Index(whole, []byte(`"seq":31,`))], 30},
		"a wrong bit": {bytes.Replace(whole, []byte("61.5"), []byte("65.5"), 1), total - 1},
		"no state":    {bytes.ReplaceAll(whole, []byte("last_stream"), []byte("last_streaM")), total},
	}
	for i := 2; i < len(whole)/page; i++ {
		if *everyPage || i%5 == 0 {
			harms[fmt.Sprint("page ", i)] = harm{overwritten(i*page, (i+1)*page), max(0, total-int64(page/300))}
		}
	}
	for name, harm := range harms {
		t.Run(name, func(t *testing.T) {
			dir := dirWith(t, harm.content)
			s := open(t, dir, roomy)
			count, status := drain(t, s, stream), s.Status()
			stateIsLeft := name != "no state" && name != "cut short" && harm.least > 0
			if count < harm.least || stateIsLeft && (status.SettingsRevision != 7 || count < total && status.DroppedMessages == 0) {
				t.Errorf("%d messages are left; status %+v", count, status)
			}
			if _, err := os.Stat(filepath.Join(dir, "spool.db.damaged")); err != nil && count < total {
				t.Error(err)
			}
			appendRange(t, s, begin(s, "b", "file"), 1, 1)
			wantWaiting(t, open(t, copyOf(t, dir), roomy), "b1")
		})
	}
}

func TestAKillCostsASecondAtMostAndATornJournalOnlyWhatIsTorn(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		dir := t.TempDir()
		s := open(t, dir, roomy)
		stream := begin(s, "a", "")
		synctest.Wait()
		appendRange(t, s, stream, 1, 5)
		store(s, "a", 2)
		time.Sleep(time.Second)
		synctest.Wait()
		wantWaiting(t, open(t, copyOf(t, dir), roomy), "a1 a3 a4 a5")

		torn := copyOf(t, dir)
		journal, err := os.ReadFile(filepath.Join(torn, "spool.journal"))
		check(t, err)
		journal = bytes.Replace(journal[:len(journal)-9], []byte(`"time_s":3,"state"`), []byte(`"time_s":8,"state"`), 1)
		check(t, os.WriteFile(filepath.Join(torn, "spool.journal"), journal, 0o600))
		wantWaiting(t, open(t, torn, roomy), "a1 a4 a5-")
	})
}

func TestAProvisionalMessageGoesOutUnderOneTimeOnly(t *testing.T) {
	dir := t.TempDir()
	s := open(t, dir, roomy)
	stream := begin(s, "a", "")
	woke := clock.Fix{Boot: "x", Epoch: time.Unix(0, 0)}
	check(t, s.AppendProvisional(stream.Number, []wire.Data{message(stream, 1)}, woke.Epoch, woke))
	check(t, s.Commit())
	wantWaiting(t, s, "")
	for _, epochS := range []int64{100, 101} { // as each run may hear it a little differently
		s.Date(clock.Knowledge{Fix: clock.Fix{Boot: "x", Epoch: time.Unix(epochS, 0)}})
		check(t, s.Commit())
		wantWaiting(t, s, "a1")
		got, _ := wire.Decode[wire.Data](s.Payload(spool.ID{Boot: "a", Seq: 1}))
		if got.Readings[0].Time.Sub(stream.Start) != 101*time.Second || got.Phase[0].Time.Sub(stream.Start) != 100*time.Second {
			t.Errorf("it is %+v", got)
		}
		s = open(t, copyOf(t, dir), roomy)
	}
}
