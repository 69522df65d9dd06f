package watchdog

import (
	"log/slog"
	"slices"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"
)

func TestTheWatchdogIsFedOnlyWhileWorkGoesOn(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var count atomic.Int64
		said := make(chan string, 100)
		expect := func(when string, want ...string) {
			t.Helper()
			synctest.Wait()
			var got []string
			for len(said) > 0 {
				got = append(got, <-said)
			}
			if !slices.Equal(got, want) {
				t.Errorf("%s, systemd heard %q, want %q", when, got, want)
			}
		}
		work := func(seconds int) {
			for range seconds {
				count.Add(1)
				time.Sleep(time.Second)
				synctest.Wait()
			}
		}
		stop := start(count.Load, time.Minute, func(state string) { said <- state }, slog.New(slog.DiscardHandler))
		expect("at the start", "READY=1")
		work(30)
		expect("at work", "WATCHDOG=1", "WATCHDOG=1")
		time.Sleep(time.Minute)
		expect("in a stall")
		work(15)
		expect("after the stall", "WATCHDOG=1")
		stop()
		work(60)
		expect("at the end", "STOPPING=1")
	})
}
