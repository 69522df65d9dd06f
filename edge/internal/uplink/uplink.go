// Package uplink carries a spool's messages to the cloud over MQTT, and brings
// back acknowledgements and settings.
//
// It takes no word of the broker or of the MQTT client as proof: each
// connection starts clean, and sends again all that the spool still holds.
package uplink

import (
	"context"
	"crypto/sha256"
	"crypto/x509"
	"errors"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"net/url"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/farpulse/farpulse/edge/internal/clock"
	"github.com/farpulse/farpulse/edge/internal/identity"
	"github.com/farpulse/farpulse/edge/internal/spool"
	"github.com/farpulse/farpulse/shared/wire"
)

// After this many answers that may mean "too busy", they are taken for a refusal.
const maxBusyAnswers = 5

// Timing holds the uplink's waits.
type Timing struct {
	// The wait before connecting again doubles from MinBackoff to MaxBackoff.
	MinBackoff, MaxBackoff time.Duration
	// Resend is how long a message waits for its acknowledgement.
	Resend time.Duration
	// Complain is how long the cloud may be silent before the log says so.
	Complain time.Duration
	// Metered spares the link: readings are packed, few messages are repeated, and no ping comes between two batches.
	Metered bool
}

// MeteredTiming suits a link that is paid for by the byte.
func MeteredTiming() Timing {
	return Timing{MinBackoff: time.Second, MaxBackoff: 30 * time.Second, Resend: 15 * time.Second, Complain: 40 * time.Second, Metered: true}
}

func (t Timing) inFlight() int {
	if t.Metered {
		return meteredInFlight
	}
	return maxInFlight
}

// DefaultTiming suits a site's network and a mobile link alike.
func DefaultTiming() Timing {
	return Timing{MinBackoff: 250 * time.Millisecond, MaxBackoff: 15 * time.Second, Resend: 5 * time.Second, Complain: 12 * time.Second}
}

// Reporter supplies the health and the signal that ride on messages, as [health.Reporter] does.
type Reporter interface {
	Due(backlog spool.Status, now time.Time) (*wire.Health, *wire.Signal)
	Repeat()
	AskSignal(period time.Duration)
}

type noReports struct{}

func (noReports) Due(spool.Status, time.Time) (*wire.Health, *wire.Signal) { return nil, nil }
func (noReports) Repeat()                                                  {}
func (noReports) AskSignal(time.Duration)                                  {}

// Uplink serves one device.
type Uplink struct {
	// These may be set before Run.
	Reporter Reporter
	Origin   wire.Origin
	// Clock is told the cloud's time while Stamping says that this run's stamps go by it, or while those of an earlier run wait for it.
	Clock    *clock.Clock
	Stamping bool
	// Roots take the place of the system's.
	Roots *x509.CertPool

	enrolment wire.Enrolment
	// secret is the code's until identity is set.
	secret   wire.Secret
	identity *identity.Identity
	key      []byte
	spool    *spool.Spool
	timing   Timing
	log      *slog.Logger
	notices  notices

	tried     chan struct{}
	markTried func()
	// acknowledged says that the present connection has brought an acknowledgement.
	acknowledged bool
	connected    atomic.Bool
	// answered says that a question for the time has had an answer, and packs that the cloud reads what is packed.
	answered, packs bool
	busyAnswers     int
	// offered is the latest lead, and lead the one that is followed.
	offered atomic.Pointer[lead]
	lead    lead
}

// CheckBroker refuses an address that no retrying could reach.
func CheckBroker(broker string) error {
	schemes := []string{"tcp", "mqtt", "ssl", "tls", "mqtts", "ws", "wss"}
	address, err := url.Parse(broker)
	if err == nil && slices.Contains(schemes, address.Scheme) && address.Host != "" &&
		(address.Port() != "" || address.Scheme == "ws" || address.Scheme == "wss") {
		return nil
	}
	return fmt.Errorf("the enrolment code names the broker %.80q, which is not like tcp://HOST:PORT; "+
		"correct the address that the cloud hands out and add the device again", broker)
}

// New prepares an uplink. It does not connect.
func New(enrolment wire.Enrolment, queue *spool.Spool, timing Timing, log *slog.Logger) *Uplink {
	u := &Uplink{
		enrolment: enrolment, secret: enrolment.Secret, key: enrolment.Secret.SigningKey(), spool: queue, timing: timing, log: log,
		notices: notices{log: log, said: map[string]bool{}}, tried: make(chan struct{}), Reporter: noReports{}, Origin: wire.OriginLive,
	}
	u.markTried = sync.OnceFunc(func() { close(u.tried) })
	return u
}

// Tried is closed once the first attempt to connect has ended in anything but
// an error from [Uplink.Run].
func (u *Uplink) Tried() <-chan struct{} { return u.tried }

// Connected tells whether the broker has accepted the device, which says nothing of the cloud behind it.
func (u *Uplink) Connected() bool { return u.connected.Load() }

// Run works until the context ends, and then returns nil. It fails only if
// the broker refuses a device that has never connected.
func (u *Uplink) Run(ctx context.Context) error {
	// Seeded by the device, so that a fleet does not come back all at once.
	jitter := rand.New(rand.NewChaCha8(sha256.Sum256([]byte(u.enrolment.Device))))
	for backoff := u.timing.MinBackoff; ; backoff = min(2*backoff, u.timing.MaxBackoff) {
		u.acknowledged = false
		err := u.connectAndServe(ctx)
		var broken linkError
		if ctx.Err() != nil {
			return nil
		} else if !errors.As(err, &broken) {
			return err
		}
		if err := u.explain(broken); err != nil {
			return err
		}
		u.markTried()
		if u.acknowledged {
			backoff = u.timing.MinBackoff
		}
		select {
		case <-ctx.Done():
			return nil
		case <-time.After(backoff/2 + time.Duration(jitter.Int64N(int64(backoff/2)+1))):
		}
	}
}

func (u *Uplink) explain(broken linkError) error {
	if broken.maybeBusy {
		u.busyAnswers++
	}
	if !broken.refused || broken.maybeBusy && u.busyAnswers < maxBusyAnswers {
		u.notices.warnOnce("the cloud is unreachable; readings stay in the spool and go out when it is back",
			"broker", u.enrolment.Broker, "cause", broken.error)
		return nil
	}
	if !u.spool.Status().HasConnected {
		return fmt.Errorf("the broker at %s refuses the enrolment code of device %s (%w); a code works once and expires, "+
			"so ask the cloud for a new one, and on a broker of your own give the device its login", u.enrolment.Broker, u.enrolment.Device, broken.error)
	}
	u.notices.warnOnce("the broker now refuses this device; readings stay in the spool and it keeps trying. If it was revoked, give it a new enrolment code",
		"broker", u.enrolment.Broker, "cause", broken.error)
	return nil
}

// notices says each trouble once, until an acknowledgement shows that it is over.
type notices struct {
	log  *slog.Logger
	said map[string]bool
}

func (n *notices) warnOnce(message string, attributes ...any) {
	if !n.said[message] {
		n.said[message] = true
		n.log.Warn(message, attributes...)
	}
}

func (n *notices) recovered() {
	if len(n.said) > 0 {
		clear(n.said)
		n.log.Info("the cloud acknowledges readings now")
	}
}
