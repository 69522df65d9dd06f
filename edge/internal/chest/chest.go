// Package chest turns radar frames into the motion of each chest in view.
// It knows echoes, not people: package vitals decides which of them are alive.
package chest

import (
	"cmp"
	"fmt"
	"math"

	"github.com/farpulse/farpulse/edge/internal/radar"
	"github.com/farpulse/farpulse/shared/wire"
)

// MaxEchoes is the most echoes that are followed at once.
const MaxEchoes = 4

// MaxViews is the most ways in which one chest is seen at once. View 0 combines
// the bins and antennas around it; the others are single range bins.
const MaxViews = 5

const assumedMMPerRad = 0.4

// Clutter names a way of finding the echo of all that stands still.
type Clutter string

// The ways of finding clutter.
const (
	ClutterMean Clutter = "mean"
	ClutterIIR  Clutter = "iir"
)

// Demodulation names a way of finding the turn of an echo between two frames.
type Demodulation string

// The ways of demodulating.
const (
	Arctan Demodulation = "arctan"
	DACM   Demodulation = "dacm"
)

// Options choose among the front end's methods. The zero value is the default.
type Options struct {
	Clutter      Clutter
	Demodulation Demodulation
	// ReachM is the farthest range to look at; 0 is all that the radar gives.
	ReachM float64
}

// Format describes the samples of every echo.
type Format struct {
	RateHz float64
	// MMPerRad is that of 60 GHz when the carrier is unknown.
	MMPerRad     float64
	Views        int
	HasAmplitude bool
}

// Sample is a chest at one instant, in each view.
type Sample struct {
	MM           [MaxViews]float64
	LogAmplitude [MaxViews]float64
}

// Piece is a run of evenly spaced samples.
type Piece struct {
	StartS  float64
	Samples []Sample
}

// Echo is one second of something that seems to breathe. The first second of a
// new echo also holds the seconds in which it was found.
type Echo struct {
	ID     int
	RangeM float64
	// Power is the strength of its breathing, for comparing echoes.
	Power  float64
	Pieces []Piece
	// Rebinned means that this second was taken from another range bin than the last.
	Rebinned bool
	Moving   bool
	// Faded means that nothing has seemed to breathe here for a while.
	Faded bool
	// Left means that movement led away from here, and nothing breathes here since.
	Left bool
	// Merged means that someone else has come too near to be told apart.
	Merged bool
}

// Scene is one second of all that the radar sees.
type Scene struct {
	// Frames counts those that were taken.
	Frames int
	// Frozen means that every frame was the same as the one before.
	Frozen bool
	Echoes []Echo
	// MoversM holds the ranges of large movements.
	MoversM []float64
}

// follower finds the echoes in frames of one kind.
type follower interface {
	push(frame *radar.Frame)
	endSecond() (echoes []Echo, moversM []float64)
	drop(id int)
	endVisit(id int)
}

// Frontend follows the chests before one radar.
type Frontend struct {
	format   Format
	follower follower
	pace     pace
	averager averager
	previous radar.Frame
	frames   int
	changed  bool
}

// New sets up a front end for frames of the given profile.
func New(profile radar.Profile, options Options) (*Frontend, error) {
	if err := profile.Validate(); err != nil {
		return nil, err
	}
	options.Clutter, options.Demodulation = cmp.Or(options.Clutter, ClutterMean), cmp.Or(options.Demodulation, Arctan)
	if options.Clutter != ClutterMean && options.Clutter != ClutterIIR {
		return nil, fmt.Errorf("unknown clutter removal %q; choose %s or %s", options.Clutter, ClutterMean, ClutterIIR)
	}
	if options.Demodulation != Arctan && options.Demodulation != DACM {
		return nil, fmt.Errorf("unknown demodulation %q; choose %s or %s", options.Demodulation, Arctan, DACM)
	}
	group := math.Ceil(profile.FrameRateHz / wire.MaxPhaseRateHz)
	f := &Frontend{averager: averager{size: int(group)}, format: Format{RateHz: profile.FrameRateHz / group, MMPerRad: assumedMMPerRad, Views: 1}}
	if profile.CarrierGHz > 0 {
		f.format.MMPerRad = profile.MMPerRad()
	}
	if profile.Kind == radar.KindDisplacement {
		f.follower = &given{grid: grid{rateHz: f.format.RateHz}}
		return f, nil
	}
	f.format.HasAmplitude = true
	if profile.HasRange() {
		f.format.Views = MaxViews
	}
	var err error
	f.follower, err = newTracker(profile, f.format, options)
	return f, err
}

// Format describes the samples that the front end gives.
func (f *Frontend) Format() Format { return f.format }

// Push takes the next frame, unless so many are lost that the rest would mislead.
func (f *Frontend) Push(frame *radar.Frame) {
	if !f.pace.admits(frame.TimeS) {
		return
	}
	f.frames++
	if !f.changed {
		f.changed = !sameValues(frame, &f.previous)
		copyFrame(&f.previous, frame)
	}
	if averaged := f.averager.push(frame); averaged != nil {
		f.follower.push(averaged)
	}
}

// EndSecond gives what the frames since its last call have shown.
func (f *Frontend) EndSecond() Scene {
	scene := Scene{Frames: f.frames, Frozen: f.frames > 0 && !f.changed}
	scene.Echoes, scene.MoversM = f.follower.endSecond()
	f.frames, f.changed = 0, false
	return scene
}

// Drop forgets an echo that proved to be nobody, or whose person has gone.
func (f *Frontend) Drop(id int) { f.follower.drop(id) }

// EndVisit tells that a merged echo has proved to be its own person alone.
func (f *Frontend) EndVisit(id int) { f.follower.endVisit(id) }
