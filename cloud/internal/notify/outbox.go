package notify

import (
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"log/slog"
	"net/http"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"github.com/farpulse/farpulse/cloud/internal/database"
	"github.com/farpulse/farpulse/cloud/internal/pause"
)

const (
	pollInterval = time.Second
	// maxAtOnce is how many messages one channel has under way.
	maxAtOnce = 8
)

// Config is what an [Outbox] needs.
type Config struct {
	DB *database.DB
	// URLs are the operator's webhooks, and WebhookSecret signs for them unless it is empty.
	URLs          []string
	WebhookSecret string
	Guard         Guard
	// PublicURL and LinkKey make the links that acknowledge.
	PublicURL string
	LinkKey   []byte
	// Timeout bounds one attempt, and Roots are the authorities to trust. Both have defaults.
	Timeout time.Duration
	Roots   *x509.CertPool
	Now     func() time.Time
	Log     *slog.Logger
	Metrics prometheus.Registerer
}

// Outbox delivers each message at least once, and those of one alert to one recipient in order.
type Outbox struct {
	Config
	guarded, trusted *http.Client
	wake             chan struct{}
	attempts         *prometheus.CounterVec
	webhookAttempts  *prometheus.CounterVec
	broken           atomic.Bool

	senders sync.WaitGroup
	mu      sync.Mutex
	// underWay gives the channel, or the operator's URL, of each delivery that is being tried.
	underWay map[int64]string
}

// New gives an outbox. Nothing is sent until [Outbox.Run].
func New(config Config) *Outbox {
	config.URLs, config.Timeout = slices.Compact(slices.Sorted(slices.Values(config.URLs))), cmp.Or(config.Timeout, defaultTimeout)
	o := &Outbox{Config: config, wake: make(chan struct{}, 1), underWay: map[int64]string{}}
	o.trusted = newClient(&http.Transport{Proxy: http.ProxyFromEnvironment, TLSClientConfig: &tls.Config{RootCAs: config.Roots}})
	// A proxy would make the connection where the guard cannot see it.
	o.guarded = newClient(&http.Transport{DialContext: config.Guard.dial, TLSClientConfig: &tls.Config{RootCAs: config.Roots}})
	metrics := promauto.With(config.Metrics)
	o.attempts = metrics.NewCounterVec(prometheus.CounterOpts{
		Name: "farpulse_deliveries_total", Help: "Attempts to deliver a message, by type of channel and result.",
	}, []string{"type", "result"})
	o.webhookAttempts = metrics.NewCounterVec(prometheus.CounterOpts{
		Name: "farpulse_webhook_deliveries_total", Help: "Attempts to deliver a notice to a webhook, by result.",
	}, []string{"result"})
	for _, result := range []string{"delivered", "failed", "abandoned"} {
		o.webhookAttempts.WithLabelValues(result)
	}
	return o
}

// Wake says that messages were committed, so that they need not wait for the next poll.
func (o *Outbox) Wake() {
	select {
	case o.wake <- struct{}{}:
	default:
	}
}

// Broken reports whether the outbox could not be read at the last try.
func (o *Outbox) Broken() bool { return o.broken.Load() }

// Run delivers until ctx ends. Each channel has senders of its own, so one that hangs delays no other.
func (o *Outbox) Run(ctx context.Context) {
	o.reportStranded(ctx)
	for ctx.Err() == nil {
		_, err := o.dispatch(ctx)
		if wasBroken := o.broken.Swap(err != nil); err != nil && !wasBroken && ctx.Err() == nil {
			o.Log.Error("cannot use the outbox; check the data directory's disk", "error", err)
		}
		select {
		case <-ctx.Done():
		case <-o.wake:
		case <-time.After(pollInterval):
		}
	}
	o.senders.Wait()
	o.guarded.CloseIdleConnections()
	o.trusted.CloseIdleConnections()
}

// Flush takes the place of Run on a clock that stands still: it returns once nothing is due.
func (o *Outbox) Flush(ctx context.Context) error {
	for {
		started, err := o.dispatch(ctx)
		if o.senders.Wait(); started == 0 || err != nil {
			return err
		}
	}
}

