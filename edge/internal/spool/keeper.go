package spool

import (
	"context"
	"errors"
	"maps"
	"os"
	"slices"
	"time"
)

const (
	keeperTick = 500 * time.Millisecond

	// A commit rewrites a dozen pages, so it waits for this much to write or to delete.
	commitBytes = 512 << 10
	commitFreed = 8192
	// A backlog that has gone is deleted after deleteAfter, and mere counters are written after countAfter.
	deleteAfter, countAfter = time.Minute, time.Hour

	// After a fault the waits double from firstRetry. Salvage reads the whole file, so it is tried less often.
	firstRetry, longestRetry, longestSalvageRetry = time.Second, 30 * time.Second, 10 * time.Minute
	remindEvery                                   = time.Hour

	// An empty file of this size is made anew, since each commit would write the list of all its free pages.
	bloatedBytes = 8 << 20
)

// commitSoon is for what a restart should not forget.
func (s *Spool) commitSoon() {
	s.changed, s.urgent = true, true
	signal(s.wake)
}

// keep does the writing, so that nobody else waits for it.
func (s *Spool) keep(ctx context.Context) {
	ticker := time.NewTicker(keeperTick)
	defer ticker.Stop()
	var retryAt, remindedAt time.Time
	var journalErr error
	for wait := firstRetry; ; {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		case <-s.wake:
		}
		now := time.Now()
		if journalErr == nil || !now.Before(retryAt) {
			journalErr = s.tendJournal(now) // a commit takes its place, or says what is wrong
		}
		if now.Before(retryAt) || journalErr == nil && !s.commitDue(now) {
			continue
		}
		err := s.Commit()
		if err == nil {
			wait, remindedAt = firstRetry, time.Time{}
			continue
		}
		if remindedAt.IsZero() {
			remindedAt = now
		} else if now.Sub(remindedAt) >= remindEvery {
			remindedAt = now
			s.warnUnwritable(err)
		}
		longest := longestRetry
		if s.Status().Damaged {
			longest = longestSalvageRetry
		}
		retryAt, wait = time.Now().Add(wait), min(2*wait, longest)
	}
}

func (s *Spool) commitDue(now time.Time) bool {
	s.writing.Lock()
	defer s.writing.Unlock()
	s.mu.Lock()
	defer s.mu.Unlock()
	since := now.Sub(s.committedAt)
	return s.urgent || s.writeFault != nil || s.damage != nil || max(s.memoryBytes, s.journal.size) >= commitBytes ||
		s.freed >= commitFreed || s.freed > 0 && since >= deleteAfter && s.state.Bytes < s.maxBytes/10*9 || s.changed && since >= countAfter
}

// Commit writes all that is in memory to the file, and syncs it. It salvages a damaged file first. A fault is logged too.
func (s *Spool) Commit() error {
	s.writing.Lock()
	defer s.writing.Unlock()
	err := s.commit()
	if isDamage(err) {
		s.mu.Lock()
		s.noteDamage(err)
		s.mu.Unlock()
		err = s.commit()
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if err != nil && s.writeFault == nil {
		s.warnUnwritable(err)
	} else if err == nil && s.writeFault != nil {
		s.log.Info("the spool can be written again")
	}
	if s.writeFault = err; err != nil {
		s.changed = true
		s.unjournalled = slices.DeleteFunc(s.unjournalled, func(k key) bool { return s.memory[k].message == nil })
	}
	return err
}

func (s *Spool) warnUnwritable(cause error) {
	s.log.Warn("cannot write the spool, so unsent readings are in memory alone and a replay waits; free some space on its disk, or lower --spool-mb",
		"cause", cause)
}

func (s *Spool) commit() (err error) {
	s.mu.Lock()
	if s.changed { // so a directory stays free for another code until something is written to it
		s.state.Device = s.device
	}
	s.state.Commits++
	c := change{state: s.state.clone(), entries: maps.Clone(s.memory), rejected: maps.Clone(s.rejected)}
	current, damaged, unneeded := s.file, s.damage != nil, s.state.Bytes == s.memoryBytes
	s.changed, s.urgent, s.freed = false, false, 0
	s.mu.Unlock()

	switch {
	case damaged:
		err = s.salvage(c)
	case current == nil || unneeded && s.isBloated():
		err = s.renew(current, c)
	default:
		if err = current.commit(c); err == nil {
			s.mu.Lock()
			s.noteCommitted(c)
			s.mu.Unlock()
		}
	}
	if err != nil {
		return err
	}
	signal(s.ready)
	return s.journal.clear()
}

// noteCommitted frees the memory of what the file now has.
func (s *Spool) noteCommitted(c change) {
	for k, filed := range c.entries {
		e, waits := s.memory[k]
		if !waits {
			s.freed++
			continue
		}
		if stream := s.state.numbered(k.stream); k.seq > stream.PhaseDroppedTo { // memory may have shed phase that the file has
			s.state.Bytes += filed.size() - e.size()
		}
		s.memoryBytes -= e.size()
		delete(s.memory, k)
	}
	for number := range c.rejected {
		delete(s.rejected, number)
	}
	s.state.noteFiled(c.state)
	s.committedAt, s.state.Syncs = time.Now(), s.state.Syncs+2 // the pages, and then their root
}

func (s *Spool) isBloated() bool {
	info, err := os.Stat(s.path(fileName))
	return err == nil && info.Size() > bloatedBytes
}

// renew puts a new file in the place of one that holds no waiting message, or of none.
func (s *Spool) renew(old *file, c change) error {
	if old != nil {
		rejected, err := old.readRejected()
		if err != nil {
			return err
		}
		maps.Copy(rejected, c.rejected)
		c.rejected = rejected
	}
	write := func(fresh *file) error { return fresh.commit(c) }
	fresh, err := s.replaceFile(write)
	if err != nil && old != nil && !isDamage(err) { // it is the old one that fills the disk
		s.mu.Lock()
		s.closeFile()
		maps.Copy(s.rejected, c.rejected)
		s.mu.Unlock()
		if err = os.Remove(s.path(fileName)); err == nil {
			fresh, err = s.replaceFile(write)
		}
	}
	if err != nil {
		return err
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.closeFile()
	s.file = fresh
	s.noteCommitted(c)
	return nil
}

// replaceFile writes under another name first, so that a crash cannot leave half of a file.
func (s *Spool) replaceFile(write func(*file) error) (*file, error) {
	draft := s.path(draftName)
	fresh, err := createFile(draft, s.path(fileName))
	if err == nil {
		if err = write(fresh); err == nil {
			err = os.Rename(draft, s.path(fileName))
		}
		if err != nil {
			err = errors.Join(err, fresh.close())
		}
	}
	if err != nil {
		_ = os.Remove(draft) // it may not have been made
		return nil, err
	}
	_ = s.dir.Sync() // not every system can sync a directory
	return fresh, nil
}
