package xethru

import (
	"errors"
	"fmt"
	"time"

	"github.com/farpulse/farpulse/edge/internal/radar/line"
	"github.com/farpulse/farpulse/edge/internal/radar/uart"
)

const anyModel = "a XeThru X4M200 or X4M03"

const errorNotRecognised = 0x01

// refusal is a module's error in answer to a command.
type refusal struct {
	port    string
	command command
	answer  []byte
}

func (r *refusal) code() byte {
	if len(r.answer) < 2 {
		return 0
	}
	return r.answer[1]
}

func (r *refusal) Error() string {
	meaning := map[byte]string{
		errorNotRecognised: ", not recognised", 0x02: ", bad checksum", 0x03: ", busy", 0x20: ", invalid", 0x21: ", failed", 0x22: ", restarting",
	}[r.code()]
	return fmt.Sprintf("%s: %v: %v was answered with error %#02x%s (% X); check the zone and --rate against the module's limits, or unplug it and plug it in again",
		r.port, line.ErrRefused, r.command, r.code(), meaning, pack(r.answer))
}

func (r *refusal) Unwrap() error { return line.ErrRefused }

func isUnrecognised(err error) bool {
	refused, ok := errors.AsType[*refusal](err)
	return ok && refused.code() == errorNotRecognised
}

// dialogue sends commands and waits for their answers.
type dialogue struct {
	port     *uart.Port
	receiver *receiver
	patience time.Duration
}

// exchange gives the answer to a command. It passes over data, which a running module goes on sending.
func (d *dialogue) exchange(c command, within time.Duration) ([]byte, error) {
	if _, err := d.port.Write(pack(c.body)); err != nil {
		return nil, err
	}
	d.port.Expect(within)
	for {
		body, err := d.receiver.nextBody()
		switch {
		case err != nil:
			return nil, err
		case c.answer == responsePong: // what came before the pong answers somebody else
			if len(body) == 5 && body[0] == responsePong && !isPing(body) {
				return body, nil
			}
		case body[0] == responseError && len(body) <= 5:
			return nil, &refusal{d.port.Name(), c, append([]byte(nil), body...)}
		case body[0] == c.answer && (c.answer != responseAck || len(body) == 1):
			return body, nil
		}
	}
}

// isPing knows our own ping, as a port that echoes gives it back.
func isPing(body []byte) bool { return string(body) == string(ping().body) }

func (d *dialogue) ask(c command) ([]byte, error) {
	answer, err := d.exchange(c, d.patience)
	if errors.Is(err, uart.ErrOverdue) {
		return nil, fmt.Errorf("%v got no answer: %w", c, d.port.Explain(err, anyModel))
	}
	return answer, err
}

func (d *dialogue) tell(commands ...command) error {
	for _, c := range commands {
		if _, err := d.ask(c); err != nil {
			return err
		}
	}
	return nil
}

// greet pings until the module answers, and then until it is ready. It gives uart.ErrOverdue if there is none.
func (d *dialogue) greet(within time.Duration) error {
	// The first ping may only end what an earlier program left half said.
	const tries, bootSteps = 2, 10
	d.receiver = newReceiver(d.port)
	for missed, waited := 0, 0; waited < bootSteps; {
		pong, err := d.exchange(ping(), within/tries)
		if errors.Is(err, uart.ErrOverdue) && missed < tries-1 {
			missed++
			continue
		} else if err != nil {
			return err
		}
		switch word(pong[1:], 0) {
		case pongReady:
			return nil
		case pongSafeMode:
			return fmt.Errorf("%s: %w: %v was answered with safe mode (% X); unplug the module and plug it in again, or flash its firmware anew",
				d.port.Name(), line.ErrRefused, ping(), pack(pong))
		}
		if err := d.port.Pause(d.patience / bootSteps); err != nil {
			return err
		}
		d.receiver = newReceiver(d.port)
		waited++
	}
	return fmt.Errorf("%s: %w: %v was answered with not ready, for %v; unplug the module and plug it in again", d.port.Name(), line.ErrRefused, ping(), d.patience)
}