// dispatch starts what is due: first attempts before retries, and critical alerts before others.
func (o *Outbox) dispatch(ctx context.Context) (started int, err error) {
	o.mu.Lock() // so that no sender ends between the query and the start
	defer o.mu.Unlock()
	due, err := o.due(ctx, `WHERE d.id IN (SELECT id FROM (
		SELECT id, row_number() OVER (PARTITION BY channel_id, iif(channel_id = '', address, '') ORDER BY due_at, severity != 'critical', id) AS place
		FROM deliveries AS this`+o.DB.Using("deliveries_due")+`WHERE `+isDue+` AND NOT EXISTS (
			SELECT 1 FROM deliveries WHERE alert_id = this.alert_id AND channel_id = this.channel_id AND address = this.address AND id < this.id AND state = ?)
		) AS ranked WHERE place <= ?) ORDER BY due_at, d.severity != 'critical', d.id`, Pending, 2*maxAtOnce)
	busy := map[string]int{}
	for _, lane := range o.underWay {
		busy[lane]++
	}
	for _, d := range due {
		lane := cmp.Or(d.ChannelID, d.To)
		if _, isUnderWay := o.underWay[d.ID]; isUnderWay || busy[lane] >= maxAtOnce || (d.ChannelID == "" && !slices.Contains(o.URLs, d.To)) {
			continue
		}
		unlock, err := o.claim(ctx, &d)
		if err != nil {
			return started, err
		}
		if unlock != nil {
			o.underWay[d.ID], busy[lane], started = lane, busy[lane]+1, started+1
			o.senders.Go(func() { o.sendAndRelease(ctx, d, unlock) })
		}
	}
	return started, err
}

// isDue is also true of a time beyond the slowest retry, which means that the clock was set back.
const isDue = `due_at IS NOT NULL AND (due_at <= ?1 OR due_at > ?2)`

// due takes a condition that uses [isDue], and its further arguments.
func (o *Outbox) due(ctx context.Context, condition string, args ...any) ([]Delivery, error) {
	const clocksDiffer = 5 * time.Second
	now := o.Now()
	return database.All(ctx, o.DB.Reader, deliveryColumns, selectDeliveries+condition,
		append([]any{now.UnixMilli(), now.Add(slowestRetry + clocksDiffer).UnixMilli()}, args...)...)
}

// claim keeps other processes from sending a delivery. unlock is nil if one has it, or has dealt with it since it was read.
func (o *Outbox) claim(ctx context.Context, d *Delivery) (unlock func(), err error) {
	if unlock, err = o.DB.TryLock(ctx, fmt.Sprint("delivery ", d.ID)); unlock == nil || !o.DB.Shared() {
		return unlock, err
	}
	still, err := o.due(ctx, `WHERE `+isDue+` AND d.id = ?`, d.ID)
	if len(still) == 0 {
		unlock()
		return nil, err
	}
	*d = still[0]
	return unlock, nil
}

func (o *Outbox) sendAndRelease(ctx context.Context, d Delivery, unlock func()) {
	if err := o.attempt(ctx, d); err != nil && ctx.Err() == nil {
		o.Log.Error("cannot record a delivery, so it will be repeated; check the data directory's disk", "error", err)
		pause.For(ctx, slowestRetry)
	}
	unlock()
	o.mu.Lock()
	defer o.mu.Unlock()
	delete(o.underWay, d.ID)
	o.Wake()
}

// reportStranded warns of notices for URLs that are no longer set. They are kept, in case the URL returns.
func (o *Outbox) reportStranded(ctx context.Context) {
	urls, _ := database.All(ctx, o.DB.Reader, database.OneColumn[string], // dispatch reports a failure
		`SELECT DISTINCT address FROM deliveries WHERE due_at IS NOT NULL AND channel_id = ''`)
	for _, url := range urls {
		if !slices.Contains(o.URLs, url) {
			o.Log.Warn("notices wait for a webhook that is no longer set; give its --webhook again to send them", "host", hostOf(url))
		}
	}
}
