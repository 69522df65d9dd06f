package cluster

import (
	"testing"
	"time"

	ct "github.com/farpulse/farpulse/cloud/internal/cloudtest"
)

func reportOf(worker string, seq uint64, age time.Duration, partitions ...int) note {
	held := map[int]time.Duration{}
	for _, partition := range partitions {
		held[partition] = age
	}
	return note{From: worker, Seq: seq, Report: &report{Able: true, Held: held}}
}

func TestTheCloudIsDeafWhileAnyPartitionIsUnread(t *testing.T) {
	r := newRoll(3)
	r.hear(reportOf("a", 1, 0, 0, 1, -1, 3), ct.At(0))
	ct.Equal(t, "with one partition unread", r.wholeSince(ct.At(0)), time.Time{})
	r.hear(reportOf("b", 1, 0, 2), ct.At(1))
	ct.Equal(t, "once all are read", r.wholeSince(ct.At(1)), ct.At(1))

	// a hands 1 over to b, with a short gap.
	r.hear(reportOf("a", 2, 0, 0), ct.At(2))
	r.hear(reportOf("b", 2, 0, 1, 2), ct.At(3))
	ct.Equal(t, "after a handover", r.wholeSince(ct.At(5)), ct.At(1))
	ct.Equal(t, "the readers", []string{r.readerOf(0, ct.At(5)), r.readerOf(1, ct.At(5))}, []string{"a", "b"})

	// a still reports, but its last message is as old as before.
	r.hear(reportOf("a", 3, 3*time.Second, 0), ct.At(5))
	r.hear(reportOf("b", 3, 0, 1, 2), ct.At(6))
	ct.Equal(t, "in a gap", r.wholeSince(ct.At(7)), time.Time{})
	ct.Equal(t, "the reader in a gap", r.readerOf(0, ct.At(7)), "")
	r.hear(reportOf("b", 4, 0, 0, 1, 2), ct.At(8))
	ct.Equal(t, "after the gap", r.wholeSince(ct.At(8)), ct.At(8))

	// Nobody asked during this one.
	r.hear(reportOf("b", 5, 0, 0, 1, 2), ct.At(60))
	ct.Equal(t, "after a gap unseen", r.wholeSince(ct.At(60)), ct.At(60))
}

func TestSharesCoverEveryPartitionWithTheWorkersThatAreAble(t *testing.T) {
	r := newRoll(16)
	ct.Equal(t, "before any report", r.share(), 16)
	for _, worker := range []string{"a", "b", "c"} {
		r.hear(reportOf(worker, 1, 0), ct.At(0))
	}
	ct.Equal(t, "of three", r.share(), 6)
	r.hear(note{From: "c", Seq: 2, Report: &report{}}, ct.At(2))
	r.hear(reportOf("a", 2, 0), ct.At(2))
	ct.Equal(t, "with one unable", r.share(), 8)
	ct.Equal(t, "gone", r.forget(ct.At(4)), []string{"b"})
	ct.Equal(t, "with another gone", r.share(), 16)
}

func TestALostNoteShows(t *testing.T) {
	r := newRoll(1)
	for _, c := range []struct {
		from   string
		seq    uint64
		missed bool
	}{{"a", 1, false}, {"a", 2, false}, {"b", 7, true}, {"a", 4, true}, {"b", 8, false}, {"a", 5, false}} {
		ct.Equal(t, "missed", r.hear(note{From: c.from, Seq: c.seq}, ct.At(0)), c.missed)
	}
}
