package live

import (
	"slices"
	"time"

	"github.com/farpulse/farpulse/cloud/internal/infer/catalogue"
	"github.com/farpulse/farpulse/cloud/internal/infer/derive"
	"github.com/farpulse/farpulse/cloud/internal/registry"
	"github.com/farpulse/farpulse/shared/wire"
)

// The reasons for no rate that lie with the cloud. Only the first two are ever stored.
const (
	ReasonOverloaded   wire.Reason = "overloaded"    // the second was shed
	ReasonModelFailed  wire.Reason = "model_failed"  // the log says why
	ReasonCatchingUp   wire.Reason = "catching_up"   // the model has not reached the newest reading
	ReasonNoData       wire.Reason = "no_data"       // the device has sent nothing of late
	ReasonNoRuntime    wire.Reason = "no_runtime"    // ONNX Runtime is not installed
	ReasonModelMissing wire.Reason = "model_missing" // the chosen model is no longer there
)

const (
	// A rate is current while it lies no further than this behind the newest reading; HRV and rhythm, which are slower, while they do.
	rateCurrentS, findingCurrentS = 15, 120
	overloadShownFor              = 30 * time.Second
)

// Status is what a device's model says now.
type Status struct {
	Name    string `json:"name"`
	Version string `json:"version,omitempty"`
	// Time and Origin are those of the second that it has read last.
	Time         time.Time   `json:"time,omitzero"`
	Origin       wire.Origin `json:"origin,omitempty"`
	HRBPM        *float64    `json:"hr_bpm,omitempty"`
	HRConfidence *float64    `json:"hr_confidence,omitempty"`
	Reason       wire.Reason `json:"reason,omitempty"`
	// Overloaded tells that seconds of this device were shed just now.
	Overloaded bool          `json:"overloaded,omitempty"`
	HRV        *derive.Value `json:"hrv,omitempty"`
	Rhythm     *derive.Value `json:"rhythm,omitempty"`

	// track and person are whom it is about.
	track  int
	person string
}

// Status never gives a value that is old, another model's or another person's.
func (e *Engine) Status(device registry.Device) Status {
	name := Chosen(device)
	switch {
	case name == catalogue.None:
		return Status{Name: name}
	case len(e.models) == 0:
		return Status{Name: name, Reason: ReasonNoRuntime}
	case e.models[name] == nil:
		return Status{Name: name, Reason: ReasonModelMissing}
	}
	e.mu.Lock()
	defer e.mu.Unlock()
	s := shown(e.devices[device.ID])
	if s == nil {
		return Status{Name: name, Reason: ReasonNoData}
	}
	status := s.status
	if status.Name != name || s.behindS() > rateCurrentS || status.person != device.Current().PersonID {
		status = Status{Name: name, Reason: ReasonCatchingUp}
	}
	status.Overloaded = s.isOverloaded(e.Now())
	return status
}

// shown is the stream that was heard last or, while a backlog comes beside live readings, the one with the newest.
func shown(streams []*stream) (newest *stream) {
	for _, s := range slices.Backward(streams) {
		if newest == nil || (s.newestAt.After(newest.newestAt) && streams[len(streams)-1].heard.Sub(s.heard) < patience) {
			newest = s
		}
	}
	return newest
}

func (s *stream) isOverloaded(now time.Time) bool {
	return !s.shedAt.IsZero() && now.Sub(s.shedAt) < overloadShownFor
}

func (e *Engine) announce(s *stream) {
	e.mu.Lock()
	device, isCurrent := s.device, shown(e.devices[s.device.ID]) == s
	e.mu.Unlock()
	if isCurrent {
		e.OnStatus(device, e.Status(device))
	}
}

// note brings the status up to date with a turn.
func (s *stream) note(j *job, now time.Time) {
	if j.shed > 0 {
		s.shedAt = now
	}
	for _, second := range j.seconds {
		reading, rate, before := second.Reading, second.Values[0], s.status
		s.readS, s.status = reading.TimeS, Status{
			Name: rate.Model, Version: rate.ModelVersion, Time: reading.Time, Origin: s.origin,
			HRBPM: rate.HRBPM, HRConfidence: rate.HRConfidence, Reason: rate.Reason, track: reading.Track,
			person: j.device.AssignmentAt(reading.Time).PersonID,
		}
		if before.Name != rate.Model || before.track != reading.Track || before.person != s.status.person || reading.State == wire.StateAbsent {
			before = Status{}
		}
		s.status.HRV, s.status.Rhythm = current(second, derive.HRV, before.HRV), current(second, derive.Rhythm, before.Rhythm)
	}
}

func current(second derive.Second, kind derive.Kind, before *derive.Value) *derive.Value {
	if i := slices.IndexFunc(second.Values, func(v derive.Value) bool { return v.Kind == kind }); i >= 0 {
		return new(second.Values[i])
	}
	if before == nil || float64(second.Reading.TimeS)-before.TimeS > findingCurrentS {
		return nil
	}
	return before
}
