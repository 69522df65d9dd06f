package spool

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"runtime/debug"
	"slices"
	"strconv"
	"syscall"

	"go.etcd.io/bbolt"
	bolterrors "go.etcd.io/bbolt/errors"
	"golang.org/x/sys/unix"
)

// Format is that of the spool's file, a bbolt file with these buckets:
//
//	meta      "format": the number as text; "state": a record
//	messages  stream number, seq -> a record
//	phase     stream number, seq -> a record
//	rejected  a counter -> a Rejected as JSON
//
// Numbers in keys are 8 bytes, big-endian, so that keys sort oldest first.
// A message or phase that was written in format 1 is a bare body.
const Format = 2

const (
	metaBucket, messageBucket, phaseBucket, rejectedBucket = "meta", "messages", "phase", "rejected"
	formatKey, stateKey                                    = "format", "state"

	// entryOverheadBytes is a key and bbolt's header for it.
	entryOverheadBytes = 32
)

// damage says that the file cannot be trusted.
type damage struct{ cause any }

func (d damage) Error() string { return fmt.Sprintf("it is damaged (%v)", d.cause) }

func isDamage(err error) bool { return errors.As(err, new(damage)) }

// isDiskFault is true of a disk that is full or failing, and false of what a person must put right.
func isDiskFault(err error) bool {
	faults := []error{syscall.ENOSPC, syscall.EDQUOT, syscall.EFBIG, syscall.EIO, syscall.EROFS}
	return slices.ContainsFunc(faults, func(fault error) bool { return errors.Is(err, fault) })
}

// guard turns the panics with which bbolt meets a damaged file into an error.
func guard(work func() error) (err error) {
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		if cause := recover(); cause != nil {
			err = damage{cause}
		}
	}()
	return work()
}

// file holds the bodies of messages, and the state that says which of them wait.
type file struct{ db *bbolt.DB }

func openFile(path string, readOnly bool) (f *file, err error) {
	err = guard(func() error {
		db, err := bbolt.Open(path, 0o600, &bbolt.Options{Timeout: lockPatience, ReadOnly: readOnly})
		switch {
		case errors.Is(err, bolterrors.ErrTimeout):
			return errInUse
		case errors.Is(err, syscall.EROFS) && !readOnly:
			f, err = openFile(path, true)
			return err
		case errors.Is(err, fs.ErrPermission):
			return fmt.Errorf("this user may not open %s; run as its owner, or change its permissions", path)
		case errors.Is(err, syscall.ENOMEM) || errors.Is(err, syscall.EMFILE) || errors.Is(err, syscall.EISDIR):
			return fmt.Errorf("cannot open %s: %w", path, err)
		case err != nil:
			return damage{err}
		}
		f = &file{db}
		return nil
	})
	return f, err
}

// createFile replaces whatever is at draft. Its errors name the path that the file is going to have.
func createFile(draft, path string) (*file, error) {
	if err := os.Remove(draft); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	db, err := bbolt.Open(draft, 0o600, &bbolt.Options{OpenFile: func(name string, flags int, mode fs.FileMode) (*os.File, error) {
		fd, err := unix.Open(name, flags|unix.O_CLOEXEC, uint32(mode))
		if err != nil {
			return nil, &fs.PathError{Op: "create", Path: name, Err: err}
		}
		return os.NewFile(uintptr(fd), path), nil
	}})
	if err != nil {
		return nil, err
	}
	return &file{db}, nil
}

func (f *file) close() error { return guard(f.db.Close) }

func (f *file) view(read func(*bbolt.Tx) error) error {
	return guard(func() error { return f.db.View(read) })
}

func (f *file) readState() (stored state, err error) {
	err = f.view(func(tx *bbolt.Tx) error {
		meta := tx.Bucket([]byte(metaBucket))
		if meta == nil {
			return damage{"it has no format number"}
		}
		format, _ := strconv.Atoi(string(meta.Get([]byte(formatKey))))
		if format > Format {
			return fmt.Errorf("the spool %s has format %d, and this farpulse-edge reads up to %d; use the newer release that wrote it", f.db.Path(), format, Format)
		}
		if format == 1 {
			stored, err = readFormat1(tx)
			return err
		}
		found, whole := parseRecord(meta.Get([]byte(stateKey)))
		if !whole || json.Unmarshal(found.body, &stored) != nil {
			return damage{"its state fails its check"}
		}
		return nil
	})
	return stored, err
}

// read gives a message that must be there.
func (f *file) read(k key) (found entry, err error) {
	err = f.view(func(tx *bbolt.Tx) error {
		found.message = bytes.Clone(tx.Bucket([]byte(messageBucket)).Get(k.bytes()))
		found.phase = bytes.Clone(tx.Bucket([]byte(phaseBucket)).Get(k.bytes()))
		if !holds(found.message, k) || found.phase != nil && !holds(found.phase, k) {
			return damage{fmt.Sprintf("message %d of stream %d is missing or fails its check", k.seq, k.stream)}
		}
		return nil
	})
	return found, err
}

