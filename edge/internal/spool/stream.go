package spool

import (
	"slices"
	"time"
)

const (
	// maxFinishedStreams bounds how many replays are remembered with nothing left to send.
	maxFinishedStreams = 100
	// maxStreams bounds the state of an edge that starts again and again while offline.
	maxStreams = 4096
)

// Stream is one run of readings under one boot id.
type Stream struct {
	Boot string `json:"boot"`
	// Source identifies a recording, so that its replay can carry on; empty if there is no carrying on.
	Source string `json:"source,omitempty"`
	// Start is the time of second 0.
	Start time.Time `json:"start"`

	// The spool keeps the rest. Seq and TimeS are those of the last message appended.
	Number   uint64 `json:"number"`
	Seq      uint64 `json:"seq"`
	TimeS    int64  `json:"time_s"`
	Rejected int64  `json:"rejected"`
	Dropped  int64  `json:"dropped"`
}

// Begin gives the stream with the same Source as it was left, or else stores the fresh one.
func (s *Spool) Begin(fresh Stream) Stream {
	s.mu.Lock()
	defer s.mu.Unlock()
	if i := slices.IndexFunc(s.state.Streams, func(old *stream) bool { return old.Source == fresh.Source }); i >= 0 && fresh.Source != "" {
		return s.state.Streams[i].Stream
	}
	s.forgetOld()
	s.state.LastStream++
	begun := &stream{Stream: Stream{Boot: fresh.Boot, Source: fresh.Source, Start: fresh.Start, Number: s.state.LastStream}}
	s.state.Streams = append(s.state.Streams, begun)
	s.commitSoon()
	return begun.Stream
}

// Stream gives the present state of the stream that [Spool.Begin] gave last.
func (s *Spool) Stream(number uint64) Stream {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.state.numbered(number).Stream
}

func (s *Spool) forgetOld() {
	var kept []*stream
	finished := 0
	for _, old := range slices.Backward(s.state.Streams) {
		if len(kept) >= maxStreams {
			for seq := range old.Waiting.from(0) {
				s.drop(old, seq)
			}
		}
		if len(old.Waiting) == 0 {
			if old.Source == "" || finished == maxFinishedStreams {
				continue
			}
			finished++
		}
		kept = append(kept, old)
	}
	slices.Reverse(kept)
	s.state.Streams = kept
}
