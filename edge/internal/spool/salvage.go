package spool

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"

	"go.etcd.io/bbolt"
)

// noteDamage stops the use of the file until the keeper has salvaged it.
func (s *Spool) noteDamage(cause error) {
	if s.damage == nil {
		s.damage = cause
		s.log.Warn("the spool's file is damaged; measuring goes on, and what can be read of it is salvaged", "cause", cause)
		signal(s.wake)
	}
}

// salvageState gives the latest state that is whole, with the messages that came after it.
// The state of the commit before lies in a free page.
func salvageState(path string) (latest state, err error) {
	err = scanFile(path, func(found record) error {
		var candidate state
		if found.kind == kindState && found.seq > latest.Commits && json.Unmarshal(found.body, &candidate) == nil {
			latest = candidate
		}
		return nil
	})
	if err == nil {
		latest.noteFiled(latest)
		lastFiled := latest.LastStream
		err = scanFile(path, func(found record) error {
			latest.adopt(found, lastFiled)
			return nil
		})
	}
	if err != nil {
		return state{}, fmt.Errorf("cannot salvage %s: %w", path, err)
	}
	return latest, nil
}

// haul is what has been found of the waiting messages of a damaged file.
type haul struct {
	messages, phase map[uint64]*spans
	bytes           int64
}

// salvage makes a new file of the change and of the records that still wait in the old one, which is kept aside.
func (s *Spool) salvage(c change) error {
	found := haul{messages: map[uint64]*spans{}, phase: map[uint64]*spans{}}
	for _, stream := range c.state.Streams {
		found.messages[stream.Number], found.phase[stream.Number] = new(spans), new(spans)
	}
	var memoryBytes int64
	for _, e := range c.entries {
		memoryBytes += e.size()
	}
	fresh, err := s.replaceFile(func(fresh *file) error {
		if err := found.copyRecords(s.path(fileName), fresh, c.state); err != nil {
			return err
		}
		found.strikeOutLost(&c.state, memoryBytes)
		if err := fresh.commit(c); err != nil {
			return err
		}
		return s.keepDamagedAside()
	})
	if err != nil {
		return err
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.closeFile()
	lost := found.strikeOutLost(&s.state, s.memoryBytes)
	s.file, s.damage = fresh, nil
	s.noteCommitted(c)
	s.log.Warn("the spool has been made anew from its damaged file, which is kept aside; check the disk",
		"file", s.path(damagedName), "messages_waiting", s.state.counted().Messages, "messages_lost", lost)
	return nil
}

func (s *Spool) keepDamagedAside() error {
	if err := os.Remove(s.path(damagedName)); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	if os.Link(s.path(fileName), s.path(damagedName)) == nil { // which leaves no moment without a spool, but FAT has no links
		return nil
	}
	if err := os.Rename(s.path(fileName), s.path(damagedName)); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}

func (h *haul) copyRecords(from string, to *file, wanted state) error {
	batch, batchBytes := map[key]entry{}, 0
	flush := func() error {
		defer func() { batch, batchBytes = map[key]entry{}, 0 }()
		return to.update(func(bucket func(string) *bbolt.Bucket) error { return putEntries(bucket, batch) })
	}
	// Messages come first, for phase is of no use without its own.
	for _, wantsPhase := range []bool{false, true} {
		err := scanFile(from, func(found record) error {
			if found.kind == kindState || wantsPhase != (found.kind == kindPhase) || !h.take(found, wanted) {
				return nil
			}
			value := found.bytes()
			if batch[found.key] = (entry{message: value}); wantsPhase {
				batch[found.key] = entry{phase: value}
			}
			if h.bytes, batchBytes = h.bytes+storedSize(value), batchBytes+len(value); batchBytes < 8*commitBytes {
				return nil
			}
			return flush()
		})
		if err := errors.Join(err, flush()); err != nil {
			return err
		}
	}
	return nil
}

// take is true the first time that it is shown a record which waits.
func (h *haul) take(found record, wanted state) bool {
	stream := wanted.numbered(found.stream)
	if stream == nil || found.seq > stream.filed || !stream.Waiting.has(found.seq) {
		return false
	}
	taken := h.messages[found.stream]
	if found.kind == kindPhase {
		if !taken.has(found.seq) || found.seq <= stream.PhaseDroppedTo {
			return false
		}
		taken = h.phase[found.stream]
	}
	defer taken.add(found.seq)
	return !taken.has(found.seq)
}

// strikeOutLost counts as dropped what the file should have held and does not.
func (h *haul) strikeOutLost(s *state, memoryBytes int64) (lost int64) {
	for _, stream := range s.Streams {
		before, found := stream.Waiting.count(0, math.MaxUint64), h.messages[stream.Number]
		for seq := range stream.Waiting.from(0) {
			if seq > stream.filed {
				break
			} else if !found.has(seq) {
				stream.Waiting.remove(seq)
			}
		}
		missing := before - stream.Waiting.count(0, math.MaxUint64)
		stream.Dropped, lost = stream.Dropped+missing, lost+missing
	}
	s.DroppedMessages, s.Bytes = s.DroppedMessages+lost, h.bytes+memoryBytes
	return lost
}
