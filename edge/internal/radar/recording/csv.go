package recording

import (
	"cmp"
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
	missing   []string

	count, line int64
}

func openCSV(text io.Reader, options Options) (radar.Stream, error) {
	lines := newLineReader(text)
	h, err := findHeader(lines)
	if err != nil {
		return nil, err
	}
	if options.IgnoreTime {
		h.time = nil
	}
	d := &csvDecoder{rows: newRowReader(lines, h), unwrapper: unwrapper{low: math.Inf(1), high: math.Inf(-1)}}
	d.profile = radar.Profile{Kind: radar.KindDisplacement, FrameRateHz: options.RateHz, CarrierGHz: options.CarrierGHz}
	if len(h.signal) > 1 {
		d.profile.Kind, d.profile.Samples, d.profile.Antennas = radar.KindCW, 1, 1
	}
	switch {
	case h.time != nil:
		if d.base, err = d.findTimeBase(options); err != nil {
			return nil, err
		}
		d.profile.FrameRateHz = d.base.rateHz
	case options.RateHz == 0 && options.IgnoreTime:
		d.missing = []string{rateFlag}
	case options.RateHz == 0:
		d.missing = []string{fmt.Sprintf("--rate HZ (frames a second, since line %d has no time_s among the columns %.40q)",
			lines.number, h.names[:min(len(h.names), 8)])}
	}
	if h.signal[0].quantity != quantityDisplacement && options.CarrierGHz == 0 {
		d.missing = append(d.missing, carrierFlag)
	}
	return d, nil
}

func (d *csvDecoder) Describe() radar.Description {
	return radar.Description{Format: "csv", Layout: d.rows.header.String(), Profile: d.profile, Missing: d.missing}
}

func (d *csvDecoder) Counters() radar.Counters { return radar.Counters{Frames: d.count} }
func (d *csvDecoder) place() string            { return fmt.Sprintf("line %d", d.line) }

func (d *csvDecoder) nextRow() (row, error) {
	if len(d.ahead) == 0 {
		return d.rows.next()
	}
	first := d.ahead[0]
	d.ahead = d.ahead[1:]
	return first, nil
}

func (d *csvDecoder) Next(frame *radar.Frame) error {
	r, err := d.nextRow()
	if err != nil {
		return err
	}
	if d.rows.header.time != nil {
		frame.TimeS = d.base.seconds(r.time)
	} else {
		frame.TimeS = float64(d.count) / cmp.Or(d.profile.FrameRateHz, 1) // without a rate, rows are only counted
	}
	d.count, d.line = d.count+1, r.line
	switch signal := d.rows.header.signal[0]; signal.quantity {
	case quantityDisplacement:
		frame.DisplacementMM = r.values[0] * signal.scale
	case quantityPhase:
		if frame.DisplacementMM = d.unwrapper.unwrap(r.values[0] * signal.scale); d.profile.CarrierGHz != 0 {
			frame.DisplacementMM *= d.profile.MMPerRad()
		}
	case quantityB3:
		b3, b4, b5, b6 := r.values[0], r.values[1], r.values[2], r.values[3]
		frame.IQ = append(frame.IQ[:0], complex(b5-b6, b3-b4))
	default:
		frame.IQ = append(frame.IQ[:0], complex(r.values[0], r.values[1]))
	}
	return nil
}

// unwrapper unwraps phase for as long as all of it has stayed within one turn.
// Phase that spans more was unwrapped by its maker, and keeps its steps.
type unwrapper struct{ low, high, last, turns float64 }

func (u *unwrapper) unwrap(phaseRad float64) float64 {
	const roundingRad, mostRad = 0.01, 1e9
	if math.IsNaN(phaseRad) || math.Abs(phaseRad) > mostRad {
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
