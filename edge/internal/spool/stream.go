package spool

import (
	"bytes"
	"encoding/json"
	"fmt"
	"slices"
	"time"
)

// maxFinishedStreams bounds how many replays are remembered with nothing left to send.
const maxFinishedStreams = 100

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
func (s *Spool) Begin(fresh Stream) (stream Stream, err error) {
	err = s.update(func(t *transaction) error {
		streams, err := t.allStreams()
		if err != nil {
			return err
		}
		if i := slices.IndexFunc(streams, func(old Stream) bool { return old.Source == fresh.Source }); i >= 0 && fresh.Source != "" {
			stream = streams[i]
			return nil
		}
		if err := t.forgetFinished(streams); err != nil {
			return err
		}
		stream = Stream{Boot: fresh.Boot, Source: fresh.Source, Start: fresh.Start}
		if stream.Number, err = t.streams.NextSequence(); err != nil {
			return err
		}
		return t.saveStream(stream)
	})
	return stream, err
}

// Stream reads the present state of a stream from [Spool.Begin].
func (s *Spool) Stream(number uint64) (stream Stream, err error) {
	err = s.view(func(t *transaction) error {
		stream, err = t.stream(numberKey(number))
		return err
	})
	return stream, err
}

func (t *transaction) stream(key []byte) (stream Stream, err error) {
	if err := json.Unmarshal(t.streams.Get(key), &stream); err != nil {
		return Stream{}, fmt.Errorf("the spool lacks its stream %x: %w", key, err)
	}
	return stream, nil
}

// streamOf gives the stream of a message's key.
func (t *transaction) streamOf(key []byte) (Stream, error) { return t.stream(key[:8]) }

func (t *transaction) saveStream(stream Stream) error {
	return putJSON(t.streams, numberKey(stream.Number), stream)
}

func (t *transaction) allStreams() (streams []Stream, err error) {
	err = t.streams.ForEach(func(key, _ []byte) error {
		stream, err := t.stream(key)
		streams = append(streams, stream)
		return err
	})
	return streams, err
}

func (t *transaction) forgetFinished(streams []Stream) error {
	kept := 0
	for _, stream := range slices.Backward(streams) {
		prefix := numberKey(stream.Number)
		if key, _ := t.messages.Cursor().Seek(prefix); bytes.HasPrefix(key, prefix) {
			continue
		}
		if stream.Source != "" && kept < maxFinishedStreams {
			kept++
		} else if err := t.streams.Delete(prefix); err != nil {
			return err
		}
	}
	return nil
}
