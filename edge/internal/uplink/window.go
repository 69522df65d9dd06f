package uplink

import (
	"cmp"
	"time"

	"github.com/farpulse/farpulse/edge/internal/spool"
)

const (
	maxInFlight, meteredInFlight = 256, 16
	// While the cloud is silent only this part of them is repeated. That
	// spares the link, and the backlog arrives in order when it returns.
	probeShare = 32
	// Now and then all are, so that a few that it ignores cannot hold up the rest.
	fullProbeEvery = 6
)

// window decides which of the oldest messages are due to be sent. It does no I/O.
type window struct {
	timeout time.Duration
	limit   int
	flights map[spool.ID]flight
	// firsts holds the number of each message's first flight. An acknowledgement may be that one's,
	// and to credit a repeat with it would make all that still queue look lost.
	firsts map[spool.ID]uint64
	// sends numbers the flights; answered is the latest that was acknowledged.
	sends, answered uint64
	// waitingSince is when the cloud last acknowledged, or the wait for it began.
	waitingSince time.Time
	// silentRounds counts the timeouts since then.
	silentRounds int
}

type flight struct {
	number uint64
	sent   time.Time
}

func newWindow(timeout time.Duration, limit int) *window {
	return &window{timeout: timeout, limit: limit, flights: map[spool.ID]flight{}, firsts: map[spool.ID]uint64{}}
}

// silence is how long messages have waited without any acknowledgement.
func (w *window) silence(now time.Time) time.Duration {
	if w.waitingSince.IsZero() {
		return 0
	}
	return now.Sub(w.waitingSince)
}

// size is how many of the oldest messages may be in flight now.
func (w *window) size(now time.Time) int {
	if rounds := int(w.silence(now) / w.timeout); rounds > w.silentRounds {
		w.silentRounds = rounds
		clear(w.flights)
	}
	if w.silentRounds%fullProbeEvery != 0 {
		return max(1, w.limit/probeShare)
	}
	return w.limit
}

// due is true for a message that is not in flight, or is overdue while a later
// one got through. One that merely queues on a slow link is left to arrive.
func (w *window) due(id spool.ID, now time.Time) bool {
	f, flying := w.flights[id]
	return !flying || f.number < w.answered && now.Sub(f.sent) >= w.timeout
}

func (w *window) sent(id spool.ID, now time.Time) {
	if w.waitingSince.IsZero() {
		w.waitingSince = now
	}
	if len(w.firsts) >= 4*maxInFlight { // the spool has dropped them
		clear(w.flights)
		clear(w.firsts)
	}
	w.sends++
	w.firsts[id] = cmp.Or(w.firsts[id], w.sends)
	w.flights[id] = flight{number: w.sends, sent: now}
}

func (w *window) acknowledged(id spool.ID, now time.Time) {
	w.answered = max(w.answered, w.firsts[id])
	delete(w.flights, id)
	delete(w.firsts, id)
	w.waitingSince, w.silentRounds = now, 0
	if len(w.flights) == 0 {
		w.waitingSince = time.Time{}
	}
}
