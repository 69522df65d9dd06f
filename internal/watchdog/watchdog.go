// Package watchdog tells systemd that a service is ready, and then that its work goes on.
package watchdog

import (
	"log/slog"
	"sync"
	"time"

	"github.com/coreos/go-systemd/v22/daemon"
)

const looksPerTimeout = 4

// Start says that the service is ready, and feeds the watchdog for as long as progress keeps changing.
// That count must not wait on another service, whose outage a restart would not cure.
// Outside systemd, Start does nothing.
func Start(progress func() int64, log *slog.Logger) (stop func()) {
	var complaint sync.Once
	notify := func(state string) {
		if _, err := daemon.SdNotify(false, state); err != nil {
			complaint.Do(func() { log.Warn("cannot report to systemd, which may restart this service", "cause", err.Error()) })
		}
	}
	timeout, err := daemon.SdWatchdogEnabled(false)
	if err != nil {
		log.Warn("cannot feed systemd's watchdog", "cause", err.Error())
	}
	return start(progress, timeout, notify, log)
}

func start(progress func() int64, timeout time.Duration, notify func(string), log *slog.Logger) (stop func()) {
	notify(daemon.SdNotifyReady)
	stopped := make(chan struct{})
	if timeout > 0 {
		go feed(progress, timeout/looksPerTimeout, stopped, notify, log)
	}
	return func() {
		close(stopped)
		notify(daemon.SdNotifyStopping)
	}
}

func feed(progress func() int64, interval time.Duration, stopped <-chan struct{}, notify func(string), log *slog.Logger) {
	for last := progress(); ; {
		select {
		case <-stopped:
			return
		case <-time.After(interval):
		}
		if count := progress(); count != last {
			last = count
			notify(daemon.SdNotifyWatchdog)
		} else {
			log.Error("work has stalled; systemd will restart this service unless it resumes")
		}
	}
}
