package tape

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"sync"
	"time"

	"github.com/farpulse/farpulse/edge/internal/radar"
)

const (
	maxPendingBytes = 32 << 20
	writeEvery      = time.Second
)

// Recorder is a source that saves all that passes through it. Whatever befalls
// the file ends the recording alone: the source goes on, and never waits for the disk.
type Recorder struct {
	radar.Source
	report     func(error)
	stop, done chan struct{}

	mu        sync.Mutex
	pending   []byte
	roomBytes int64
	ended     bool
}

// Record saves a live source, whose second 0 was at began, in at most maxBytes. It calls report once if it must end early.
func Record(source radar.Source, began time.Time, file io.WriteCloser, maxBytes int64, report func(error)) *Recorder {
	header := binary.LittleEndian.AppendUint64(append([]byte(magic), version), uint64(began.UnixMilli()))
	r := &Recorder{
		Source: source, report: report, stop: make(chan struct{}), done: make(chan struct{}),
		pending: header, roomBytes: maxBytes - int64(len(header)),
	}
	go r.write(file)
	return r
}

// Next gives the source's next frame.
func (r *Recorder) Next(frame *radar.Frame) error {
	if err := r.Source.Next(frame); err != nil {
		return err
	}
	if err := r.add(frame); err != nil {
		r.end(err)
	}
	return nil
}

func (r *Recorder) add(frame *radar.Frame) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.ended {
		return nil
	}
	grown, err := appendRecord(r.pending, frame)
	r.roomBytes -= int64(len(grown) - len(r.pending))
	switch {
	case err != nil:
		return err
	case r.roomBytes < 0:
		return errors.New("it has reached its limit; raise --record-mb for a longer one")
	case len(grown) > maxPendingBytes:
		return errors.New("the disk is too slow for this radar; record to a faster one")
	}
	r.pending = grown
	return nil
}

// end takes no more frames, for a tape with a hole would not replay exactly.
func (r *Recorder) end(cause error) {
	r.mu.Lock()
	first := !r.ended
	r.ended = true
	r.mu.Unlock()
	if first {
		r.report(cause)
	}
}

func (r *Recorder) write(file io.WriteCloser) {
	defer close(r.done)
	var err error
	for last := false; !last && err == nil; {
		select {
		case <-r.stop:
			last = true
		case <-time.After(writeEvery):
		}
		r.mu.Lock()
		batch := r.pending
		r.pending, last = nil, last || r.ended
		r.mu.Unlock()
		_, err = file.Write(batch)
	}
	if err := errors.Join(err, file.Close()); err != nil {
		r.end(fmt.Errorf("%w; make room on the disk, or record to another", err))
	}
}

// Close writes what is left, and closes the source.
func (r *Recorder) Close() error {
	err := r.Source.Close()
	close(r.stop)
	<-r.done
	return err
}
