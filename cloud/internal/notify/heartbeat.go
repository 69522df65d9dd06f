package notify

import (
	"context"
	"net/http"
	"time"
)

// Heartbeat visits a URL at each interval until ctx ends, but only while
// Farpulse could raise an alert. Whoever runs that URL notices when the visits stop.
func (o *Outbox) Heartbeat(ctx context.Context, url string, every time.Duration, health func(context.Context) error) {
	ticker := time.NewTicker(every)
	defer ticker.Stop()
	for failed := false; ; {
		err := health(ctx)
		if err == nil {
			err = o.visit(ctx, url)
		}
		if err != nil && !failed && ctx.Err() == nil {
			o.Log.Warn("no heartbeat was sent", "host", hostOf(url), "error", err)
		}
		failed = err != nil
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		}
	}
}

func (o *Outbox) visit(ctx context.Context, url string) error {
	ctx, cancel := context.WithTimeout(ctx, o.Timeout)
	defer cancel()
	_, err := o.call(ctx, Channel{}, http.MethodGet, url, nil, func(*http.Request) {})
	return err
}
