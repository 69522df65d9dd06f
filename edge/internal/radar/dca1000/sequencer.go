package dca1000

import (
	"cmp"
	"slices"

	"github.com/farpulse/farpulse/edge/internal/radar"
)

const (
	// A missing packet is waited for until this much of the stream has come after it, within these bounds.
	waitS                  = 0.25
	minWaiting, maxWaiting = 4, 256
	// So many packets in a row from before the present place, led by one of the first, mean that the card counts from 0 again.
	restartRun = 16
	// Random bytes often pass for a header, with a count in the terabytes. So a leap over this needs a second packet to bear it out.
	maxLeapBytes = 16 << 20
)

// packetSource gives packets as they came. Each payload lasts until the next call.
type packetSource interface {
	nextPacket() (packet, error)
}

// sequencer gives packets in the order of their byte counts, each once. What never comes is left as a gap.
type sequencer struct {
	source   packetSource
	counters *radar.Counters
	patience int

	// due is the byte count that follows the last packet given; the last gap began at gapStart and ended at gapEnd.
	due, gapStart, gapEnd int64
	// waiting is sorted, and lies after due. stale lies before it.
	waiting, stale []packet
	// replay holds the first packets of a new count, until those of the old one have been given.
	replay []packet
	// leap waits to be borne out. It has no payload while there is none.
	leap packet
	// ended is the source's error, which is passed on after the last packet.
	ended error
}

func newSequencer(source packetSource, f format, counters *radar.Counters) *sequencer {
	bytesPerS := float64(f.frameBytes()) * f.FrameRateHz()
	return &sequencer{source: source, counters: counters, patience: int(min(max(waitS*bytesPerS/fullPayloadBytes, minWaiting), maxWaiting))}
}

// nextPacket gives a packet that lasts until the next call. Its offset is lower than the last one's only when the count has started again.
func (s *sequencer) nextPacket() (packet, error) {
	for {
		restarting := len(s.stale) == restartRun
		switch {
		case len(s.waiting) > 0 && (s.waiting[0].offset == s.due || len(s.waiting) > s.patience || restarting || s.ended != nil):
			return s.give(), nil
		case restarting:
			s.replay, s.stale, s.due, s.gapEnd = s.stale, nil, 0, 0
		case len(s.replay) > 0:
			s.place(s.replay[0])
			s.replay = s.replay[1:]
		case s.ended != nil:
			s.dropStale()
			return packet{}, s.ended
		default:
			p, err := s.source.nextPacket()
			if err == nil && p.offset == s.due && len(s.waiting)+len(s.stale) == 0 && s.leap.payload == nil {
				s.due = p.end()
				return p, nil
			}
			p.payload = slices.Clone(p.payload)
			s.receive(p, err)
		}
	}
}

func (s *sequencer) receive(p packet, err error) {
	leap := s.leap
	s.ended, s.leap = err, packet{}
	if err == nil && leap.payload != nil && p.offset != leap.offset && max(p.offset-leap.offset, leap.offset-p.offset) <= maxLeapBytes {
		s.place(leap)
		s.place(p)
		return
	}
	if leap.payload != nil {
		s.counters.SkippedBytes += int64(packetHeaderBytes + len(leap.payload))
	}
	switch {
	case err != nil:
	case p.offset > s.furthest()+maxLeapBytes:
		s.leap = p
	default:
		s.place(p)
	}
}

func (s *sequencer) furthest() int64 {
	if len(s.waiting) == 0 {
		return s.due
	}
	return s.waiting[len(s.waiting)-1].offset
}

func (s *sequencer) place(p packet) {
	if p.offset < s.due {
		if s.stale = append(s.stale, p); s.stale[0].sequence > restartRun {
			s.dropStale()
		}
		return
	}
	s.dropStale()
	at, _ := slices.BinarySearchFunc(s.waiting, p, func(a, b packet) int { return cmp.Compare(a.offset, b.offset) })
	if at > 0 && s.waiting[at-1].end() > p.offset || at < len(s.waiting) && s.waiting[at].offset < p.end() {
		s.counters.Repeated++
		return
	}
	if at < len(s.waiting) {
		s.counters.Reordered++
	}
	s.waiting = slices.Insert(s.waiting, at, p)
}

func (s *sequencer) dropStale() {
	for _, p := range s.stale {
		if p.offset >= s.gapStart && p.offset < s.gapEnd {
			s.counters.Reordered++
		} else {
			s.counters.Repeated++
		}
	}
	s.stale = nil
}

func (s *sequencer) give() packet {
	p := s.waiting[0]
	s.waiting = slices.Delete(s.waiting, 0, 1)
	if p.offset > s.due {
		s.gapStart, s.gapEnd = s.due, p.offset
	}
	s.due = p.end()
	return p
}
