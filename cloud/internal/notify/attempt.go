package notify

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/farpulse/farpulse/cloud/internal/database"
	"github.com/farpulse/farpulse/cloud/internal/registry"
)

const (
	firstRetry, slowestRetry = time.Second, time.Minute
	// Twilio is asked this often, and for this long, whether a message has arrived.
	askEvery, askFor = 5 * time.Second, 3 * time.Minute
)

// patience is how long a message is worth sending.
func (t Type) patience() time.Duration {
	switch t {
	case Webhook:
		return 7 * 24 * time.Hour
	case Voice:
		return time.Hour
	default:
		return 24 * time.Hour
	}
}

// attempt takes a delivery one step on. Its error is the database's.
func (o *Outbox) attempt(ctx context.Context, d Delivery) (err error) {
	channel := Channel{Settings: Settings{Type: Webhook, URL: d.To, Secret: o.WebhookSecret}}
	if d.ChannelID != "" {
		channel, err = o.Channel(ctx, d.Org, d.ChannelID)
	}
	switch {
	case errors.Is(err, registry.ErrNotFound):
		return o.giveUp(ctx, d, errors.New("the channel has been removed"))
	case err != nil:
		return err
	case d.userGone:
		return o.giveUp(ctx, d, errors.New("the user has been removed"))
	case d.State == Sent:
		return o.askAfter(ctx, channel, d)
	}
	if d.Asks {
		d.Message.ackURL = o.link(d)
	}
	receipt, failure := o.send(ctx, channel, d.To, d.Message)
	if failure != nil && ctx.Err() != nil {
		return ctx.Err()
	}
	if d.Attempts++; failure != nil {
		return o.retry(ctx, d, failure)
	}
	o.count(d, "delivered")
	d.State, d.SentAt, d.receipt, d.Error, d.Failing = Delivered, o.Now(), receipt, "", false
	if receipt == "" {
		return o.save(ctx, d, time.Time{})
	}
	d.State = Sent
	return o.save(ctx, d, o.Now().Add(askEvery))
}

func (o *Outbox) askAfter(ctx context.Context, channel Channel, d Delivery) error {
	switch arrived, failure := o.askTwilio(ctx, channel, d.receipt); {
	case failure != nil:
		return o.giveUp(ctx, d, failure)
	case arrived:
		d.State = Delivered
	case o.Now().Sub(d.SentAt).Abs() < askFor:
		return o.save(ctx, d, o.Now().Add(askEvery))
	}
	return o.save(ctx, d, time.Time{})
}

// retry goes on after a refusal too, since someone may mend the password or pay the bill.
func (o *Outbox) retry(ctx context.Context, d Delivery, failure error) error {
	if o.Now().Sub(d.CreatedAt) >= d.Type.patience() {
		return o.giveUp(ctx, d, failure)
	}
	_, refused := errors.AsType[refusal](failure)
	wait := min(firstRetry<<min(d.Attempts-1, 16), slowestRetry)
	o.count(d, "failed")
	if d.Attempts&(d.Attempts-1) == 0 { // ever more rarely
		o.Log.Warn("a channel did not take a message, and will be tried again", "type", d.Type, "channel", d.ChannelID,
			"host", hostOf(d.To), "error", failure, "attempts", d.Attempts)
	}
	d.Error, d.Failing = fmt.Sprintf("%.300s", failure), refused || d.Attempts > 1
	return o.save(ctx, d, o.Now().Add(wait))
}

func (o *Outbox) giveUp(ctx context.Context, d Delivery, failure error) error {
	o.count(d, "abandoned")
	o.Log.Error("gave up a message", "type", d.Type, "channel", d.ChannelID, "host", hostOf(d.To), "error", failure)
	d.State, d.Error, d.Failing = Failed, fmt.Sprintf("%.300s", failure), true
	return o.save(ctx, d, time.Time{})
}

// save does not bring back a delivery that was cancelled while it failed.
func (o *Outbox) save(ctx context.Context, d Delivery, due time.Time) error {
	return o.DB.Exec(context.WithoutCancel(ctx), `
		UPDATE deliveries SET state = ?1, due_at = ?2, sent_at = ?3, attempts = ?4, error = ?5, receipt = ?6, trouble = iif(?7, max(trouble, 1), 0)
		WHERE id = ?8 AND (state != ?9 OR ?3 IS NOT NULL)`,
		d.State, database.AsTime(due), database.AsTime(d.SentAt), d.Attempts, d.Error, d.receipt, d.Failing, d.ID, Cancelled)
}

func (o *Outbox) count(d Delivery, result string) {
	o.attempts.WithLabelValues(string(d.Type), result).Inc()
	if d.Type == Webhook {
		o.webhookAttempts.WithLabelValues(result).Inc()
	}
}
