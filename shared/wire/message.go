package wire

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"time"
)

// Version is the "v" of every message.
const Version = 1

// Limits of one message.
const (
	MaxMessageBytes = 256 << 10
	MaxReadings     = 600
	MaxAckEntries   = 4096
)

// Origin says where data came from. It goes with the data to every screen.
type Origin string

// The origins of data.
const (
	OriginLive      Origin = "live"
	OriginReplay    Origin = "replay"
	OriginSimulated Origin = "simulated"
)

// Data carries readings and phase from an edge. Device, Boot and Seq name it,
// so that it is safe to send again.
type Data struct {
	Version int    `json:"v"`
	Device  string `json:"device"`
	// Boot names one stream of readings, within which Seq counts from 1.
	Boot     string    `json:"boot"`
	Seq      uint64    `json:"seq"`
	Origin   Origin    `json:"origin"`
	Readings []Reading `json:"readings,omitempty"`
	Phase    []Phase   `json:"phase,omitempty"`
	// Goodbye says that the edge stops on purpose after this message.
	Goodbye bool `json:"goodbye,omitempty"`
	// AsksTime marks a message that only wants an [Ack] with the cloud's time. Its Boot is
	// random and used once, so that no earlier answer can pass for this one's.
	AsksTime bool `json:"asks_time,omitempty"`
	// Jump is of the moment of sending too.
	Jump *Jump `json:"jump,omitempty"`
	// Health and Signal are of the moment of sending, so a repeat may bear others or none.
	Health *Health `json:"health,omitempty"`
	Signal *Signal `json:"signal,omitempty"`
	// ReportFault says why [Decode] dropped the Health or the Signal. The rest is good all the same.
	ReportFault error `json:"-"`
}

// Validate checks the message and all that it carries, but for Health and Signal, which have their own.
func (d Data) Validate() error {
	if err := errors.Join(checkVersion(d.Version), checkID("device", d.Device), checkID("boot", d.Boot)); err != nil {
		return err
	}
	origins := []Origin{OriginLive, OriginReplay, OriginSimulated}
	switch {
	case d.Seq == 0:
		return errors.New("seq is missing; it counts from 1")
	case d.Seq > maxCount:
		return fmt.Errorf("seq is %d, over the limit of %d", d.Seq, uint64(maxCount))
	case !slices.Contains(origins, d.Origin):
		return fmt.Errorf("origin %.32q is not one of %v", d.Origin, origins)
	case len(d.Readings) > MaxReadings || len(d.Phase) > MaxReadings:
		return fmt.Errorf("more than %d readings or pieces of phase; split the message", MaxReadings)
	}
	for i, reading := range d.Readings {
		if err := reading.Validate(); err != nil {
			return fmt.Errorf("reading %d: %w", i, err)
		}
	}
	for i, piece := range d.Phase {
		if err := piece.Validate(); err != nil {
			return fmt.Errorf("phase %d: %w", i, err)
		}
	}
	return nil
}

// Ack is the cloud's word on messages of one boot. Only it frees an edge's spool.
type Ack struct {
	Version int    `json:"v"`
	Device  string `json:"device"`
	Boot    string `json:"boot"`
	// Stored lists the sequence numbers that are committed.
	Stored []uint64 `json:"stored,omitempty"`
	// Rejected lists the messages that sending again cannot mend.
	Rejected []Rejection `json:"rejected,omitempty"`
	// Time is the cloud's, when it answered. An older cloud gives none.
	Time time.Time `json:"time,omitzero"`
	// ReadsPacked says that the cloud reads what [Pack] makes.
	ReadsPacked bool `json:"reads_packed,omitempty"`
}

// Rejection says why the cloud will never store a message.
type Rejection struct {
	Seq    uint64 `json:"seq"`
	Reason string `json:"reason"`
}

// Validate checks the acknowledgement's names and size.
func (a Ack) Validate() error {
	if len(a.Stored)+len(a.Rejected) > MaxAckEntries {
		return fmt.Errorf("more than %d entries; split the acknowledgement", MaxAckEntries)
	}
	return errors.Join(checkVersion(a.Version), checkID("device", a.Device), checkID("boot", a.Boot))
}

// Settings tells a running edge what to change.
type Settings struct {
	Version int    `json:"v"`
	Device  string `json:"device"`
	// Revision rises with each change, so an old message cannot undo a new one.
	Revision uint64 `json:"revision"`
	// Method is the heart-rate method to show; empty leaves the edge's own choice.
	Method Method `json:"method,omitempty"`
	Watch  *Watch `json:"watch,omitempty"`
	// SignalForS asks for [Signal] for this long, from when the edge first gets this revision.
	SignalForS int `json:"signal_for_s,omitempty"`
}

// SignalFor is SignalForS within 0 and [MaxSignalForS]. No value is refused, since the rules would go with it.
func (s Settings) SignalFor() time.Duration {
	return time.Duration(min(max(s.SignalForS, 0), MaxSignalForS)) * time.Second
}

// Watch is what an edge needs to raise alarms by itself.
type Watch struct {
	// Person is the id of whom the device is assigned to; empty for nobody.
	Person  string `json:"person,omitempty"`
	Vehicle bool   `json:"vehicle,omitempty"`
	// TimeZone is a name such as Europe/Berlin.
	TimeZone string `json:"time_zone"`
	// Rules is a list of the package rules' Rule.
	Rules json.RawMessage `json:"rules"`
}

// Validate checks the settings.
func (s Settings) Validate() error {
	if s.Method != "" && !slices.Contains(Methods(), s.Method) {
		return fmt.Errorf("method %.32q is not one of %v", s.Method, Methods())
	}
	return errors.Join(checkVersion(s.Version), checkID("device", s.Device))
}
