package health

import (
	"context"
	"log/slog"
	"slices"
	"sync"
	"time"

	"github.com/farpulse/farpulse/shared/wire"
)

// Each health repeats the troubles, so few are kept, and not for long.
const (
	maxTroubles  = 4
	troublesLast = 6 * time.Hour
)

// Troubles keeps the last warnings and errors of a log. The zero value is ready.
type Troubles struct {
	mu   sync.Mutex
	list []wire.HealthError
}

// Tap gives a log that writes to the given one, and is overheard. Nothing about a person may go to it.
func (t *Troubles) Tap(log *slog.Logger) *slog.Logger {
	return slog.New(slog.NewMultiHandler(log.Handler(), listener{t}))
}

func (t *Troubles) add(trouble wire.HealthError) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.list = slices.DeleteFunc(t.list, func(old wire.HealthError) bool { return old.Text == trouble.Text })
	t.list = append(t.list[max(0, len(t.list)+1-maxTroubles):], trouble)
}

// recent keeps old ones too while the radar or the spool is at fault, since a fault is logged only once.
func (t *Troubles) recent(now time.Time, atFault bool) (troubles []wire.HealthError) {
	t.mu.Lock()
	defer t.mu.Unlock()
	for _, trouble := range t.list {
		if atFault || now.Sub(trouble.Time) < troublesLast {
			troubles = append(troubles, wire.HealthError{Time: trouble.Time.UTC().Truncate(time.Second), Text: trouble.Text})
		}
	}
	return troubles
}

type listener struct{ troubles *Troubles }

func (listener) Enabled(_ context.Context, level slog.Level) bool { return level >= slog.LevelWarn }
func (l listener) WithAttrs([]slog.Attr) slog.Handler             { return l }
func (l listener) WithGroup(string) slog.Handler                  { return l }

func (l listener) Handle(_ context.Context, record slog.Record) error {
	text := record.Message
	for attribute := range record.Attrs {
		if attribute.Key == "cause" {
			text += " (" + attribute.Value.String() + ")"
		}
	}
	l.troubles.add(wire.HealthError{Time: record.Time, Text: wire.FitText(text)})
	return nil
}
