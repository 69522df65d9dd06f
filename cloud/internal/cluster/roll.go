package cluster

import (
	"encoding/json"
	"time"
)

// maxGap is the longest that a partition may go unread before the cloud counts as deaf.
// It is well under the shortest silence that a rule can wait for.
const maxGap = 4 * time.Second

// note is what a worker tells all workers: a report, or an event.
type note struct {
	From string
	// Seq counts a worker's notes, so that a lost one shows.
	Seq    uint64
	Report *report         `json:",omitempty"`
	Event  json.RawMessage `json:",omitempty"`
}

type report struct {
	// Able is false of a worker that wants no partitions.
	Able bool
	// Held gives, for each partition that it reads, how long ago a message last came.
	Held   map[int]time.Duration
	Wishes []json.RawMessage `json:",omitempty"`
}

// roll is what one worker has heard of all workers, itself included. It uses no clock but its own.
type roll struct {
	workers    map[string]*presence
	partitions []reading
	// whole is since when no partition has had a gap, and zero during one.
	whole time.Time
}

type presence struct {
	seq   uint64
	heard time.Time
	able  bool
}

// reading is the last that is known of a partition being read.
type reading struct {
	by string
	at time.Time
}

func newRoll(partitions int) *roll {
	return &roll{workers: map[string]*presence{}, partitions: make([]reading, partitions)}
}

// hear reports whether earlier notes of that worker were missed.
func (r *roll) hear(n note, now time.Time) (missed bool) {
	worker := r.workers[n.From]
	if worker == nil {
		worker = &presence{}
		r.workers[n.From] = worker
	}
	missed, worker.seq, worker.heard = n.Seq != worker.seq+1, n.Seq, now
	if n.Report == nil {
		return missed
	}
	wasWhole := !r.wholeSince(now).IsZero()
	worker.able = n.Report.Able
	for partition, age := range n.Report.Held {
		if at := now.Add(-age); partition >= 0 && partition < len(r.partitions) && at.After(r.partitions[partition].at) {
			r.partitions[partition] = reading{n.From, at}
		}
	}
	if !wasWhole {
		r.whole = now
	}
	return missed
}

// forget gives the workers that have fallen silent.
func (r *roll) forget(now time.Time) (gone []string) {
	for name, worker := range r.workers {
		if now.Sub(worker.heard) > lapse {
			delete(r.workers, name)
			gone = append(gone, name)
		}
	}
	return gone
}

func (r *roll) unread(now time.Time) (count int) {
	for _, last := range r.partitions {
		if now.Sub(last.at) > maxGap {
			count++
		}
	}
	return count
}

// wholeSince is zero while some partition is not read.
func (r *roll) wholeSince(now time.Time) time.Time {
	if r.unread(now) > 0 {
		return time.Time{}
	}
	return r.whole
}

// readerOf is empty while nobody is known to read the partition.
func (r *roll) readerOf(partition int, now time.Time) string {
	if last := r.partitions[partition]; now.Sub(last.at) <= maxGap && r.workers[last.by] != nil {
		return last.by
	}
	return ""
}

func (r *roll) able() (count int) {
	for _, worker := range r.workers {
		if worker.able {
			count++
		}
	}
	return count
}

// share is the most partitions that a worker should hold.
func (r *roll) share() int {
	workers := max(r.able(), 1)
	return (len(r.partitions) + workers - 1) / workers
}
