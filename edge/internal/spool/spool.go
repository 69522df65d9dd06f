// Package spool keeps messages until the cloud acknowledges them, and with
// them all else that an edge must remember.
//
// A message is sent from memory. Only if its acknowledgement is slow to come does it go to the journal,
// and from there, with many others, to the file. So no reading waits for the disk, and a disk that fails stops nothing.
package spool

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"os"
	"path/filepath"
	"sync"
	"time"

	"golang.org/x/sys/unix"
)

const (
	fileName, journalName  = "spool.db", "spool.journal"
	draftName, damagedName = "spool.db.new", "spool.db.damaged"
	// lockPatience lets a process that was just killed release its lock.
	lockPatience = time.Second
)

var errInUse = errors.New("another farpulse-edge is using it; stop that, or give each its own --data directory")

// Spool is safe for concurrent use.
type Spool struct {
	dir      *os.File
	device   string
	maxBytes int64
	log      *slog.Logger
	// ready wakes the uplink, and wake the keeper.
	ready, wake chan struct{}
	stopKeeper  func()

	// writing is held while the disk is waited for, and mu never is but for a read.
	writing sync.Mutex
	journal journal

	mu        sync.Mutex
	state     state
	appending *stream
	// file is nil while there is none that can be opened.
	file *file
	// memory holds the waiting messages that the file does not, and rejected likewise.
	memory                   map[key]entry
	memoryBytes, memoryLimit int64
	rejected                 map[int64]Rejected
	unjournalled             []key
	// changed says that the state is not the file's, and urgent that it should be soon. freed counts what the file could delete.
	changed, urgent    bool
	freed              int
	committedAt        time.Time
	writeFault, damage error
}

// Open opens or creates the spool of a device in dir, and locks it. It holds at most maxBytes of messages.
// An edge without a cloud gives no device, and wants the lock alone. A full disk or a damaged file is logged, and is no error.
func Open(dir, device string, maxBytes int64, log *slog.Logger) (*Spool, error) {
	err := os.MkdirAll(dir, 0o700)
	if err == nil {
		if err = unix.Access(dir, unix.W_OK); isDiskFault(err) {
			err = nil
		}
	}
	if err != nil {
		return nil, fmt.Errorf("cannot keep a spool in %s: %w; give --data a directory that this user can write to", dir, err)
	}
	s, err := load(dir, false, log)
	if err != nil {
		return nil, err
	}
	s.device, s.maxBytes = device, maxBytes
	if err := s.checkOwner(); err != nil {
		return nil, errors.Join(err, s.release())
	}
	if s.file == nil || s.urgent {
		_ = s.Commit() // it reports its own fault, and the keeper tries again
	}
	ctx, cancel := context.WithCancel(context.Background())
	var keeper sync.WaitGroup
	keeper.Go(func() { s.keep(ctx) })
	s.stopKeeper = func() {
		cancel()
		keeper.Wait()
	}
	return s, nil
}

func (s *Spool) checkOwner() error {
	switch status := s.Status(); {
	case status.Device == "" || status.Device == s.device:
		return nil
	case s.device == "":
		return fmt.Errorf("%s belongs to device %s of a cloud; give its --enrol CODE, or another --data directory", s.dir.Name(), status.Device)
	default:
		return fmt.Errorf("%s belongs to device %s and holds %d unsent messages, but the enrolment code is for device %s; "+
			"give each device a --data directory of its own", s.dir.Name(), status.Device, status.Messages, s.device)
	}
}

// OpenToRead opens an existing spool of any device, and cannot change it.
func OpenToRead(dir string) (*Spool, error) {
	if _, err := os.Stat(filepath.Join(dir, fileName)); err != nil {
		return nil, fmt.Errorf("%s holds no spool; name the --data directory of a run", dir)
	}
	s, err := load(dir, true, slog.New(slog.DiscardHandler))
	if err == nil && s.damage != nil {
		return nil, errors.Join(s.errDamaged(), s.release())
	}
	return s, err
}

func (s *Spool) errDamaged() error {
	return fmt.Errorf("cannot read %s: %w; 'farpulse-edge run' salvages it", s.path(fileName), s.damage)
}

func (s *Spool) path(name string) string { return filepath.Join(s.dir.Name(), name) }

func load(dir string, readOnly bool, log *slog.Logger) (_ *Spool, err error) {
	s := &Spool{
		log: log, ready: make(chan struct{}, 1), wake: make(chan struct{}, 1),
		memory: map[key]entry{}, rejected: map[int64]Rejected{}, committedAt: time.Now(), memoryLimit: maxMemoryBytes,
	}
	if s.dir, err = os.Open(dir); err != nil {
		return nil, err
	}
	s.journal.path = s.path(journalName)
	if err = lock(s.dir); err == nil {
		err = s.loadFile(readOnly)
	}
	if err == nil {
		err = s.loadJournal()
	}
	if errors.Is(err, errInUse) {
		err = fmt.Errorf("%s: %w", dir, err)
	}
	if err != nil {
		return nil, errors.Join(err, s.release())
	}
	return s, nil
}

// lock takes the directory, which unlike the file is always there and never replaced.
func lock(dir *os.File) error {
	for deadline := time.Now().Add(lockPatience); time.Now().Before(deadline); time.Sleep(lockPatience / 20) {
		if err := unix.Flock(int(dir.Fd()), unix.LOCK_EX|unix.LOCK_NB); !errors.Is(err, unix.EWOULDBLOCK) {
			return nil // where a directory cannot be locked, the file's own lock must do
		}
	}
	return errInUse
}

func (s *Spool) loadFile(readOnly bool) (err error) {
	if _, err := os.Stat(s.path(fileName)); errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	if s.file, err = openFile(s.path(fileName), readOnly); err == nil {
		s.state, err = s.file.readState()
	}
	if isDamage(err) {
		s.noteDamage(err)
		s.state, err = salvageState(s.path(fileName))
	}
	s.state.noteFiled(s.state)
	return err
}

// Close commits what is in memory, and releases the spool.
func (s *Spool) Close() (err error) {
	if s.stopKeeper != nil {
		s.stopKeeper()
		s.stopKeeper = nil
		if s.changed {
			err = s.Commit()
		}
		if err != nil && s.tendJournal(time.Now().Add(syncAfter)) != nil && len(s.memory) > 0 {
			s.log.Error("the spool still cannot be written, so what it holds in memory is lost", "messages", len(s.memory))
		}
	}
	return errors.Join(err, s.release())
}

func (s *Spool) release() error {
	s.closeFile()
	return errors.Join(s.journal.close(), s.dir.Close())
}

func (s *Spool) closeFile() {
	switch old := s.file; {
	case old == nil:
	case s.damage != nil: // a panic may have left it locked for good
		go func() { _ = old.close() }()
	default:
		_ = old.close() // every commit was synced
	}
	s.file = nil
}

func signal(channel chan struct{}) {
	select {
	case channel <- struct{}{}:
	default:
	}
}
