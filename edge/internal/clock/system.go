package clock

import (
	"cmp"
	"crypto/rand"
	"os"
	"strings"
	"time"
)

// System is what the operating system knows of time.
type System struct {
	// Boot names this start of the system, within which uptimes can be compared.
	Boot string
	Wall func() time.Time
	// Uptime is never set, and runs on through a suspend.
	Uptime func() time.Duration
	// Synchronised tells whether a time server is known to have set Wall since the system started.
	Synchronised func() bool
}

// Host gives this machine's clocks.
func Host() System {
	boot, _ := os.ReadFile("/proc/sys/kernel/random/boot_id") // without it, each run counts as a boot of its own
	return System{
		Boot: cmp.Or(strings.TrimSpace(string(boot)), rand.Text()), Wall: time.Now, Uptime: uptime,
		Synchronised: func() bool {
			_, err := os.Stat("/run/systemd/timesync/synchronized")
			return err == nil
		},
	}
}

// epoch is the time at which the system started, by its wall clock as it stands. Only a step changes it.
func (s System) epoch() time.Time {
	for {
		uptime, wall := s.Uptime(), s.Wall()
		if s.Uptime()-uptime < smallestStep/10 { // or else the process was paused between the two
			return wall.UTC().Add(-uptime)
		}
	}
}
