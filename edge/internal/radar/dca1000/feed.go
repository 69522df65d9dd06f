package dca1000

import (
	"fmt"
	"net"
	"time"

	"github.com/farpulse/farpulse/edge/internal/radar"
	"github.com/farpulse/farpulse/edge/internal/radar/line"
)

// feed gives a recording card's packets, for as long as they make frames.
type feed struct {
	card     *card
	counters radar.Counters
	// advice says what to do if no sample comes at all.
	advice string

	limit   time.Duration
	timeout <-chan time.Time
	// heard counts the datagrams since the last whole frame.
	heard int
	said  status
}

// expectFrame starts the wait for the next whole frame.
func (f *feed) expectFrame(limit time.Duration) {
	f.limit, f.timeout, f.heard = limit, time.After(limit), 0
}

func (f *feed) nextPacket() (packet, error) {
	for {
		if f.said&recordingComplete != 0 && len(f.card.packets) == 0 {
			return packet{}, line.Faultf(line.ErrSilent, "the DCA1000 at %s ended its recording, since the radar stopped; "+
				"check the radar's power, and that frameCfg asks for 0 frames, which is endless", f.card.card)
		}
		select {
		case <-f.card.closed:
			return packet{}, net.ErrClosed
		case <-f.timeout:
			return packet{}, f.explainSilence()
		case got, open := <-f.card.replies:
			if !open {
				return packet{}, net.ErrClosed
			}
			if err := f.takeStatus(got.datagram); err != nil {
				return packet{}, err
			}
		case got, open := <-f.card.packets:
			if !open {
				return packet{}, net.ErrClosed
			}
			f.heard++
			if p, ok := parsePacket(got.datagram); ok {
				p.arrived = got.at
				return p, nil
			}
			f.counters.SkippedBytes += int64(len(got.datagram))
		}
	}
}

func (f *feed) takeStatus(datagram []byte) error {
	r, ok := parseReply(datagram)
	if !ok || r.code != statusMessage {
		return nil
	}
	f.said = status(r.status)
	// Bytes dropped inside the card leave no gap in its count, so every later frame would be cut at the wrong place.
	if f.said&(memoryFull|lvdsBufferFull) != 0 {
		return line.Faultf(line.ErrGarbled, "the DCA1000 at %s lost samples (%s); use a Gigabit link, or fewer chirps", f.card.card, f.said)
	}
	return nil
}

func (f *feed) explainSilence() error {
	said := ""
	if f.said != 0 {
		said = fmt.Sprintf(" (it says: %s)", f.said)
	}
	// The last packets before a silence may well be the start of a frame.
	if f.heard > minWaiting && (f.counters.Damaged > 0 || f.counters.SkippedBytes > 0) {
		return line.Faultf(line.ErrGarbled, "the DCA1000 at %s sent %d packets in %v, but no whole frame%s; "+
			"use a direct Gigabit link, and raise net.core.rmem_max to %d", f.card.card, f.heard, f.limit, said, socketBytes)
	}
	return line.Faultf(line.ErrSilent, "the DCA1000 at %s sent no frame to UDP port %d in %v%s; %s", f.card.card, f.card.dataPort, f.limit, said, f.advice)
}
