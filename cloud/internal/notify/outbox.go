// Package notify delivers alerts to webhooks, from an outbox that survives a restart.
package notify

import (
	"context"
	"database/sql"
	"log/slog"
	"net/http"
	"slices"
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"github.com/farpulse/farpulse/cloud/internal/database"
)

const (
	pollInterval = time.Second
	firstRetry   = time.Second
	slowestRetry = time.Minute
	giveUpAfter  = 7 * 24 * time.Hour
	rowsPerPass  = 100
)

// Config is what an [Outbox] needs.
type Config struct {
	DB      *database.DB
	URLs    []string
	Now     func() time.Time
	Log     *slog.Logger
	Metrics prometheus.Registerer
}

// Outbox delivers each notice to each URL at least once, and those of one alert in order.
type Outbox struct {
	Config
	client     *http.Client
	wake       map[string]chan struct{}
	deliveries *prometheus.CounterVec
}

// New gives an outbox. Nothing is sent until [Outbox.Run].
func New(config Config) *Outbox {
	config.URLs = slices.Compact(slices.Sorted(slices.Values(config.URLs)))
	o := &Outbox{Config: config, client: newClient(), wake: map[string]chan struct{}{}}
	for _, url := range o.URLs {
		o.wake[url] = make(chan struct{}, 1)
	}
	o.deliveries = promauto.With(config.Metrics).NewCounterVec(prometheus.CounterOpts{
		Name: "farpulse_webhook_deliveries_total", Help: "Attempts to deliver a notice, by result.",
	}, []string{"result"})
	for _, result := range []string{"delivered", "failed", "abandoned"} {
		o.deliveries.WithLabelValues(result)
	}
	return o
}

// Enqueue adds a notice for every URL, in the transaction that changes its alert.
func (o *Outbox) Enqueue(ctx context.Context, tx *sql.Tx, alertID string, payload []byte) error {
	now := o.Now().UnixMilli()
	for _, url := range o.URLs {
		_, err := tx.ExecContext(ctx, `INSERT INTO outbox (url, alert_id, payload, created_at, due_at) VALUES (?, ?, ?, ?, 0)`,
			url, alertID, payload, now)
		if err != nil {
			return err
		}
	}
	return nil
}

// Wake says that notices were committed, so that they need not wait for the next poll.
func (o *Outbox) Wake() {
	for _, wake := range o.wake {
		select {
		case wake <- struct{}{}:
		default:
		}
	}
}

// Run delivers until ctx ends. Each URL has its own worker, so one that hangs delays no other.
func (o *Outbox) Run(ctx context.Context) {
	o.reportStranded(ctx)
	var workers sync.WaitGroup
	for _, url := range o.URLs {
		workers.Go(func() { o.work(ctx, url) })
	}
	workers.Wait()
	o.client.CloseIdleConnections()
}

func (o *Outbox) work(ctx context.Context, url string) {
	for ctx.Err() == nil {
		tried, err := o.deliverDue(ctx, url)
		if err != nil && ctx.Err() == nil {
			o.Log.Error("cannot use the outbox; check the data directory's disk", "error", err)
		}
		if tried > 0 && err == nil {
			continue
		}
		select {
		case <-ctx.Done():
		case <-o.wake[url]:
		case <-time.After(pollInterval):
		}
	}
}

// reportStranded warns of notices for URLs that are no longer set. They are kept, in case the URL returns.
func (o *Outbox) reportStranded(ctx context.Context) {
	urls, err := database.All(ctx, o.DB.Reader, database.OneColumn[string], `SELECT DISTINCT url FROM outbox`)
	if err != nil {
		return // the workers report it
	}
	for _, url := range urls {
		if !slices.Contains(o.URLs, url) {
			o.Log.Warn("notices wait for a webhook that is no longer set; give its --webhook again to send them", "host", hostOf(url))
		}
	}
}

type notice struct {
	id        int64
	payload   []byte
	createdAt time.Time
	attempts  int
}

// deliverDue tries the notices that are due, new ones first, and says how many it tried.
func (o *Outbox) deliverDue(ctx context.Context, url string) (int, error) {
	now := o.Now()
	columns := func(n *notice) []any { return []any{&n.id, &n.payload, database.Time(&n.createdAt), &n.attempts} }
	// A due time beyond the slowest retry means that the clock was set back.
	due, err := database.All(ctx, o.DB.Reader, columns, `
		SELECT id, payload, created_at, attempts FROM outbox AS this
		WHERE url = ? AND (due_at <= ? OR due_at > ?)
			AND NOT EXISTS (SELECT 1 FROM outbox WHERE url = this.url AND alert_id = this.alert_id AND id < this.id)
		ORDER BY due_at, id LIMIT ?`, url, now.UnixMilli(), now.Add(slowestRetry).UnixMilli(), rowsPerPass)
	if err != nil {
		return 0, err
	}
	for _, next := range due {
		if err := o.deliver(ctx, url, next); err != nil {
			return 0, err
		}
	}
	return len(due), nil
}

func (o *Outbox) deliver(ctx context.Context, url string, n notice) error {
	failure := post(ctx, o.client, url, n.payload)
	switch {
	case failure == nil:
		o.deliveries.WithLabelValues("delivered").Inc()
	case ctx.Err() != nil:
		return ctx.Err()
	case o.Now().Sub(n.createdAt) >= giveUpAfter:
		o.deliveries.WithLabelValues("abandoned").Inc()
		o.Log.Error("gave up a notice that a webhook has not taken for a week", "host", hostOf(url), "error", failure)
	default:
		o.deliveries.WithLabelValues("failed").Inc()
		wait := min(firstRetry<<min(n.attempts, 16), slowestRetry)
		o.Log.Warn("a webhook did not take a notice; check that it runs and answers 2xx", "host", hostOf(url), "error", failure, "retry_in", wait)
		return o.DB.Exec(ctx, `UPDATE outbox SET attempts = attempts + 1, due_at = ? WHERE id = ?`, o.Now().Add(wait).UnixMilli(), n.id)
	}
	return o.DB.Exec(context.WithoutCancel(ctx), `DELETE FROM outbox WHERE id = ?`, n.id)
}
