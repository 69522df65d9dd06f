// Package spool keeps messages on disk until the cloud acknowledges them, and
// with them all else that an edge must remember. Every change is one
// transaction, synced before it returns.
package spool

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime/debug"
	"time"

	"go.etcd.io/bbolt"
	bolterrors "go.etcd.io/bbolt/errors"
)

const (
	fileName = "spool.db"
	// lockPatience lets a process that was just killed release its lock.
	lockPatience = time.Second
)

// Spool is safe for concurrent use.
type Spool struct {
	db       *bbolt.DB
	path     string
	device   string
	maxBytes int64
	appended chan struct{}
}

// Open opens or creates the spool of a device in dir, and locks it. It holds
// at most maxBytes of messages. An edge without a cloud gives no device, and wants the lock alone.
func Open(dir, device string, maxBytes int64) (*Spool, error) {
	s := &Spool{path: filepath.Join(dir, fileName), device: device, maxBytes: maxBytes, appended: make(chan struct{}, 1)}
	if err := create(s.path); err != nil {
		return nil, fmt.Errorf("cannot keep a spool in %s: %w; give --data a directory that this user can write to", dir, err)
	}
	if err := s.open(false); err != nil {
		return nil, err
	}
	status, err := s.Status()
	switch {
	case err != nil || status.Device == "" || status.Device == device:
	case device == "":
		err = fmt.Errorf("%s belongs to device %s of a cloud; give its --enrol CODE, or another --data directory", dir, status.Device)
	default:
		err = fmt.Errorf("%s belongs to device %s and holds %d unsent messages, but the enrolment code is for device %s; "+
			"give each device a --data directory of its own", dir, status.Device, status.Messages, device)
	}
	if err != nil {
		return nil, errors.Join(err, s.Close())
	}
	return s, nil
}

// OpenToRead opens an existing spool of any device, and cannot change it.
func OpenToRead(dir string) (*Spool, error) {
	s := &Spool{path: filepath.Join(dir, fileName)}
	if _, err := os.Stat(s.path); err != nil {
		return nil, fmt.Errorf("%s holds no spool; name the --data directory of a run", dir)
	}
	return s, s.open(true)
}

// create makes the file under another name first, so that a crash cannot leave half of one.
func create(path string) error {
	if _, err := os.Stat(path); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	dir := filepath.Dir(path)
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return err
	}
	draft, err := os.CreateTemp(dir, fileName+".new")
	if err != nil {
		return err
	}
	defer func() { _ = os.Remove(draft.Name()) }() // gone already if it was renamed
	if err := draft.Close(); err != nil {
		return err
	}
	db, err := bbolt.Open(draft.Name(), 0o600, nil)
	if err != nil {
		return err
	}
	if err := errors.Join(db.Update(initialise), db.Close()); err != nil {
		return err
	}
	// A link never replaces the file of a process that was quicker, but FAT has no links.
	if err := os.Link(draft.Name(), path); err != nil && !errors.Is(err, fs.ErrExist) {
		if err := os.Rename(draft.Name(), path); err != nil {
			return err
		}
	}
	if folder, err := os.Open(dir); err == nil {
		_ = errors.Join(folder.Sync(), folder.Close()) // not every system can sync a directory
	}
	return nil
}

func (s *Spool) open(readOnly bool) error {
	return s.guard(func() (err error) {
		s.db, err = bbolt.Open(s.path, 0o600, &bbolt.Options{Timeout: lockPatience, ReadOnly: readOnly})
		switch {
		case errors.Is(err, bolterrors.ErrTimeout):
			return fmt.Errorf("another farpulse-edge is using %s; stop it, or give each its own --data directory", filepath.Dir(s.path))
		case errors.Is(err, fs.ErrPermission):
			return fmt.Errorf("this user may not open %s; run as its owner, or change its permissions", s.path)
		case err != nil:
			return s.damaged(err)
		}
		return nil
	})
}

// Close releases the spool.
func (s *Spool) Close() error { return s.db.Close() }

// guard turns the panics with which bbolt meets a damaged file into an error.
func (s *Spool) guard(work func() error) (err error) {
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		if cause := recover(); cause != nil {
			err = s.damaged(cause)
		}
	}()
	return work()
}

func (s *Spool) damaged(cause any) error {
	return fmt.Errorf("the spool %s is damaged (%v); move it aside to start an empty one, without its unsent readings", s.path, cause)
}

func (s *Spool) view(read func(*transaction) error) error {
	return s.guard(func() error {
		return s.db.View(func(tx *bbolt.Tx) error {
			t, err := s.load(tx)
			if err != nil {
				return err
			}
			return read(t)
		})
	})
}

// update also claims the spool for the device, so a directory stays free for
// another code until something is written to it.
func (s *Spool) update(change func(*transaction) error) error {
	committing := false
	err := s.guard(func() error {
		return s.db.Update(func(tx *bbolt.Tx) error {
			t, err := s.load(tx)
			if err != nil {
				return err
			}
			t.status.Device = s.device
			if err := change(t); err != nil {
				return err
			}
			committing = true
			return putJSON(t.meta, []byte(statusKey), t.status)
		})
	})
	if err != nil && committing {
		return fmt.Errorf("cannot write the spool: %w; free some space on its disk, or lower --spool-mb", err)
	}
	return err
}

// first gives a copy of a bucket's lowest key, or nil.
func first(bucket *bbolt.Bucket) []byte {
	key, _ := bucket.Cursor().First()
	return bytes.Clone(key)
}
