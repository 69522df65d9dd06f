package uplink

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"time"

	mqtt "github.com/eclipse/paho.mqtt.golang"
	"github.com/eclipse/paho.mqtt.golang/packets"

	"github.com/farpulse/farpulse/shared/wire"
)

const (
	networkPatience = 10 * time.Second
	keepAlive       = 30 * time.Second
	// meteredKeepAlive is longer than a batch.
	meteredKeepAlive = 45 * time.Second
	goodbyeMS        = 250

	mqtt311             = 4
	atMostOnce          = 0
	atLeastOnce         = 1
	subscriptionRefused = 0x80
)

// linkError is a fault of the network or the broker, which trying again may mend.
type linkError struct {
	error
	// refused says that the broker answered, and does not accept the device.
	refused bool
	// maybeBusy says that a broker under load answers alike.
	maybeBusy bool
}

func (e linkError) Unwrap() error { return e.error }

// connection is one MQTT connection. It never reconnects.
type connection struct {
	client mqtt.Client
	// ctx ends with the connection, and its cause is a linkError.
	ctx  context.Context
	fail context.CancelCauseFunc
	// inbox and outbox keep a stalled socket from holding up the work on the spool.
	inbox  chan mqtt.Message
	outbox chan []byte
}

// connect tries each password. A certificate that starts in the future is judged as on its
// first day, for the clock may be behind, and only the connection can put that right.
func (u *Uplink) connect(ctx context.Context) (c *connection, err error) {
	trust := cmp.Or(wire.PinnedTLS(u.enrolment.Pin), &tls.Config{RootCAs: u.Roots})
	for _, password := range u.passwords() {
		c, err = u.dial(ctx, password, trust)
		if start := futureStart(err); !start.IsZero() {
			c.close()
			trust = &tls.Config{RootCAs: u.Roots, Time: func() time.Time { return start }}
			c, err = u.dial(ctx, password, trust)
		}
		if err == nil {
			return c, nil
		}
		c.close()
		if broken, _ := errors.AsType[linkError](err); !broken.refused {
			break
		}
	}
	return nil, err
}

// futureStart gives the day from which a refused chain is valid, if that is yet to come.
func futureStart(err error) (start time.Time) {
	if refusal, ok := errors.AsType[*tls.CertificateVerificationError](err); ok {
		for _, certificate := range refusal.UnverifiedCertificates {
			if from := certificate.NotBefore; from.After(start) && from.After(time.Now()) {
				start = from
			}
		}
	}
	return start
}

// dial connects and subscribes. The connection must be closed whatever the error.
func (u *Uplink) dial(ctx context.Context, password string, trust *tls.Config) (*connection, error) {
	enrolment := u.enrolment
	c := &connection{inbox: make(chan mqtt.Message, maxInFlight), outbox: make(chan []byte, maxInFlight)}
	c.ctx, c.fail = context.WithCancelCause(ctx)
	options := mqtt.NewClientOptions().AddBroker(enrolment.Broker).SetProtocolVersion(mqtt311).
		SetClientID(u.secret.ClientID()).SetUsername(enrolment.Device).SetPassword(password).SetTLSConfig(trust).
		SetCleanSession(true).SetAutoReconnect(false).SetLogger(slog.New(slog.DiscardHandler)).
		SetKeepAlive(keepAlive).SetConnectTimeout(networkPatience).SetWriteTimeout(keepAlive).
		SetDefaultPublishHandler(c.deliver).
		SetConnectionLostHandler(func(_ mqtt.Client, err error) { c.fail(linkError{error: err}) })
	if u.timing.Metered {
		options.SetKeepAlive(meteredKeepAlive).Dialer.KeepAlive = -1 // TCP's own probes would come every 15 s
	}
	options.MaxIncomingPacketSize = 2 * wire.MaxMessageBytes
	c.client = mqtt.NewClient(options)
	if err := c.await(c.client.Connect()); err != nil {
		refused := errors.Is(err, packets.ErrorRefusedNotAuthorised) || errors.Is(err, packets.ErrorRefusedBadUsernameOrPassword)
		return c, linkError{error: err, refused: refused}
	}
	if err := c.subscribe(enrolment.Device); err != nil {
		return c, err
	}
	go c.publish(wire.DataTopic(enrolment.Device))
	return c, nil
}

// subscribe asks for no QoS, which would cost the broker a queue on disk: a lost acknowledgement is made up for, and settings are retained.
func (c *connection) subscribe(device string) error {
	token := c.client.SubscribeMultiple(map[string]byte{wire.AckTopic(device): atMostOnce, wire.SettingsTopic(device): atMostOnce}, nil)
	if err := c.await(token); err != nil {
		return linkError{error: err}
	}
	for topic, code := range token.(*mqtt.SubscribeToken).Result() {
		if code == subscriptionRefused {
			return linkError{error: fmt.Errorf("it may not subscribe to %s", topic), refused: true, maybeBusy: true}
		}
	}
	return nil
}

func (c *connection) await(token mqtt.Token) error {
	select {
	case <-token.Done():
		return token.Error()
	case <-c.ctx.Done():
		return context.Cause(c.ctx)
	case <-time.After(2 * networkPatience):
		return errors.New("the broker does not answer")
	}
}

func (c *connection) deliver(_ mqtt.Client, message mqtt.Message) {
	select {
	case c.inbox <- message:
	case <-c.ctx.Done():
	}
}

// publish does not wait for the broker's PUBACK, which proves nothing.
func (c *connection) publish(topic string) {
	for {
		select {
		case <-c.ctx.Done():
			return
		case payload := <-c.outbox:
			if err := c.client.Publish(topic, atLeastOnce, false, payload).Error(); err != nil {
				c.fail(linkError{error: err})
			}
		}
	}
}

func (c *connection) close() {
	c.fail(nil)
	c.client.Disconnect(goodbyeMS)
}
