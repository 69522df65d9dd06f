package recording

import (
	"fmt"
	"slices"
	"strings"

	"github.com/farpulse/farpulse/edge/internal/radar"
	"github.com/farpulse/farpulse/edge/internal/radar/cw"
	"github.com/farpulse/farpulse/edge/internal/radar/dca1000"
	"github.com/farpulse/farpulse/edge/internal/radar/matfile"
	"github.com/farpulse/farpulse/edge/internal/radar/ti/cfg"
	"github.com/farpulse/farpulse/edge/internal/radar/xethru"
)

// Options supply what a file does not say. The zero value of each is "not
// given". Errors name them by their command-line flags.
type Options struct {
	RateHz     float64
	CarrierGHz float64
	BinM       float64
	// FirstBinM is the range of the first bin; 0 m if not given.
	FirstBinM *float64
	// RadarConfig is the path of a TI .cfg file, or the name of a built-in profile.
	RadarConfig string
	// TimeUnit is that of a CSV's time column: "s", "ms", "us" or "ns".
	TimeUnit string
	// IgnoreTime spaces a CSV's rows evenly at RateHz, whatever their times, and passes over a hex log's stamps.
	IgnoreTime bool

	MAT     matfile.Options
	DCA1000 dca1000.Options
	XeThru  xethru.Options
	// CW says that the file is a CW radar's samples with no header, which nothing in it shows.
	CW cw.Encoding
}

// The flags that only some formats take.
const (
	configFlag    = "--radar-cfg"
	variableFlag  = "--variable"
	timeAxisFlag  = "--time-axis"
	dcaLayoutFlag = "--dca-layout"
	iqOrderFlag   = "--iq-order"
	cwFlag        = "--cw"
	xethruFlag    = "--xethru-data"
)

type formatFlag struct{ name, value string }

// formatFlags lists those of them that are given.
func (o Options) formatFlags() []formatFlag {
	return slices.DeleteFunc([]formatFlag{
		{configFlag, o.RadarConfig}, {variableFlag, o.MAT.Variable}, {timeAxisFlag, o.MAT.TimeAxis},
		{dcaLayoutFlag, o.DCA1000.Layout}, {iqOrderFlag, o.DCA1000.IQOrder}, {xethruFlag, string(o.XeThru.Data)}, {cwFlag, string(o.CW)},
	}, func(f formatFlag) bool { return f.value == "" })
}

// Hints checks the options that every radar takes, and reads the configuration.
func (o Options) Hints() (hints radar.Hints, err error) {
	if err := o.validate(); err != nil {
		return radar.Hints{}, err
	}
	hints = radar.Hints{RateHz: o.RateHz, CarrierGHz: o.CarrierGHz, BinM: o.BinM, FirstBinM: o.FirstBinM}
	if o.RadarConfig != "" {
		if hints.Config, err = cfg.Load(o.RadarConfig); err != nil {
			return radar.Hints{}, fmt.Errorf("%s: %w", configFlag, err)
		}
		if strings.TrimSpace(hints.Config) == "" {
			return radar.Hints{}, fmt.Errorf("%s: %q is empty; give the .cfg that the radar ran", configFlag, o.RadarConfig)
		}
	}
	return hints, nil
}

const (
	rateFlag    = "--rate HZ (frames a second)"
	carrierFlag = "--carrier-ghz G (such as 60 or 77)"
	binFlag     = "--bin-m M (metres between range bins)"
)

func (o Options) validate() error {
	firstBinM := orZero(o.FirstBinM)
	for _, flag := range []struct {
		name, meaning    string
		value, low, high float64
	}{
		{"--rate", "frames a second", o.RateHz, radar.MinFrameRateHz, cw.MaxRateHz}, // a CW radar's samples are thinned out
		{"--carrier-ghz", "the carrier in GHz", o.CarrierGHz, 1, 300},
		{"--bin-m", "the metres between range bins", o.BinM, 0.001, 2},
		{"--first-bin-m", "the first bin's range in metres", firstBinM, -1, 100},
	} {
		if within := flag.value >= flag.low && flag.value <= flag.high; flag.value != 0 && !within {
			return fmt.Errorf("%s is %g; give %s, from %g to %g", flag.name, flag.value, flag.meaning, flag.low, flag.high)
		}
	}
	if o.TimeUnit != "" && ticksPerSecond(o.TimeUnit) == 0 {
		return fmt.Errorf("--time-unit is %q; give s, ms, us or ns", o.TimeUnit)
	}
	return nil
}

func orZero(value *float64) float64 {
	if value == nil {
		return 0
	}
	return *value
}
