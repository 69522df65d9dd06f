package dca1000

import (
	"context"
	"errors"
	"net"
	"slices"
	"sync"
	"time"

	"github.com/farpulse/farpulse/edge/internal/radar/line"
)

const (
	// The queue and the socket's buffer hold bursts of samples while the pipeline is busy.
	queuedPackets, socketBytes = 8192, 8 << 20
	queuedReplies              = 64
	// A command is sent this often within the patience, since the card is deaf for a moment after some.
	tries = 10

	// The card counts the gap between packets in ticks of 8 ns. The usual gap carries about 39 MB/s.
	usualGapTicks, shortestGapTicks = 3125, 625
	usualGapBytesPerS               = 30e6
	packetBytes                     = 1470
)

// card holds the sockets to one DCA1000.
type card struct {
	addresses
	patience      time.Duration
	control, data Socket
	// The replies and data are closed when their sockets fail or are closed.
	replies chan arrival
	packets chan arrival
	closed  chan struct{}
	readers sync.WaitGroup
}

type arrival struct {
	datagram []byte
	at       time.Time
}

func openCard(a addresses, patience time.Duration) (*card, error) {
	if err := a.findHost(); err != nil {
		return nil, err
	}
	control, err := a.listen(a.replyPort)
	if err != nil {
		return nil, err
	}
	c := &card{addresses: a, patience: patience, control: control, replies: make(chan arrival, queuedReplies), closed: make(chan struct{})}
	c.readers.Go(func() { c.receive(control, c.replies) })
	return c, nil
}

// receive goes by the sender's address alone, since the card sends from a port other than the one that it listens on.
func (c *card) receive(socket Socket, to chan<- arrival) {
	defer close(to)
	buffer := make([]byte, packetHeaderBytes+maxPayloadBytes+1)
	for {
		size, from, err := socket.ReadFromUDPAddrPort(buffer)
		if err != nil {
			return
		}
		if from.Addr().Unmap() != c.card.Addr() {
			continue
		}
		select {
		case to <- arrival{slices.Clone(buffer[:size]), time.Now()}:
		case <-c.closed:
			return
		}
	}
}

func (c *card) send(command code, payload []byte) error {
	if _, err := c.control.WriteToUDPAddrPort(encodeCommand(command, payload), c.card); err != nil {
		return unreachable(c.card, err)
	}
	return nil
}

// ask sends a command until the reply with its code comes. Status messages may come first.
func (c *card) ask(ctx context.Context, command code, payload []byte) (reply, error) {
	for range tries {
		if err := c.send(command, payload); err != nil {
			return reply{}, err
		}
		r, answered, err := c.await(ctx, command)
		switch {
		case err != nil:
			return reply{}, err
		case answered && r.status != 0 && command != askVersion:
			return reply{}, line.Faultf(line.ErrRefused, "the DCA1000 at %s refused command %s with status %d; "+
				"check that its switch SW2.5 is at SW_CONFIG, and turn its power off and on", c.card, command, r.status)
		case answered:
			return r, nil
		}
	}
	return reply{}, line.Faultf(line.ErrNoPort, "no DCA1000 at %s answers command %s; check its power and cable, the firewall, "+
		"and that %s:%d is the address that the card sends to", c.card, command, c.host, c.replyPort)
}

func (c *card) await(ctx context.Context, command code) (r reply, answered bool, err error) {
	timeout := time.After(c.patience / tries)
	for {
		select {
		case <-ctx.Done():
			return reply{}, false, ctx.Err()
		case <-timeout:
			return reply{}, false, nil
		case got, open := <-c.replies:
			if !open {
				return reply{}, false, net.ErrClosed
			}
			if r, ok := parseReply(got.datagram); ok && r.code == command {
				return r, true, nil
			}
		}
	}
}

// greet finds the card, and gives its version.
func (c *card) greet(ctx context.Context) (string, error) {
	if _, err := c.ask(ctx, ping, nil); err != nil {
		return "", err
	}
	r, err := c.ask(ctx, askVersion, nil)
	if err == nil && r.isPlaybackImage() {
		err = line.Faultf(line.ErrRefused, "the DCA1000 at %s runs the playback image of %s; flash the recording image", c.card, r.version())
	}
	return r.version(), err
}

// record sets the card up, and leaves it waiting for the radar's first byte.
func (c *card) record(ctx context.Context, f format) (err error) {
	const rawMode, capture, overEthernet, timeoutS = 1, 1, 2, 30
	laneCode, gapTicks := byte(2), uint16(usualGapTicks)
	if f.layout == FourLane {
		laneCode = 1
	}
	if float64(f.frameBytes())*f.FrameRateHz() > usualGapBytesPerS {
		gapTicks = shortestGapTicks
	}
	for _, step := range []struct {
		command code
		payload []byte
	}{
		{resetFPGA, nil},
		{configureFPGA, []byte{rawMode, laneCode, capture, overEthernet, byte(f.ADCBits-10) / 2, timeoutS}},
		{ping, nil},
		{setUpPackets, appendWords(nil, packetBytes, gapTicks, 0)},
	} {
		if _, err := c.ask(ctx, step.command, step.payload); err != nil {
			return err
		}
	}
	// Opened only now, the socket holds nothing of an earlier recording.
	if c.data, err = c.listen(c.dataPort); err != nil {
		return err
	}
	_ = c.data.SetReadBuffer(socketBytes) // the system may grant less, and losses are counted
	c.packets = make(chan arrival, queuedPackets)
	c.readers.Go(func() { c.receive(c.data, c.packets) })
	_, err = c.ask(ctx, startRecording, nil)
	return err
}

func (c *card) close() error {
	close(c.closed)
	var err error
	if c.data != nil {
		_ = c.send(stopRecording, nil) // the card may be gone
		err = c.data.Close()
	}
	err = errors.Join(err, c.control.Close())
	c.readers.Wait()
	return err
}
