package spool

import (
	"time"

	"github.com/farpulse/farpulse/edge/internal/clock"
	"github.com/farpulse/farpulse/shared/wire"
)

type verdict string

const (
	pending verdict = ""
	dated   verdict = "dated"
	undated verdict = "undated"
)

// dating is what is known of the first messages of a stream, which were stamped before the time was learnt.
// They are sent only once their Shift is on disk, so that none can go out under two times.
type dating struct {
	LastSeq uint64 `json:"last_seq"`
	// Their stamps count from Epoch, and Guess is the best that the board knew.
	Epoch   time.Time     `json:"epoch"`
	Guess   clock.Fix     `json:"guess"`
	Verdict verdict       `json:"verdict,omitempty"`
	Shift   time.Duration `json:"shift_ns,omitempty"`
}

func (d dating) lastUndated() uint64 {
	if d.Verdict == undated {
		return d.LastSeq
	}
	return 0
}

func (s *stream) awaitsDate() bool {
	return s.Dating.Verdict == pending && s.Waiting.count(0, s.Dating.LastSeq) > 0
}

func (d dating) apply(data *wire.Data) {
	for i := range data.Readings {
		data.Readings[i].Time = data.Readings[i].Time.Add(d.Shift)
	}
	for i := range data.Phase {
		data.Phase[i].Time = data.Phase[i].Time.Add(d.Shift)
	}
}

// AppendProvisional is [Spool.Append] for messages whose stamps count from epoch, before any others of their stream.
func (s *Spool) AppendProvisional(streamNumber uint64, messages []wire.Data, epoch time.Time, guess clock.Fix) error {
	s.mu.Lock()
	if d := &s.state.numbered(streamNumber).Dating; d.Verdict == pending && (!d.Guess.Epoch.Equal(guess.Epoch) || d.Guess.Set != guess.Set) {
		d.Epoch, d.Guess = epoch, guess
		for _, earlier := range s.state.Streams { // of the same boot, whose clock may have been set since
			if other := &earlier.Dating.Guess; other.Boot == guess.Boot {
				other.Epoch, other.Set = guess.Epoch, other.Set || guess.Set
			}
		}
		s.commitSoon()
	}
	s.mu.Unlock()
	return s.appendAs(kindProvisional, streamNumber, messages)
}

// AwaitsDate tells whether any message waits for [Spool.Date].
func (s *Spool) AwaitsDate() bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, stream := range s.state.Streams {
		if stream.awaitsDate() {
			return true
		}
	}
	return false
}

// Date gives each provisional message its time, or finds that it cannot be known.
func (s *Spool) Date(now clock.Knowledge) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, stream := range s.state.Streams {
		if !stream.awaitsDate() {
			continue
		}
		d := &stream.Dating
		if epoch, known := now.EpochOf(d.Guess, s.state.LastFix); known && d.Guess.Boot != "" {
			d.Verdict, d.Shift = dated, epoch.Sub(d.Epoch).Round(time.Millisecond)
		} else {
			d.Verdict = undated
			s.log.Warn("the board was switched off before it learnt the time, so some readings cannot be dated and are not sent; "+
				"see 'farpulse-edge spool --undated', and fit a real-time clock", "messages", stream.Waiting.count(0, d.LastSeq))
		}
		s.commitSoon()
	}
	if last := s.state.LastFix; last.Boot != now.Boot || !last.Epoch.Equal(now.Epoch) {
		s.state.LastFix = now.Fix
		s.commitSoon()
	}
}

// Undated shows the messages whose time cannot be known, as they were stamped.
func (s *Spool) Undated(show func(payload []byte) error) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, stream := range s.state.Streams {
		for seq := range stream.Waiting.from(0) {
			if seq > stream.Dating.lastUndated() {
				break
			}
			found, readable := s.read(stream, seq)
			if !readable {
				return s.errDamaged()
			}
			if err := show(found.payload()); err != nil {
				return err
			}
		}
	}
	return nil
}
