package spool

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/farpulse/farpulse/shared/wire"
)

const (
	// A message that is acknowledged within journalAfter is never written.
	journalAfter = 500 * time.Millisecond
	// syncAfter is what a power cut can cost.
	syncAfter = 10 * time.Second
	// maxJournalBytes is reached only while commits fail.
	maxJournalBytes = 2 * maxMemoryBytes
)

// journal is a plain file of the records that have waited since the last commit. What is written outlasts the process,
// and what is synced outlasts the power.
type journal struct {
	path string
	file *os.File
	size int64
	// unsynced lists what has been written since the last sync, oldest first.
	unsynced []key
}

func (j *journal) write(records []byte) (err error) {
	if j.size+int64(len(records)) > maxJournalBytes {
		return errors.New("the journal is full")
	}
	if j.file == nil {
		if j.file, err = os.OpenFile(j.path, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o600); err != nil {
			return err
		}
		if dir, err := os.Open(filepath.Dir(j.path)); err == nil {
			_ = errors.Join(dir.Sync(), dir.Close()) // not every system can sync a directory
		}
	}
	count, err := j.file.Write(records) // a part of a record is skipped when it is read
	j.size += int64(count)
	return err
}

func (j *journal) clear() error {
	if j.size == 0 {
		return nil
	}
	if err := os.Truncate(j.path, 0); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	j.size, j.unsynced = 0, nil
	return nil
}

func (j *journal) close() error {
	if j.file == nil {
		return nil
	}
	return j.file.Close()
}

// tendJournal writes and syncs what has waited long enough.
func (s *Spool) tendJournal(now time.Time) error {
	s.writing.Lock()
	defer s.writing.Unlock()
	s.mu.Lock()
	var records []byte
	var taken int
	unsynced := s.journal.unsynced
	for _, k := range s.unjournalled {
		if e, waits := s.memory[k]; waits && now.Sub(e.added) < journalAfter {
			break
		} else if waits {
			records, unsynced = append(append(records, e.message...), e.phase...), append(unsynced, k)
		}
		taken++
	}
	for len(unsynced) > 0 && s.memory[unsynced[0]].message == nil {
		unsynced = unsynced[1:]
	}
	syncDue := len(unsynced) > 0 && now.Sub(s.memory[unsynced[0]].added) >= syncAfter-keeperTick
	s.mu.Unlock()

	if len(records) > 0 {
		if err := s.journal.write(records); err != nil {
			return err
		}
	}
	s.mu.Lock()
	s.unjournalled, s.journal.unsynced = s.unjournalled[taken:], unsynced
	if syncDue {
		s.state.Syncs++
	}
	s.mu.Unlock()
	if !syncDue {
		return nil
	}
	s.journal.unsynced = nil
	return s.journal.file.Sync()
}

// loadJournal takes back what the last run had not committed.
func (s *Spool) loadJournal() error {
	if info, err := os.Stat(s.journal.path); err == nil {
		s.journal.size = info.Size()
	}
	lastFiled := s.state.LastStream
	return scanFile(s.journal.path, func(found record) error {
		stream := s.state.adopt(found, lastFiled)
		if stream == nil {
			return nil
		}
		e := s.memory[found.key]
		if found.kind == kindPhase {
			e.phase = found.bytes()
		} else {
			e.message, e.added = found.bytes(), time.Now()
		}
		if e.message != nil && (found.kind != kindPhase || found.seq > stream.PhaseDroppedTo) {
			s.remember(stream, found.seq, e)
			s.urgent = true
		}
		return nil
	})
}

// adopt lists a record that was written after the state, and gives its stream; nil if the state knows better.
func (s *state) adopt(found record, lastFiled uint64) *stream {
	own := s.numbered(found.stream)
	if own == nil && found.stream <= lastFiled || own != nil && found.seq <= own.filed || found.kind == kindState {
		return nil
	}
	if found.kind == kindPhase {
		if own != nil {
			own.LastWithPhase = max(own.LastWithPhase, found.seq)
		}
		return own
	}
	message, err := wire.Decode[wire.Data](found.body)
	if err != nil || own != nil && own.Boot != message.Boot {
		return nil
	}
	if own == nil {
		own = &stream{Stream: Stream{Boot: message.Boot, Number: found.stream}}
		i, _ := s.place(own.Number)
		s.Streams, s.LastStream = slices.Insert(s.Streams, i, own), max(s.LastStream, own.Number)
	}
	s.Device = message.Device
	s.enter(own, found.kind, message)
	return own
}
