// Package health keeps what a running edge knows of itself, for the cloud and for metrics.
package health

import (
	"maps"
	"math"
	"sync"
	"time"

	"github.com/farpulse/farpulse/edge/internal/doctor"
	"github.com/farpulse/farpulse/edge/internal/pipeline"
	"github.com/farpulse/farpulse/edge/internal/radar"
	"github.com/farpulse/farpulse/edge/internal/radar/live"
	"github.com/farpulse/farpulse/shared/wire"
)

// The frame rate and the losses are those of this many seconds.
const windowS = 60

// Radar is the source that is watched.
type Radar struct {
	// Name is such as "simulator" or "ti".
	Name string
	// Description is what is known before the first frame.
	Description radar.Description
	// Status is called between frames, by the goroutine that reads them.
	Status func() live.Status
}

// Snapshot is the state of the measuring after its latest second. Counts run from the start of the process.
type Snapshot struct {
	// Radar says in words what is read.
	Radar    string
	HasPhase bool
	// Fault is the reason of the latest reading, if that is a fault.
	Fault    wire.Reason
	Readings map[wire.State]int64
	// Frames counts those that were measured, and Status those that were not.
	Frames int64
	Status live.Status

	FrameRateHz, FramesLostPercent, SignalDB *float64
}

// Watch follows the frames and seconds of one source. One goroutine calls Frame and Second; any may call the rest.
type Watch struct {
	radar  Radar
	demand *Demand
	scope  doctor.Scope
	frames int64
	marks  []mark

	mu       sync.Mutex
	snapshot Snapshot
	signal   *wire.Signal
}

// mark holds the counts at the end of a second.
type mark struct {
	frames int64
	status live.Status
}

// NewWatch makes a signal of each second while there is a demand for it.
func NewWatch(source Radar, demand *Demand) *Watch {
	w := &Watch{radar: source, demand: demand, snapshot: Snapshot{Readings: map[wire.State]int64{}}}
	w.connect(source.Description)
	return w
}

func (w *Watch) connect(description radar.Description) {
	w.scope.Connect(description.Profile)
	w.marks = nil
	words := w.radar.Name
	if description.Format != "" {
		words += " (" + description.Format + ")"
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	w.snapshot.Radar, w.snapshot.HasPhase = wire.FitText(words+": "+description.Profile.InWords()), description.Profile.HasPhase()
}

// Frame takes each frame or event, before it is measured.
func (w *Watch) Frame(frame *radar.Frame) {
	w.scope.Frame(frame)
	switch {
	case frame.Event != nil && frame.Event.Connected != nil:
		w.connect(*frame.Event.Connected)
	case frame.Event == nil && (!frame.ClaimOnly || !w.snapshot.HasPhase):
		w.frames++
	}
}

// Second takes each second when its time has come.
func (w *Watch) Second(second pipeline.Second) {
	w.scope.Second(second)
	reading, now := second.Subject, mark{w.frames, w.radar.Status()}
	atFault := reading.State == wire.StateFault
	stopped := atFault && now.frames == w.snapshot.Frames
	if stopped {
		w.marks = nil
	}
	w.marks = append(w.marks[max(0, len(w.marks)-windowS):], now)
	lately := now.since(w.marks[0])
	var signal *wire.Signal
	if w.demand.Open() {
		signal = &wire.Signal{
			Time: time.Now(), Profile: w.scope.Profile(), RangeM: reading.RangeM,
			Advice: wire.FitText(w.scope.Advice(lately)), Methods: methodsOf(second),
		}
	}

	w.mu.Lock()
	defer w.mu.Unlock()
	s := &w.snapshot
	s.Readings[reading.State]++
	w.signal, s.Frames, s.Status, s.SignalDB = signal, now.frames, now.status, w.scope.SubjectDB()
	s.Fault, s.FrameRateHz, s.FramesLostPercent = "", nil, nil
	if atFault {
		s.Fault = reading.Reason
	}
	if seconds := len(w.marks) - 1; s.HasPhase && (seconds > 0 || stopped) {
		s.FrameRateHz = tenths(float64(now.frames-w.marks[0].frames) / float64(max(seconds, 1)))
	}
	if bad := lately.Damaged + lately.Lost; lately.Frames+bad > 0 {
		s.FramesLostPercent = tenths(min(100, 100*float64(bad+lately.Late)/float64(lately.Frames+bad)))
	}
}

// since gives the counts between two marks, with the present fault. Frames that overflowed count as late.
func (m mark) since(before mark) (lately live.Status) {
	now, then := m.status, before.status
	lately.Fault = now.Fault
	lately.Frames = max(now.Frames-then.Frames, m.frames-before.frames) // not every format counts its own
	lately.Damaged, lately.Lost = max(0, now.Damaged-then.Damaged), max(0, now.Lost-then.Lost)
	lately.Late = now.Late + now.Overflowed - then.Late - then.Overflowed
	return lately
}

// methodsOf lets no method show a rate in a second that carries none.
func methodsOf(second pipeline.Second) (rates []wire.MethodRate) {
	switch reading := second.Subject; {
	case reading.Method == wire.MethodModule:
		return []wire.MethodRate{{Method: wire.MethodModule, HRBPM: reading.HRBPM}}
	case reading.State == wire.StateStill:
		return second.Methods
	}
	for _, method := range wire.Methods() {
		rates = append(rates, wire.MethodRate{Method: method})
	}
	return rates
}

// Snapshot gives a copy.
func (w *Watch) Snapshot() Snapshot {
	w.mu.Lock()
	defer w.mu.Unlock()
	snapshot := w.snapshot
	snapshot.Readings = maps.Clone(snapshot.Readings)
	return snapshot
}

// takeSignal gives the latest second's signal once.
func (w *Watch) takeSignal() (signal *wire.Signal) {
	w.mu.Lock()
	defer w.mu.Unlock()
	signal, w.signal = w.signal, nil
	return signal
}

func tenths(value float64) *float64 { return new(math.Round(10*value) / 10) }