func holds(value []byte, k key) bool {
	found, whole := parseRecord(value)
	return whole && found.key == k || json.Valid(value)
}

// change is what one commit writes.
type change struct {
	state    state
	entries  map[key]entry
	rejected map[int64]Rejected
}

func (f *file) update(write func(bucket func(name string) *bbolt.Bucket) error) error {
	return guard(func() error {
		return f.db.Update(func(tx *bbolt.Tx) error {
			for _, name := range []string{metaBucket, messageBucket, phaseBucket, rejectedBucket} {
				bucket, err := tx.CreateBucketIfNotExists([]byte(name))
				if err != nil {
					return damage{err}
				}
				bucket.FillPercent = 1 // keys only rise, so no page needs room in its middle
			}
			return write(func(name string) *bbolt.Bucket { return tx.Bucket([]byte(name)) })
		})
	})
}

// commit also deletes all that the state no longer lists.
func (f *file) commit(c change) error {
	body, err := json.Marshal(c.state)
	if err != nil {
		return err
	}
	return f.update(func(bucket func(string) *bbolt.Bucket) error {
		meta := bucket(metaBucket)
		return errors.Join(
			forgetFormat1(meta),
			meta.Put([]byte(formatKey), []byte(strconv.Itoa(Format))),
			meta.Put([]byte(stateKey), record{kindState, key{seq: c.state.Commits}, body}.bytes()),
			sweep(bucket(messageBucket), c.state, func(*stream) uint64 { return 0 }),
			sweep(bucket(phaseBucket), c.state, func(s *stream) uint64 { return s.PhaseDroppedTo }),
			putEntries(bucket, c.entries),
			putRejected(bucket(rejectedBucket), c.rejected),
		)
	})
}

// sweep deletes the keys that do not wait, and those up to a seq in each stream.
func sweep(bucket *bbolt.Bucket, keep state, goneTo func(*stream) uint64) error {
	var stale [][]byte
	cursor := bucket.Cursor()
	for text, _ := cursor.First(); text != nil; {
		k := keyOf(text)
		if s := keep.numbered(k.stream); s != nil && k.seq > goneTo(s) && s.Waiting.has(k.seq) {
			_, last, _ := s.Waiting.next(k.seq)
			text, _ = cursor.Seek(key{k.stream, last + 1}.bytes())
			if text != nil && keyOf(text).compare(k) <= 0 {
				return damage{"its keys are out of order"}
			}
		} else {
			stale = append(stale, k.bytes())
			text, _ = cursor.Next()
		}
	}
	for _, text := range stale {
		if err := bucket.Delete(text); err != nil {
			return damage{err}
		}
	}
	return nil
}

func (k key) compare(other key) int {
	return slices.Compare([]uint64{k.stream, k.seq}, []uint64{other.stream, other.seq})
}

func putEntries(bucket func(string) *bbolt.Bucket, entries map[key]entry) (err error) {
	messages, phase := bucket(messageBucket), bucket(phaseBucket)
	for _, k := range slices.SortedFunc(maps.Keys(entries), key.compare) {
		if e := entries[k]; e.message != nil && err == nil {
			err = messages.Put(k.bytes(), e.message)
		}
		if e := entries[k]; e.phase != nil && err == nil {
			err = phase.Put(k.bytes(), e.phase)
		}
	}
	return err
}

func putRejected(bucket *bbolt.Bucket, rejected map[int64]Rejected) error {
	numbered := func(number int64) []byte { return binary.BigEndian.AppendUint64(nil, uint64(number)) }
	for _, number := range slices.Sorted(maps.Keys(rejected)) {
		text, err := json.Marshal(rejected[number])
		if err == nil {
			err = bucket.Put(numbered(number), text)
		}
		for oldest, _ := bucket.Cursor().First(); err == nil && int64(binary.BigEndian.Uint64(oldest)) <= number-maxRejected; oldest, _ = bucket.Cursor().First() {
			err = bucket.Delete(oldest)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// readRejected gives the messages that were set aside, by their number.
func (f *file) readRejected() (map[int64]Rejected, error) {
	all := map[int64]Rejected{}
	return all, f.view(func(tx *bbolt.Tx) error {
		return tx.Bucket([]byte(rejectedBucket)).ForEach(func(number, text []byte) error {
			var rejected Rejected
			if err := json.Unmarshal(text, &rejected); err != nil {
				return damage{err}
			}
			all[int64(binary.BigEndian.Uint64(number))] = rejected
			return nil
		})
	})
}
