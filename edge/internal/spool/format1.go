package spool

import (
	"encoding/json"
	"errors"

	"go.etcd.io/bbolt"
)

// Format 1 had no records and no state, but "status" and "watch" in meta, and a bucket of streams, all as JSON.
// Its messages stay as they are until they have been sent.
const statusKey, watchKey, streamBucket = "status", "watch", "streams"

func readFormat1(tx *bbolt.Tx) (stored state, err error) {
	meta, streams := tx.Bucket([]byte(metaBucket)), tx.Bucket([]byte(streamBucket))
	err = json.Unmarshal(meta.Get([]byte(statusKey)), &stored.Status)
	if watch := meta.Get([]byte(watchKey)); watch != nil {
		err = errors.Join(err, json.Unmarshal(watch, &stored.Watch))
	}
	stored.LastStream = streams.Sequence()
	err = errors.Join(err, streams.ForEach(func(_, text []byte) error {
		s := new(stream)
		stored.Streams = append(stored.Streams, s)
		return json.Unmarshal(text, &s.Stream)
	}))
	err = errors.Join(err, tx.Bucket([]byte(messageBucket)).ForEach(func(text, _ []byte) error {
		k := keyOf(text)
		s := stored.numbered(k.stream)
		if s == nil {
			return errors.New("a message has no stream")
		}
		s.Waiting.add(k.seq)
		s.LastWithPhase = k.seq
		return nil
	}))
	if err != nil {
		return state{}, damage{err}
	}
	return stored, nil
}

func forgetFormat1(meta *bbolt.Bucket) error {
	if meta.Get([]byte(statusKey)) == nil {
		return nil
	}
	return errors.Join(meta.Delete([]byte(statusKey)), meta.Delete([]byte(watchKey)), meta.Tx().DeleteBucket([]byte(streamBucket)))
}
