package notify

import (
	"context"
	"database/sql"
	"time"

	"github.com/farpulse/farpulse/cloud/internal/database"
	"github.com/farpulse/farpulse/cloud/internal/registry"
	"github.com/farpulse/farpulse/shared/rules"
)

// State is how far a delivery has come.
type State string

// The states.
const (
	Pending   State = "pending"
	Sent      State = "sent" // Twilio has it, and has not said that it arrived
	Delivered State = "delivered"
	Failed    State = "failed"
	Cancelled State = "cancelled" // the alert was answered first
)

// Recipient is an address on a channel. With no channel, it is one of the operator's webhooks.
type Recipient struct {
	ChannelID string `json:"channel_id"`
	Type      Type   `json:"type"`
	To        string `json:"to"`
	UserID    string `json:"user_id"`
}

// Delivery is one message about an alert, to one recipient.
type Delivery struct {
	ID      int64        `json:"-"`
	Org     registry.Org `json:"-"`
	AlertID string       `json:"-"`
	// Line is that of the alert's history which caused it.
	Line  int64  `json:"-"`
	Event string `json:"event"`
	Recipient
	// Name is the user's, or else the channel's.
	Name string `json:"name"`
	// Asks means that the message carries a link that acknowledges.
	Asks     bool           `json:"-"`
	Severity rules.Severity `json:"-"`
	Message  Message        `json:"-"`

	State     State     `json:"state"`
	CreatedAt time.Time `json:"created_at"`
	SentAt    time.Time `json:"sent_at,omitzero"`
	Attempts  int       `json:"attempts"`
	Error     string    `json:"error,omitempty"`
	// Failing is set from a refusal or the second failure on, until the message is taken.
	Failing bool `json:"failing"`

	receipt  string
	userGone bool
}

const selectDeliveries = `
	SELECT d.id, alerts.org_id, alert_id, line, event, channel_id, type, address, user_id,
		coalesce(users.name, channels.settings ->> 'name', iif(channel_id = '', 'the operator''s webhook', 'a removed channel')),
		asks, d.severity, message, d.state, created_at, sent_at, attempts, error, trouble > 0, receipt, user_id != '' AND users.id IS NULL
	FROM deliveries AS d JOIN alerts ON alerts.id = alert_id LEFT JOIN users ON users.id = user_id LEFT JOIN channels ON channels.id = channel_id `

func deliveryColumns(d *Delivery) []any {
	return []any{
		&d.ID, &d.Org, &d.AlertID, &d.Line, &d.Event, &d.ChannelID, &d.Type, &d.To, &d.UserID, &d.Name, &d.Asks, &d.Severity, database.JSON(&d.Message),
		&d.State, database.Time(&d.CreatedAt), database.Time(&d.SentAt), &d.Attempts, &d.Error, &d.Failing, &d.receipt, &d.userGone,
	}
}

// OperatorsWebhooks are told of every change of every alert.
func (o *Outbox) OperatorsWebhooks() (all []Recipient) {
	for _, url := range o.URLs {
		all = append(all, Recipient{Type: Webhook, To: url})
	}
	return all
}

// Enqueue adds a delivery in the transaction that changes its alert. It
// adds no request for an answer while the same one still waits for that recipient.
func Enqueue(ctx context.Context, tx *sql.Tx, d Delivery) (added bool, err error) {
	if d.Type == Webhook {
		d.Message.Title, d.Message.Text = "", ""
	} else {
		d.Message.Body = nil
	}
	ids, err := database.All(ctx, tx, database.OneColumn[int64], `
		INSERT INTO deliveries (alert_id, line, event, channel_id, type, address, user_id, asks, severity, message, state, created_at, due_at)
		SELECT ?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9, ?10, ?11, ?12, 0 WHERE NOT (?8 AND ?4 != '' AND EXISTS (
			SELECT 1 FROM deliveries WHERE alert_id = ?1 AND channel_id = ?4 AND address = ?6 AND asks AND severity = ?9 AND state = ?11))
		RETURNING id`,
		d.AlertID, d.Line, d.Event, d.ChannelID, d.Type, d.To, d.UserID, d.Asks, d.Severity, database.AsJSON(d.Message), Pending, d.CreatedAt.UnixMilli())
	return len(ids) > 0, err
}

// Cancel drops the requests for an answer that have not yet gone out. Webhooks keep theirs, to get the whole story.
func Cancel(ctx context.Context, tx *sql.Tx, alertID string) error {
	_, err := tx.ExecContext(ctx, `UPDATE deliveries SET state = ?, due_at = NULL WHERE alert_id = ? AND state = ? AND asks AND type != ?`,
		Cancelled, alertID, Pending, Webhook)
	return err
}

// Deliveries lists those of an alert, the oldest first.
func Deliveries(ctx context.Context, from database.Querier, alertID string) ([]Delivery, error) {
	return database.All(ctx, from, deliveryColumns, selectDeliveries+`WHERE alert_id = ? ORDER BY d.id`, alertID)
}

// HasNewFailure is the condition of the alerts for which [TakeFailing] gives something.
const HasNewFailure = `id IN (SELECT alert_id FROM deliveries WHERE trouble = 1)`

// TakeFailing gives the deliveries of an alert that have begun to fail since it was last called.
func TakeFailing(ctx context.Context, tx *sql.Tx, alertID string) ([]Delivery, error) {
	failing, err := database.All(ctx, tx, deliveryColumns, selectDeliveries+`WHERE alert_id = ? AND trouble = 1 ORDER BY d.id`, alertID)
	if err != nil {
		return nil, err
	}
	return failing, database.Each(ctx, tx, `UPDATE deliveries SET trouble = 2 WHERE id = ? AND trouble = 1`, failing, func(d *Delivery) []any { return []any{d.ID} })
}

// Public leaves out the path of the operator's webhook, which may hold a secret.
func (d Delivery) Public() Delivery {
	if d.ChannelID == "" {
		d.To = hostOf(d.To)
	}
	return d
}
