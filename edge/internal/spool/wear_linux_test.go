package spool_test

import (
	"flag"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"testing"
	"testing/synctest"
	"time"

	"github.com/farpulse/farpulse/edge/internal/spool"
	"github.com/farpulse/farpulse/shared/wire"
)

var (
	wearFor   = flag.Duration("wear-for", 5*time.Minute, "how long to count writes, on a fake clock")
	weekShare = flag.Int64("week-share", 2000, "fill this part of the default limit with the same part of a week; 1 for all")
)

// written gives the bytes that this process has sent to a disk, in whole pages.
func written(t *testing.T) float64 {
	text, err := os.ReadFile("/proc/self/io")
	found := regexp.MustCompile(`\nwrite_bytes: (\d+)`).FindSubmatch(text)
	if err != nil || found == nil {
		t.Skip("this kernel does not count writes")
	}
	count, _ := strconv.ParseFloat(string(found[1]), 64)
	return count
}

func TestWritesAreFew(t *testing.T) {
	for name, link := range map[string]struct {
		online            bool
		mostMB, mostSyncs float64
	}{"online": {true, 5, 100}, "offline": {false, 300, 10_000}} {
		synctest.Test(t, func(t *testing.T) {
			s := open(t, t.TempDir(), roomy)
			stream := begin(s, "abcdefghijklmnop", "")
			synctest.Wait()
			before, syncsBefore := written(t), s.Status().Syncs
			for seq := range uint64(wearFor.Seconds()) {
				appendRange(t, s, stream, seq+1, seq+1)
				if time.Sleep(300 * time.Millisecond); link.online {
					store(s, stream.Boot, seq+1)
				}
				time.Sleep(700 * time.Millisecond)
			}
			days := wearFor.Hours() / 24
			megabytes, syncs := (written(t)-before)/1e6/days, float64(s.Status().Syncs-syncsBefore)/days
			t.Logf("%s: %.1f MB and %.0f syncs a day", name, megabytes, syncs)
			// Offline, a power cut must cost no more than 10 s. In a short run, any other write would swamp the bytes.
			if *wearFor >= time.Hour && megabytes > link.mostMB || syncs > link.mostSyncs || !link.online && syncs < 8000 {
				t.Fail()
			}
		})
	}
}

func TestAWeekOfReadingsFitsAtEveryRate(t *testing.T) {
	limit, seconds := 512_000_000 / *weekShare, uint64(7*24*3600 / *weekShare)
	noise := rand.New(rand.NewPCG(1, 1))
	for _, rateHz := range []int{20, wire.MaxPhaseRateHz} {
		dir := t.TempDir()
		s := open(t, dir, limit)
		stream := begin(s, "abcdefghijklmnop", "")
		phase := wire.Phase{Time: stream.Start, RateHz: float64(rateHz), CarrierGHz: 60, Track: 1}
		for i := range rateHz {
			phase.DisplacementMM = append(phase.DisplacementMM, 2*math.Sin(float64(2*i)/float64(rateHz))+noise.NormFloat64()/50)
			phase.AmplitudeDB = append(phase.AmplitudeDB, 40+noise.NormFloat64())
		}
		for seq := uint64(1); seq <= seconds; seq++ {
			next := message(stream, seq)
			next.Phase[0] = phase
			if check(t, s.Append(stream.Number, []wire.Data{next})); seq%2000 == 0 || seq == seconds {
				check(t, s.Commit())
			}
		}
		info, err := os.Stat(filepath.Join(dir, "spool.db"))
		check(t, err)
		got := s.Status()
		t.Logf("%d Hz: %d readings, %d with phase, in %.1f MB; the file has %.1f MB", rateHz, got.Messages, got.Messages-got.DroppedPhase, float64(got.Bytes)/1e6, float64(info.Size())/1e6)
		if got.Messages != int64(seconds) || got.Bytes > limit || (got.DroppedPhase == 0) != (rateHz == 20) || s.Payload(spool.ID{Boot: stream.Boot, Seq: 1}) == nil {
			t.Errorf("status %+v", got)
		}
	}
}
