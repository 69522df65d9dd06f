package main

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/farpulse/farpulse/edge/internal/claims"
	"github.com/farpulse/farpulse/edge/internal/pipeline"
	"github.com/farpulse/farpulse/edge/internal/radar"
	"github.com/farpulse/farpulse/edge/internal/radar/cw"
	"github.com/farpulse/farpulse/edge/internal/radar/dca1000"
	"github.com/farpulse/farpulse/edge/internal/radar/matfile"
	"github.com/farpulse/farpulse/edge/internal/radar/recording"
	"github.com/farpulse/farpulse/edge/internal/radar/xethru"
	"github.com/farpulse/farpulse/shared/wire"
)

type inputFlags struct {
	Rate       positive `placeholder:"HZ" help:"Frames a second."`
	CarrierGHz positive `name:"carrier-ghz" placeholder:"G" help:"The radar's carrier frequency."`
	BinM       positive `name:"bin-m" placeholder:"M" help:"Metres between range bins."`
	FirstBinM  *float64 `name:"first-bin-m" placeholder:"M" help:"The range of the first bin; 0 if not given."`
	RadarCfg   string   `placeholder:"FILE" help:"The .cfg that a TI radar ran, or the name of a built-in profile."`
	TimeUnit   string   `placeholder:"UNIT" help:"The unit of a CSV's time column: s, ms, us or ns."`
	IgnoreTime bool     `help:"Space a CSV's rows evenly at --rate, whatever their times; pass over a hex log's time stamps."`

	Variable   string `placeholder:"NAME" help:"The array of a MAT file to read; two real ones as I,Q."`
	TimeAxis   string `placeholder:"AXIS" help:"The axis of a MAT file's matrix along which time runs: first or last."`
	DCALayout  string `name:"dca-layout" placeholder:"NAME" help:"The order of a DCA1000's words: two-lane, four-lane or pairs."`
	IQOrder    string `name:"iq-order" placeholder:"ORDER" help:"Which of a DCA1000's words comes first: iq or qi."`
	XeThruData string `name:"xethru-data" placeholder:"KIND" help:"What a XeThru's frames hold: iq, amplitude-phase or rf."`
	CW         string `name:"cw" placeholder:"ENCODING" help:"Take the input as a CW radar's samples, with no header: text, int16 or float32."`
}

func (f inputFlags) options() recording.Options {
	return recording.Options{
		RateHz: float64(f.Rate), CarrierGHz: float64(f.CarrierGHz), BinM: float64(f.BinM), FirstBinM: f.FirstBinM,
		RadarConfig: f.RadarCfg, TimeUnit: f.TimeUnit, IgnoreTime: f.IgnoreTime, CW: cw.Encoding(f.CW),
		MAT:     matfile.Options{Variable: f.Variable, TimeAxis: f.TimeAxis},
		DCA1000: dca1000.Options{Layout: f.DCALayout, IQOrder: f.IQOrder},
		XeThru:  xethru.Options{Data: xethru.Data(f.XeThruData)},
	}
}

func (f inputFlags) hints() (radar.Hints, error) { return f.options().Hints() }

func (f inputFlags) open(path string) (*recording.File, error) {
	return recording.Open(pathOf(path), f.options())
}

func pathOf(argument string) string {
	if argument == "-" {
		return "/dev/stdin"
	}
	return argument
}

type processingFlags struct {
	Method       wire.Method `enum:"${methods}" default:"auto" help:"How to read the heart rate: ${enum}."`
	Filter       *string     `enum:"butterworth,kaiser" placeholder:"NAME" help:"The band-pass of the classical methods: ${enum}."`
	Clutter      *string     `enum:"mean,iir" placeholder:"NAME" help:"How still echoes are removed: ${enum}."`
	Demodulation *string     `enum:"arctan,dacm" placeholder:"NAME" help:"How I and Q become phase: ${enum}."`
	Zone         zone        `placeholder:"NEAR:FAR" help:"Where the subject is, in metres from the radar."`

	// compare is no flag: run sets it.
	compare func() bool
}

func (f processingFlags) pipeline(profile radar.Profile) (*claims.Processor, error) {
	if f.Zone != (zone{}) && !profile.HasRange() {
		return nil, fmt.Errorf("--zone needs a radar that measures range, and this gives %s alone; leave it out", profile.Kind)
	}
	given := func(choice *string) string {
		if choice == nil {
			return ""
		}
		return *choice
	}
	return claims.New(profile, pipeline.Options{
		Method: f.Method, Filter: given(f.Filter), Clutter: given(f.Clutter), Demodulation: given(f.Demodulation),
		ZoneNearM: f.Zone.nearM, ZoneFarM: f.Zone.farM, Compare: f.compare,
	})
}

// positive is a finite number above 0, so that 0 can stand for a flag not given.
type positive float64

func (p *positive) UnmarshalText(text []byte) error {
	value, err := strconv.ParseFloat(string(text), 64)
	if err != nil || math.IsNaN(value) || math.IsInf(value, 0) || value <= 0 {
		return fmt.Errorf("expected a number above 0, with no unit, but got %q", text)
	}
	*p = positive(value)
	return nil
}

type zone struct{ nearM, farM float64 }

func (z *zone) UnmarshalText(text []byte) error {
	near, far, _ := strings.Cut(string(text), ":")
	nearM, nearErr := strconv.ParseFloat(near, 64)
	var farM positive
	if valid := nearErr == nil && farM.UnmarshalText([]byte(far)) == nil && nearM >= 0 && nearM < float64(farM); !valid {
		return fmt.Errorf("expected the nearest and the farthest range in metres, such as 0.4:1.5, but got %q", text)
	}
	*z = zone{nearM, float64(farM)}
	return nil
}

// speed is a multiple of real time; +Inf for "max".
type speed float64

func (s *speed) UnmarshalText(text []byte) error {
	value := positive(math.Inf(1))
	if string(text) != "max" && value.UnmarshalText(text) != nil {
		return fmt.Errorf("expected a multiple of real time, such as 1 or 20, or max, but got %q", text)
	}
	*s = speed(value)
	return nil
}

// seconds is a length; 0 for a flag not given.
type seconds int64

func (s *seconds) UnmarshalText(text []byte) error {
	const most = 366 * 24 * 60 * 60
	value, err := strconv.ParseInt(string(text), 10, 64)
	if err != nil || value < 1 || value > most {
		return fmt.Errorf("expected whole seconds, from 1 to %d, but got %q", most, text)
	}
	*s = seconds(value)
	return nil
}
