package model

import "sync"

// The widest vector instructions take this many values, and are quickest on series that start at a multiple of it.
const vector = 8

// Workspace makes the series of one computation, in memory that the next one uses again: a window passes through
// dozens of them each second. The zero value is ready. It is not safe for concurrent use.
type Workspace struct {
	memory []float64
	used   int
	sinc   []float64
}

// Zeros gives a new series.
func (w *Workspace) Zeros(count int) []float64 {
	series := w.room(count)
	clear(series)
	return series
}

// room gives a series that still holds earlier values, all of which the caller must overwrite.
func (w *Workspace) room(count int) []float64 {
	from := w.used
	if w.used += count + -count&(vector-1); w.used > len(w.memory) {
		// Earlier series stay in the old memory.
		w.memory = make([]float64, 2*w.used)
	}
	return w.memory[from : from+count : from+count]
}

// Clone gives a copy of x.
func (w *Workspace) Clone(x []float64) []float64 { return append(w.room(len(x))[:0], x...) }

// freeFrom ends the series made since so much was used, so that the next ones are still in the CPU's cache.
func (w *Workspace) freeFrom(used int) { w.used = used }

// Workspaces lends workspaces, so that there are as many as workers and not as devices.
// The zero value is ready, and it may be shared.
type Workspaces struct{ pool sync.Pool }

// Take gives a workspace whose series last until it is put back.
func (all *Workspaces) Take() *Workspace {
	if w, ok := all.pool.Get().(*Workspace); ok {
		return w
	}
	return &Workspace{}
}

// PutBack ends all the series of a workspace.
func (all *Workspaces) PutBack(w *Workspace) {
	w.freeFrom(0)
	all.pool.Put(w)
}
