// Package sim is the radar simulator. A scene is a set of moving reflectors:
// chests, fans and furniture. Every kind of frame is drawn from that one scene.
package sim

import "github.com/farpulse/farpulse/edge/internal/radar"

// Scenario describes a scene. The same scenario always gives the same frames.
type Scenario struct {
	Seed uint64 `toml:"seed"`
	// DurationS is 0 for an endless scene.
	DurationS float64 `toml:"duration_s"`
	// RepeatS, if set, starts the events again after this time.
	RepeatS float64 `toml:"repeat_s"`
	// RoadMM is the RMS shaking of people against the radar in a moving vehicle.
	RoadMM  float64   `toml:"road_mm"`
	Radar   Radar     `toml:"radar"`
	People  []Person  `toml:"people"`
	Fans    []Fan     `toml:"fans"`
	Clutter []Clutter `toml:"clutter"`
}

// Radar describes the sensor and its flaws.
type Radar struct {
	Output      radar.Kind `toml:"output"`
	FrameRateHz float64    `toml:"frame_rate_hz"`
	CarrierGHz  float64    `toml:"carrier_ghz"`
	Samples     int        `toml:"samples"`
	BinM        float64    `toml:"bin_m"`
	Antennas    int        `toml:"antennas"`
	// Noise is the RMS in one range bin, where a chest at 1 m has an echo of 1.
	Noise float64 `toml:"noise"`
	// Jitter is the spread of frame times, as a share of the frame interval.
	Jitter float64 `toml:"jitter"`
	// Lost is the share of frames that never arrive.
	Lost float64 `toml:"lost"`
	// IQGainError and IQSkewRad bend a CW radar's circle into an ellipse.
	IQGainError float64  `toml:"iq_gain_error"`
	IQSkewRad   float64  `toml:"iq_skew_rad"`
	Firmware    Firmware `toml:"firmware"`
}

// Firmware describes the habits of a radar that gives displacement.
type Firmware struct {
	// RebinS is how often it may choose another range bin, which leaves a step.
	RebinS float64 `toml:"rebin_s"`
	// DeadZoneRad is the phase step below which it reports no change.
	DeadZoneRad float64 `toml:"dead_zone_rad"`
	// BlindRad is a sector of the circle, and Squelch a share of the echo's usual
	// strength, within which it reports no change.
	BlindRad float64 `toml:"blind_rad"`
	Squelch  float64 `toml:"squelch"`
	// MeanRemovalS is the time constant of a mean that it takes off the echo.
	MeanRemovalS float64 `toml:"mean_removal_s"`
}

// Person describes a body at rest; its Events change it.
type Person struct {
	RangeM float64 `toml:"range_m"`
	// Echo is the strength at 1 m; 0 means 1.
	Echo float64 `toml:"echo"`
	// Patches is the number of separately moving parts of the trunk; 0 means 3.
	Patches int `toml:"patches"`
	// Away keeps the person out of the room until an "enter" event.
	Away      bool      `toml:"away"`
	Heart     Heart     `toml:"heart"`
	Breathing Breathing `toml:"breathing"`
	// SwayMM and TremorMM are the RMS of slow drift and of muscle noise.
	SwayMM   float64 `toml:"sway_mm"`
	TremorMM float64 `toml:"tremor_mm"`
	// TwitchesPerMin is the rate of small brief movements.
	TwitchesPerMin float64 `toml:"twitches_per_min"`
	Events         []Event `toml:"events"`
}

// Heart describes the rhythm and the motion that each beat gives the chest.
type Heart struct {
	BPM float64 `toml:"bpm"`
	// MM is the RMS motion.
	MM    float64   `toml:"mm"`
	Shape BeatShape `toml:"shape"`
	// Variation is the relative size of breathing-linked and slow changes of rate.
	Variation float64 `toml:"variation"`
	// Irregularity is the relative spread of independent intervals: about 0.2 in atrial fibrillation.
	Irregularity float64 `toml:"irregularity"`
	// IntervalsMS, if given, drive the beats in a loop, in place of the three rate settings.
	IntervalsMS []float64 `toml:"intervals_ms"`
	// SoundsMM is the peak motion of the two heart sounds.
	SoundsMM float64 `toml:"sounds_mm"`
}

// BeatShape names a family of beat shapes, from which the seed draws one.
type BeatShape string

// The families of beat shapes. The empty one mixes the first three.
const (
	ShapeSwell    BeatShape = "swell"    // a quick rise and a slow fall
	ShapeWavelets BeatShape = "wavelets" // a few short jolts
	ShapeRinging  BeatShape = "ringing"  // the body's damped recoil
	ShapeSine     BeatShape = "sine"
)

// Breathing describes the breath.
type Breathing struct {
	PerMin float64 `toml:"per_min"`
	// MM is the depth, from trough to crest.
	MM float64 `toml:"mm"`
	// Variation is the relative spread of each breath's length and depth.
	Variation float64 `toml:"variation"`
	// Rest is the share of each breath spent at rest after breathing out.
	Rest float64 `toml:"rest"`
	// Skew shortens breathing in against breathing out; 0 makes them equal.
	Skew float64 `toml:"skew"`
	// WaxingS, if set, is the period over which depth swells and fades (Cheyne-Stokes).
	WaxingS float64 `toml:"waxing_s"`
}

// Event changes a person at a given time.
type Event struct {
	AtS    float64 `toml:"at_s"`
	Action Action  `toml:"action"`
	// ForS is how long the action lasts, or a change of rate takes. A pause or
	// an arrest without it never ends.
	ForS float64 `toml:"for_s"`
	// To is the new rate a minute, or the range in metres to walk to.
	To float64 `toml:"to"`
}

// Action is what an event does.
type Action string

// The actions.
const (
	ActionHeartRate  Action = "heart-rate"
	ActionBreathRate Action = "breath-rate"
	ActionPause      Action = "pause"  // no breath
	ActionArrest     Action = "arrest" // no breath, no pulse, no motion
	ActionMove       Action = "move"   // turn over or fidget on the spot
	ActionWalk       Action = "walk"
	ActionLeave      Action = "leave"  // walk to the door and out
	ActionEnter      Action = "enter"  // walk from the door to RangeM
	ActionVanish     Action = "vanish" // the echo ends at once, as when the radar is covered
)

// Fan is a machine that moves in perfect time.
type Fan struct {
	RangeM float64 `toml:"range_m"`
	Echo   float64 `toml:"echo"`
	Hz     float64 `toml:"hz"`
	MM     float64 `toml:"mm"`
	// SweepS and SweepMM describe a head that swings from side to side.
	SweepS  float64 `toml:"sweep_s"`
	SweepMM float64 `toml:"sweep_mm"`
}

// Clutter is a wall or a piece of furniture.
type Clutter struct {
	RangeM float64 `toml:"range_m"`
	Echo   float64 `toml:"echo"`
	// CreepMM is the RMS step of a random walk in one second, as from drifting electronics.
	CreepMM float64 `toml:"creep_mm"`
	// SwayMM is the RMS of smooth motion without rhythm, as of a curtain in a draught.
	SwayMM float64 `toml:"sway_mm"`
}

func (r Radar) profile() radar.Profile {
	profile := radar.Profile{Kind: r.Output, FrameRateHz: r.FrameRateHz, CarrierGHz: r.CarrierGHz, Samples: 1, Antennas: 1}
	if profile.HasRange() {
		profile.Samples, profile.BinM, profile.Antennas = r.Samples, r.BinM, max(r.Antennas, 1)
	}
	return profile
}
