package spool

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"slices"

	"github.com/farpulse/farpulse/shared/wire"
)

// ID names a message as the cloud does.
type ID struct {
	Boot string
	Seq  uint64
}

// Append adds the stream's next messages and moves its position, both or
// neither. Past the size limit it drops the oldest phase, and once there is no
// phase left the oldest messages.
func (s *Spool) Append(streamNumber uint64, messages []wire.Data) error {
	err := s.update(func(t *transaction) error {
		stream, err := t.stream(numberKey(streamNumber))
		if err != nil {
			return err
		}
		for _, message := range messages {
			if err := t.append(&stream, message); err != nil {
				return fmt.Errorf("cannot spool message %d: %w", message.Seq, err)
			}
		}
		if err := t.saveStream(stream); err != nil {
			return err
		}
		return t.shrinkTo(s.maxBytes)
	})
	select {
	case s.appended <- struct{}{}:
	default:
	}
	return err
}

// Appended wakes one reader after [Spool.Append].
func (s *Spool) Appended() <-chan struct{} { return s.appended }

// MaxBytes is the size limit.
func (s *Spool) MaxBytes() int64 { return s.maxBytes }

func (t *transaction) append(stream *Stream, message wire.Data) error {
	if message.Boot != stream.Boot || message.Seq != stream.Seq+1 {
		return fmt.Errorf("it does not follow message %d of boot %s", stream.Seq, stream.Boot)
	}
	if err := message.Validate(); err != nil {
		return err
	}
	key := numberKey(stream.Number, message.Seq)
	if len(message.Phase) > 0 {
		phase, err := json.Marshal(message.Phase)
		if err != nil {
			return err
		}
		if err := t.put(t.phase, key, phase); err != nil {
			return err
		}
	}
	message.Phase = nil
	payload, err := wire.Encode(message)
	if err != nil {
		return err
	}
	stream.Seq = message.Seq
	for _, reading := range message.Readings {
		stream.TimeS = reading.TimeS
		if reading.Time.After(t.status.LatestReading) {
			t.status.LatestReading = reading.Time
		}
	}
	t.status.Messages++
	return t.put(t.messages, key, payload)
}

func (t *transaction) shrinkTo(maxBytes int64) error {
	for t.status.Bytes > maxBytes {
		var err error
		if key := first(t.phase); key != nil {
			t.status.DroppedPhase++
			err = t.remove(t.phase, key)
		} else if key := first(t.messages); key != nil {
			err = t.drop(key)
		} else {
			t.status.Bytes = 0
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (t *transaction) drop(key []byte) error {
	stream, err := t.streamOf(key)
	if err != nil {
		return err
	}
	stream.Dropped++
	t.status.DroppedMessages++
	if err := t.saveStream(stream); err != nil {
		return err
	}
	return t.removeMessage(key)
}

func (t *transaction) removeMessage(key []byte) error {
	t.status.Messages--
	if err := t.remove(t.phase, key); err != nil {
		return err
	}
	return t.remove(t.messages, key)
}

// payload joins a message with its phase, if that is still kept.
func (t *transaction) payload(key []byte) []byte {
	message, phase := t.messages.Get(key), t.phase.Get(key)
	if phase == nil {
		return bytes.Clone(message)
	}
	return slices.Concat(bytes.TrimSuffix(message, []byte("}")), []byte(`,"phase":`), phase, []byte("}"))
}

// Visitor is shown a waiting message. The function payload gives the message
// unsigned, and works only during the visit.
type Visitor func(id ID, payload func() []byte)

// Oldest visits the first messages that wait, up to limit, in order.
func (s *Spool) Oldest(limit int, visit Visitor) error {
	return s.view(func(t *transaction) error { return t.visitFrom(first(t.messages), limit, visit) })
}

// Newest visits the last messages that wait, up to limit, in order.
func (s *Spool) Newest(limit int, visit Visitor) error {
	return s.view(func(t *transaction) error {
		cursor := t.messages.Cursor()
		key, _ := cursor.Last()
		for i := 1; i < limit && key != nil; i++ {
			key, _ = cursor.Prev() // nil before the first, which is where nil seeks to
		}
		return t.visitFrom(key, limit, visit)
	})
}

func (t *transaction) visitFrom(start []byte, limit int, visit Visitor) (err error) {
	var stream Stream
	cursor := t.messages.Cursor()
	for key, _ := cursor.Seek(start); key != nil && limit > 0; key, _ = cursor.Next() {
		if binary.BigEndian.Uint64(key) != stream.Number {
			if stream, err = t.streamOf(key); err != nil {
				return err
			}
		}
		visit(ID{Boot: stream.Boot, Seq: binary.BigEndian.Uint64(key[8:])}, func() []byte { return t.payload(key) })
		limit--
	}
	return nil
}
