package homeassistant

import (
	"context"
	"encoding/json"
	"errors"
	"log/slog"
	"sync/atomic"
	"time"

	"github.com/eclipse/paho.mqtt.golang/packets"

	"github.com/farpulse/farpulse/shared/rules"
	"github.com/farpulse/farpulse/shared/wire"
)

// Timing holds the publisher's waits.
type Timing struct {
	// The wait before connecting again doubles from MinBackoff to MaxBackoff.
	MinBackoff, MaxBackoff time.Duration
	// Patience is how long the broker may take over any step.
	Patience time.Duration
	// Fresh is how long a reading may wait to be sent.
	Fresh time.Duration
}

// DefaultTiming suits a home's network.
func DefaultTiming() Timing {
	return Timing{MinBackoff: 500 * time.Millisecond, MaxBackoff: 15 * time.Second, Patience: 5 * time.Second, Fresh: 2 * time.Second}
}

// Publisher keeps Home Assistant up to date. It holds only the newest reading: what the broker has missed is never sent.
type Publisher struct {
	broker Broker
	device Device
	timing Timing
	log    *slog.Logger

	newest    chan shown
	connected atomic.Bool
	// complaint is what the log last said of a trouble that is not over.
	complaint string
}

type shown struct {
	state state
	at    time.Time
}

// New prepares a publisher. It does not connect.
func New(broker Broker, device Device, timing Timing, log *slog.Logger) *Publisher {
	return &Publisher{broker: broker, device: device, timing: timing, log: log, newest: make(chan shown, 1)}
}

// Show takes the present reading and alarms, from one goroutine. It never blocks.
func (p *Publisher) Show(reading wire.Reading, alarms map[rules.Kind]rules.Severity) {
	select {
	case <-p.newest:
	default:
	}
	p.newest <- shown{newState(p.device.Origin, reading, alarms), time.Now()}
}

// Connected tells whether the broker takes the states.
func (p *Publisher) Connected() bool { return p.connected.Load() }

// Run works until the context ends, whatever the broker does.
func (p *Publisher) Run(ctx context.Context) {
	for backoff := p.timing.MinBackoff; ; backoff = min(2*backoff, p.timing.MaxBackoff) {
		err := p.connectAndServe(ctx)
		if p.connected.Swap(false) {
			backoff = p.timing.MinBackoff
		}
		if ctx.Err() != nil {
			return
		}
		p.complain(err)
		select {
		case <-ctx.Done():
			return
		case <-time.After(backoff):
		}
	}
}

func (p *Publisher) complain(err error) {
	complaint := "Home Assistant's broker is unreachable; measuring goes on, and it keeps trying"
	if errors.Is(err, packets.ErrorRefusedNotAuthorised) || errors.Is(err, packets.ErrorRefusedBadUsernameOrPassword) {
		complaint = "Home Assistant's broker refuses the login; check FARPULSE_HA_USER and FARPULSE_HA_PASSWORD"
	}
	if complaint != p.complaint {
		p.complaint = complaint
		p.log.Warn(complaint, "broker", p.broker.URL, "cause", err)
	}
}

func (p *Publisher) connectAndServe(ctx context.Context) error {
	c := newConnection(ctx, p.broker, p.device, p.timing.Patience)
	defer c.close()
	announce := func() error { return c.publish(p.device.configTopic(p.broker.Prefix), retained, p.device.config()) }
	err := c.open()
	if err == nil {
		err = announce()
	}
	for err == nil {
		select {
		case <-c.ctx.Done():
			err = context.Cause(c.ctx)
		case <-c.births:
			err = announce()
		case next := <-p.newest:
			if time.Since(next.at) <= p.timing.Fresh {
				err = p.send(c, next.state)
			}
		}
	}
	return err
}

// send says "online" only after a state, or Home Assistant would first show the one from before the break.
func (p *Publisher) send(c *connection, s state) error {
	payload, _ := json.Marshal(s) // texts and whole numbers always encode
	if err := c.publish(p.device.stateTopic(), !retained, payload); err != nil || p.connected.Load() {
		return err
	}
	if err := c.publish(p.device.availabilityTopic(), retained, []byte(online)); err != nil {
		return err
	}
	p.connected.Store(true)
	p.complaint = ""
	p.log.Info("publishing to Home Assistant", "broker", p.broker.URL, "name", p.device.label(), "topic", p.device.stateTopic())
	return nil
}
