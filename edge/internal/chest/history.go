package chest

import (
	"math"

	"github.com/farpulse/farpulse/edge/internal/radar"
)

const (
	historyS = 12
	// Faster radars are averaged down to between this rate and twice it for the search.
	searchRateHz = 20
)

// history keeps the latest range profiles, in which echoes are searched for.
type history struct {
	rateHz   float64
	averager averager
	rows     []radar.Frame
	// count is how many rows are filled, and fresh how many came in this second.
	next, count, fresh int
}

func newHistory(frameRateHz float64) *history {
	group := max(1, math.Floor(frameRateHz/searchRateHz))
	rateHz := frameRateHz / group
	return &history{rateHz: rateHz, averager: averager{size: int(group)}, rows: make([]radar.Frame, int(historyS*rateHz))}
}

func (h *history) push(profile *radar.Frame) {
	row := h.averager.push(profile)
	if row == nil {
		return
	}
	copyFrame(&h.rows[h.next], row)
	h.next = (h.next + 1) % len(h.rows)
	h.count = min(h.count+1, len(h.rows))
	h.fresh = min(h.fresh+1, h.count)
}

// rowsIn is how many rows there are of the last seconds.
func (h *history) rowsIn(seconds float64) int { return min(h.count, int(seconds*h.rateHz)) }

// row counts from the oldest of the last n rows.
func (h *history) row(i, n int) *radar.Frame {
	return &h.rows[(h.next-n+i+len(h.rows))%len(h.rows)]
}

// series appends the last n values of one cell.
func (h *history) series(values []complex128, cell, n int) []complex128 {
	at := (h.next - n + len(h.rows)) % len(h.rows)
	for range n {
		values = append(values, h.rows[at].IQ[cell])
		if at++; at == len(h.rows) {
			at = 0
		}
	}
	return values
}
