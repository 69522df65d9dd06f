package broker

import (
	"fmt"
	"log/slog"
	"strings"
	"sync"

	"golang.org/x/time/rate"
)

// natsLog passes on the broker's errors, and keeps the fatal one, which is how it reports a failed start.
type natsLog struct {
	name   string
	log    *slog.Logger
	errors rate.Sometimes

	mu    sync.Mutex
	fatal error
}

func (l *natsLog) failure() error {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.fatal
}

func (l *natsLog) Fatalf(format string, args ...any) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.fatal = fmt.Errorf(format, args...)
	for _, arg := range args {
		if cause, ok := arg.(error); ok {
			l.fatal = cause
		}
	}
}

func (l *natsLog) Errorf(format string, args ...any) {
	text := fmt.Sprintf(format, args...)
	if strings.Contains(strings.ToLower(text), "authentication error") {
		return // Check has said it better
	}
	l.errors.Do(func() { l.log.Warn(l.name+" reports a fault", "error", fmt.Sprintf("%.300s", text)) })
}

func (*natsLog) Warnf(string, ...any)   {}
func (*natsLog) Noticef(string, ...any) {}
func (*natsLog) Debugf(string, ...any)  {}
func (*natsLog) Tracef(string, ...any)  {}
