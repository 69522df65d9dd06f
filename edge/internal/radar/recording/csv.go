package recording

import (
	"fmt"
	"io"
	"math"

	"github.com/farpulse/farpulse/edge/internal/radar"
)

// csvDecoder turns rows into frames.
type csvDecoder struct {
	rows *rowReader
	// ahead holds the rows that were read to find the frame rate.
	ahead     []row
	base      timeBase
	profile   radar.Profile
	unwrapper unwrapper
	share     func() float64

	count, line int64
}

func openCSV(text io.Reader, share func() float64, options Options) (decoder, Description, error) {
	lines := newLineReader(text)
	h, err := findHeader(lines)
	if err != nil {
		return nil, Description{}, err
	}
	if options.IgnoreTime {
		h.time = nil
	}
	d := &csvDecoder{rows: newRowReader(lines, h), share: share, unwrapper: unwrapper{low: math.Inf(1), high: math.Inf(-1)}}
	if err := d.findProfile(options); err != nil {
		return nil, Description{}, err
	}
	return d, Description{Format: "csv", Layout: h.String(), Profile: d.profile}, nil
}

func (d *csvDecoder) findProfile(options Options) error {
	h := d.rows.header
	d.profile = radar.Profile{Kind: radar.KindDisplacement, FrameRateHz: options.RateHz, CarrierGHz: options.CarrierGHz}
	if h.signal[0].quantity == quantityI {
		d.profile.Kind, d.profile.Samples, d.profile.Antennas = radar.KindCW, 1, 1
	}
	if h.time == nil && !options.IgnoreTime && options.RateHz == 0 {
		return fmt.Errorf("line %d: no known time among the columns %.40q; name one time_s, or add %s",
			d.rows.lines.number, h.names[:min(len(h.names), 8)], rateFlag)
	}
	err := require("a CSV with the "+h.String(), need{rateFlag, h.time == nil && options.RateHz == 0},
		need{carrierFlag, h.signal[0].quantity != quantityDisplacement && options.CarrierGHz == 0})
	if err != nil || h.time == nil {
		return err
	}
	d.base, err = d.findTimeBase(options)
	d.profile.FrameRateHz = d.base.rateHz
	return err
}

func (d *csvDecoder) place() string     { return fmt.Sprintf("line %d", d.line) }
func (d *csvDecoder) progress() float64 { return d.share() }

func (d *csvDecoder) nextRow() (row, error) {
	if len(d.ahead) == 0 {
		return d.rows.next()
	}
	first := d.ahead[0]
	d.ahead = d.ahead[1:]
	return first, nil
}

func (d *csvDecoder) next(frame *radar.Frame) error {
	r, err := d.nextRow()
	if err != nil {
		return err
	}
	if d.rows.header.time != nil {
		frame.TimeS = d.base.seconds(r.time)
	} else {
		frame.TimeS = float64(d.count) / d.profile.FrameRateHz
	}
	d.count, d.line = d.count+1, r.line
	switch signal := d.rows.header.signal[0]; signal.quantity {
	case quantityDisplacement:
		frame.DisplacementMM = r.values[0] * signal.scale
	case quantityPhase:
		frame.DisplacementMM = d.unwrapper.unwrap(r.values[0]*signal.scale) * d.profile.MMPerRad()
	default:
		frame.IQ = append(frame.IQ[:0], complex(r.values[0], r.values[1]))
	}
	return nil
}

// unwrapper unwraps phase for as long as all of it has stayed within one turn.
// Phase that spans more was unwrapped by its maker, and keeps its steps.
type unwrapper struct{ low, high, last, turns float64 }

func (u *unwrapper) unwrap(phaseRad float64) float64 {
	const roundingRad = 0.01
	if math.IsNaN(phaseRad) || math.Abs(phaseRad) > maxDisplacementMM {
		return math.NaN()
	}
	started := u.low <= u.high
	u.low, u.high = min(u.low, phaseRad), max(u.high, phaseRad)
	if step := phaseRad - u.last; started && u.high-u.low <= 2*math.Pi+roundingRad && math.Abs(step) > math.Pi+roundingRad {
		u.turns -= math.Copysign(1, step)
	}
	u.last = phaseRad
	return phaseRad + 2*math.Pi*u.turns
}
