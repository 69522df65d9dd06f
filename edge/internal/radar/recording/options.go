package recording

import (
	"fmt"
	"strings"

	"github.com/farpulse/farpulse/edge/internal/radar"
)

// Options supply what a file does not say. The zero value of each is "not
// given". Errors name them by their command-line flags.
type Options struct {
	RateHz     float64
	CarrierGHz float64
	BinM       float64
	// FirstBinM is the range of the first bin; 0 m if not given.
	FirstBinM *float64
	// RadarConfig is the path of the radar's own configuration file.
	RadarConfig string
	// TimeUnit is that of a CSV's time column: "s", "ms", "us" or "ns".
	TimeUnit string
	// IgnoreTime spaces a CSV's rows evenly at RateHz, whatever their times.
	IgnoreTime bool
}

const (
	rateFlag    = "--rate HZ (frames a second)"
	carrierFlag = "--carrier-ghz G (such as 60 or 77)"
	binFlag     = "--bin-m M (metres between range bins)"
)

func (o Options) validate() error {
	firstBinM := o.firstBinM()
	for _, flag := range []struct {
		name, meaning    string
		value, low, high float64
	}{
		{"--rate", "frames a second", o.RateHz, radar.MinFrameRateHz, radar.MaxFrameRateHz},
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

func (o Options) firstBinM() float64 {
	if o.FirstBinM == nil {
		return 0
	}
	return *o.FirstBinM
}

// need is a value that a file may lack.
type need struct {
	flag    string
	missing bool
}

// require names every missing flag at once, so that one more try is enough.
func require(subject string, needs ...need) error {
	var flags []string
	for _, n := range needs {
		if n.missing {
			flags = append(flags, n.flag)
		}
	}
	if len(flags) == 0 {
		return nil
	}
	return fmt.Errorf("%s does not say all about its radar; add %s", subject, strings.Join(flags, " and "))
}
