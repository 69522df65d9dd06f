package spool

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/farpulse/farpulse/shared/wire"
)

// ID names a message as the cloud does.
type ID struct {
	Boot string
	Seq  uint64
}

// entry is a message and its phase, each as a record.
type entry struct {
	message, phase []byte
	added          time.Time
}

func (e entry) size() int64 { return storedSize(e.message) + storedSize(e.phase) }

func storedSize(value []byte) int64 {
	if value == nil {
		return 0
	}
	return int64(len(value) + entryOverheadBytes)
}

// bodyOf takes a record that has been checked, or a bare body.
func bodyOf(value []byte) []byte {
	if recordLength(value) == 0 {
		return value
	}
	return value[headerBytes : len(value)-checkBytes]
}

func (e entry) payload() []byte {
	if e.phase == nil {
		return bytes.Clone(bodyOf(e.message))
	}
	return slices.Concat(bytes.TrimSuffix(bodyOf(e.message), []byte("}")), []byte(`,"phase":`), bodyOf(e.phase), []byte("}"))
}

func entryOf(kind recordKind, k key, message wire.Data) (e entry, err error) {
	if err := message.Validate(); err != nil {
		return entry{}, err
	}
	if len(message.Phase) > 0 {
		phase, err := json.Marshal(message.Phase)
		if err != nil {
			return entry{}, err
		}
		e.phase = record{kindPhase, k, phase}.bytes()
	}
	message.Phase = nil
	payload, err := wire.Encode(message)
	e.message, e.added = record{kind, k, payload}.bytes(), time.Now()
	return e, err
}

// Append adds the stream's next messages and moves its position, both or
// neither. It fails only for a bad message. Past the size limit it drops the oldest
// phase, and once there is no phase left the oldest messages.
//
// It waits for the disk only if the stream has a Source.
func (s *Spool) Append(streamNumber uint64, messages []wire.Data) error {
	return s.appendAs(kindMessage, streamNumber, messages)
}

func (s *Spool) appendAs(kind recordKind, streamNumber uint64, messages []wire.Data) error {
	before := s.Stream(streamNumber)
	entries := make([]entry, len(messages))
	for i, message := range messages {
		var err error
		if last := before.Seq + uint64(i); message.Boot != before.Boot || message.Seq != last+1 {
			err = fmt.Errorf("it does not follow message %d of boot %s", last, before.Boot)
		} else {
			entries[i], err = entryOf(kind, key{streamNumber, message.Seq}, message)
		}
		if err != nil {
			return fmt.Errorf("cannot spool message %d: %w", message.Seq, err)
		}
	}
	s.mu.Lock()
	stream := s.state.numbered(streamNumber)
	for i, message := range messages {
		s.state.enter(stream, kind, message)
		s.remember(stream, message.Seq, entries[i])
		if stream.Source == "" {
			s.unjournalled = append(s.unjournalled, key{streamNumber, message.Seq})
		}
	}
	s.changed, s.appending = true, stream
	s.shrink()
	waits := stream.Source != "" && s.writeFault == nil && s.damage == nil
	s.mu.Unlock()
	if waits {
		_ = s.Commit() // it reports its own fault, and the keeper tries again
	}
	signal(s.ready)
	return nil
}

// enter lists a message as waiting.
func (s *state) enter(stream *stream, kind recordKind, message wire.Data) {
	stream.Waiting.add(message.Seq)
	stream.Seq = max(stream.Seq, message.Seq)
	if kind == kindProvisional {
		stream.Dating.LastSeq = max(stream.Dating.LastSeq, message.Seq)
	}
	for _, reading := range message.Readings {
		stream.TimeS = max(stream.TimeS, reading.TimeS)
		if kind != kindProvisional && reading.Time.After(s.LatestReading) {
			s.LatestReading = reading.Time
		}
	}
}

// remember puts an entry in memory, or replaces the one that is there.
func (s *Spool) remember(stream *stream, seq uint64, e entry) {
	k := key{stream.Number, seq}
	growth := e.size() - s.memory[k].size()
	s.memory[k], s.memoryBytes, s.state.Bytes = e, s.memoryBytes+growth, s.state.Bytes+growth
	if e.phase != nil {
		stream.LastWithPhase = max(stream.LastWithPhase, seq)
	}
}

