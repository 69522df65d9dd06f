package spool

import (
	"encoding/binary"
	"encoding/json"
	"fmt"
	"strconv"

	"go.etcd.io/bbolt"
)

// The spool is a bbolt file. Format 1 has these buckets:
//
//	meta      "format": the number as text; "status": a Status as JSON; "watch": a wire.Watch as JSON, if any has come
//	streams   stream number -> a Stream as JSON
//	messages  stream number, seq -> an unsigned wire.Data without its phase
//	phase     stream number, seq -> that message's phase as a JSON array
//	rejected  a counter -> a Rejected as JSON
//
// Numbers in keys are 8 bytes, big-endian, so that keys sort oldest first.
const (
	formatVersion = 1

	formatKey = "format"
	statusKey = "status"
	watchKey  = "watch"

	// entryOverheadBytes is a key and bbolt's header for it.
	entryOverheadBytes = 32
)

type transaction struct {
	meta, streams, messages, phase, rejected *bbolt.Bucket
	status                                   Status
}

func (t *transaction) buckets() map[string]**bbolt.Bucket {
	return map[string]**bbolt.Bucket{
		"meta": &t.meta, "streams": &t.streams, "messages": &t.messages, "phase": &t.phase, "rejected": &t.rejected,
	}
}

func initialise(tx *bbolt.Tx) (err error) {
	var t transaction
	for name, bucket := range t.buckets() {
		if *bucket, err = tx.CreateBucket([]byte(name)); err != nil {
			return err
		}
	}
	if err := t.meta.Put([]byte(formatKey), []byte(strconv.Itoa(formatVersion))); err != nil {
		return err
	}
	return putJSON(t.meta, []byte(statusKey), Status{})
}

func (s *Spool) load(tx *bbolt.Tx) (*transaction, error) {
	t := &transaction{meta: tx.Bucket([]byte("meta"))}
	if t.meta == nil {
		return nil, s.damaged("it has no format number")
	}
	if format := string(t.meta.Get([]byte(formatKey))); format != strconv.Itoa(formatVersion) {
		return nil, fmt.Errorf("the spool %s has format %.8q, and this farpulse-edge reads format %d; use the newer release that wrote it",
			s.path, format, formatVersion)
	}
	for name, bucket := range t.buckets() {
		if *bucket = tx.Bucket([]byte(name)); *bucket == nil {
			return nil, s.damaged("it lacks its " + name)
		}
		(*bucket).FillPercent = 1 // keys only rise, so no page needs room in its middle
	}
	if err := json.Unmarshal(t.meta.Get([]byte(statusKey)), &t.status); err != nil {
		return nil, s.damaged(err)
	}
	return t, nil
}

func putJSON(bucket *bbolt.Bucket, key []byte, value any) error {
	encoded, err := json.Marshal(value)
	if err != nil {
		return err
	}
	return bucket.Put(key, encoded)
}

func numberKey(numbers ...uint64) []byte {
	var key []byte
	for _, number := range numbers {
		key = binary.BigEndian.AppendUint64(key, number)
	}
	return key
}

// put and remove keep the count of bytes.
func (t *transaction) put(bucket *bbolt.Bucket, key, value []byte) error {
	t.status.Bytes += int64(len(value) + entryOverheadBytes)
	return bucket.Put(key, value)
}

func (t *transaction) remove(bucket *bbolt.Bucket, key []byte) error {
	value := bucket.Get(key)
	if value == nil {
		return nil
	}
	t.status.Bytes -= int64(len(value) + entryOverheadBytes)
	return bucket.Delete(key)
}