// read gives a waiting message from memory or else from the file, unless that is damaged.
func (s *Spool) read(stream *stream, seq uint64) (found entry, readable bool) {
	k := key{stream.Number, seq}
	if found, inMemory := s.memory[k]; inMemory || s.file == nil || s.damage != nil {
		return found, inMemory
	}
	found, err := s.file.read(k)
	if err != nil {
		s.noteDamage(err)
		return entry{}, false
	}
	if seq <= stream.PhaseDroppedTo {
		found.phase = nil
	}
	return found, true
}

// remove takes a message off the list. The next commit deletes it.
func (s *Spool) remove(stream *stream, seq uint64) {
	found, _ := s.read(stream, seq) // salvage counts the bytes anew
	if k := (key{stream.Number, seq}); s.memory[k].message != nil {
		s.memoryBytes -= found.size()
		delete(s.memory, k)
	} else {
		s.freed++
	}
	stream.Waiting.remove(seq)
	s.state.Bytes, s.changed = s.state.Bytes-found.size(), true
}

// Ready wakes one reader when there may be more to send.
func (s *Spool) Ready() <-chan struct{} { return s.ready }

// HasRoom tells a source that can wait whether more would be safe from being dropped.
func (s *Spool) HasRoom() bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.state.counted().Messages == 0 || s.state.Bytes <= s.maxBytes/2 && s.memoryBytes <= s.memoryLimit/2
}

// sendable gives the first and last seq of a stream that may go out now.
func (s *Spool) sendable(stream *stream) (first, last uint64) {
	first, last = 1, math.MaxUint64
	if stream.datingFiled != dated {
		first = stream.Dating.LastSeq + 1
	}
	if s.damage != nil {
		first = max(first, stream.filed+1)
	}
	if stream.Source != "" { // a later run would give other data the same seq
		last = stream.filed
	}
	return first, last
}

// Waiting lists, oldest first, up to limit messages that may be sent. They begin at from, or at the oldest if that is zero.
func (s *Spool) Waiting(from ID, limit int) (ids []ID) {
	s.mu.Lock()
	defer s.mu.Unlock()
	streams := s.state.Streams
	if stream := s.state.booted(from.Boot); stream != nil {
		streams = streams[slices.Index(streams, stream):]
	}
	for _, stream := range streams {
		first, last := s.sendable(stream)
		if stream.Boot == from.Boot {
			first = max(first, from.Seq)
		}
		for seq := range stream.Waiting.from(first) {
			if len(ids) == limit {
				return ids
			} else if seq > last {
				break
			}
			ids = append(ids, ID{stream.Boot, seq})
		}
	}
	return ids
}

// Newest gives the latest message of this run that may be sent, waiting or not.
func (s *Spool) Newest() ID {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.appending == nil {
		return ID{}
	}
	_, last := s.sendable(s.appending)
	return ID{s.appending.Boot, min(last, s.appending.Seq)}
}

// Count gives how many messages of a boot wait, from one seq to another.
func (s *Spool) Count(boot string, first, last uint64) int64 {
	s.mu.Lock()
	defer s.mu.Unlock()
	stream := s.state.booted(boot)
	if stream == nil {
		return 0
	}
	return stream.Waiting.count(first, last)
}

// Payload gives a message of [Spool.Waiting], unsigned and with its right time; nil if it has gone since.
func (s *Spool) Payload(id ID) []byte {
	s.mu.Lock()
	defer s.mu.Unlock()
	stream := s.state.booted(id.Boot)
	if stream == nil || !stream.Waiting.has(id.Seq) {
		return nil
	}
	found, readable := s.read(stream, id.Seq)
	if !readable {
		return nil
	}
	if id.Seq > stream.Dating.LastSeq || stream.Dating.Shift == 0 {
		return found.payload()
	}
	var payload []byte
	data, err := wire.Decode[wire.Data](found.payload())
	if err == nil {
		stream.Dating.apply(&data)
		payload, err = wire.Encode(data)
	}
	if err != nil {
		s.setAside(stream, id.Seq, "its time cannot be put right: "+err.Error())
	}
	return payload
}
