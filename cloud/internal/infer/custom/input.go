package custom

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/farpulse/farpulse/cloud/internal/infer/model"
	"github.com/farpulse/farpulse/shared/dsp"
	"github.com/farpulse/farpulse/shared/wire"
)

const (
	maxWindowS = 120
	maxAxes    = 3
	bandOrder  = 2
	// revision counts the changes to this file that alter the answers.
	revision = 1
)

// The signals and the scales.
const (
	displacement = "displacement"
	speed        = "speed"
	phase        = "phase"

	unscaled = "none"
	zScore   = "zscore"
	minMax   = "minmax"
)

// Input says how to make the one row of a network that gives a heart rate in beats a minute.
type Input struct {
	WindowS float64 `json:"window_s"`
	RateHz  float64 `json:"rate_hz"`
	// LeastRateHz is the slowest radar that it can read; by default, RateHz.
	LeastRateHz float64   `json:"least_rate_hz"`
	Signal      string    `json:"signal"`
	BandHz      []float64 `json:"band_hz"`
	Scale       string    `json:"scale"`
	// Shape is that of a row, for a network that wants axes of length 1 around the samples.
	Shape []int `json:"shape"`
}

func (in Input) samples() int { return int(math.Round(in.WindowS * in.RateHz)) }

func (in Input) check() error {
	switch {
	case in.WindowS < 2 || in.WindowS > maxWindowS:
		return fmt.Errorf(`"window_s" is %g; give 2 to %d`, in.WindowS, maxWindowS)
	case in.RateHz < 1 || in.RateHz > wire.MaxPhaseRateHz:
		return fmt.Errorf(`"rate_hz" is %g; give 1 to %d`, in.RateHz, wire.MaxPhaseRateHz)
	case in.LeastRateHz < 0 || in.LeastRateHz > wire.MaxPhaseRateHz:
		return fmt.Errorf(`"least_rate_hz" is %g; give up to %d, or leave it out`, in.LeastRateHz, wire.MaxPhaseRateHz)
	case !slices.Contains([]string{"", displacement, speed, phase}, in.Signal):
		return fmt.Errorf(`"signal" is %.32q; give %q, %q or %q`, in.Signal, displacement, speed, phase)
	case !slices.Contains([]string{"", unscaled, zScore, minMax}, in.Scale):
		return fmt.Errorf(`"scale" is %.32q; give %q, %q or %q`, in.Scale, unscaled, zScore, minMax)
	case in.Shape != nil && !in.shapeFits():
		return fmt.Errorf(`"shape" must hold the window's %d samples and at most two axes of 1, such as [1, %[1]d]`, in.samples())
	}
	_, err := in.band()
	return err
}

func (in Input) shapeFits() bool {
	long := slices.DeleteFunc(slices.Clone(in.Shape), func(length int) bool { return length == 1 })
	return len(in.Shape) <= maxAxes && slices.Equal(long, []int{in.samples()})
}

// band gives nil where there is none.
func (in Input) band() (*dsp.Cascade, error) {
	if in.BandHz == nil {
		return nil, nil
	}
	if len(in.BandHz) != 2 {
		return nil, errors.New(`"band_hz" must be two numbers, such as [0.8, 3]`)
	}
	filter, err := dsp.ButterworthBandPass(bandOrder, in.BandHz[0], in.BandHz[1], in.RateHz)
	if err != nil {
		return nil, fmt.Errorf(`"band_hz" must rise, and lie between 0 and half of "rate_hz": %w`, err)
	}
	return filter, nil
}

// model takes a checked input, and gives all but the name and the weights.
func (in Input) model(output string) model.Model {
	band, _ := in.band()
	workspaces := new(model.Workspaces)
	m := model.Model{
		Summary: fmt.Sprintf("Heart rate from %g s", in.WindowS), InputShape: in.Shape,
		LeastS: in.WindowS, WindowS: in.WindowS + 1, LeastRateHz: cmp.Or(in.LeastRateHz, in.RateHz),
		Follow: func() model.Follower { return &follower{Input: in, workspaces: workspaces, filter: band} },
	}
	if in.Shape == nil {
		m.InputShape = []int{in.samples()}
	}
	if output != "" {
		m.Outputs = []string{output}
	}
	// The same weights give other answers on another input, so the version must tell them apart.
	settings, _ := json.Marshal([]any{revision, in, output}) // all was decoded from JSON
	m.Revision = int(crc32.ChecksumIEEE(settings) % 1e6)
	return m
}

type follower struct {
	Input
	workspaces *model.Workspaces
	filter     *dsp.Cascade
	reason     wire.Reason
}

// Prepare asks only about a person who is still and whose signal varies: the network has no way to say "no rate" of those.
func (f *follower) Prepare(second model.Second) []float32 {
	trace := second.Trace
	switch f.reason = ""; {
	case second.Reading.State == wire.StateMoving:
		f.reason = model.ReasonMovement
	case second.Reading.State != wire.StateStill:
		f.reason = model.ReasonWarmingUp
	case floats.Min(trace.DisplacementMM) == floats.Max(trace.DisplacementMM):
		f.reason = wire.ReasonFrozenSignal
	}
	if f.reason != "" {
		return nil
	}
	w := f.workspaces.Take()
	defer f.workspaces.PutBack(w)
	x := w.Resample(f.signal(w, trace), trace.RateHz, f.RateHz)
	x = x[max(len(x)-f.samples(), 0):]
	if f.Signal != speed {
		floats.AddConst(-stat.Mean(x, nil), x)
	}
	if f.filter != nil {
		x = w.ZeroPhase(f.filter, x)
	}
	f.scale(x)
	row := make([]float32, f.samples())
	model.Place(row, x)
	return row
}

func (f *follower) signal(w *model.Workspace, trace model.Trace) []float64 {
	x := w.SpeedMMPerS(trace)
	if f.Signal != speed {
		floats.Scale(1/trace.RateHz, floats.CumSum(x, x))
	}
	if f.Signal == phase {
		floats.Scale(1/trace.MMPerRad(), x)
	}
	return x
}

func (f *follower) scale(x []float64) {
	zero, unit := 0.0, 1.0
	switch f.Scale {
	case zScore:
		zero, unit = stat.PopMeanStdDev(x, nil)
	case minMax:
		zero, unit = floats.Min(x), floats.Max(x)-floats.Min(x)
	}
	if floats.AddConst(-zero, x); unit > 0 {
		floats.Scale(1/unit, x)
	}
}

func (f *follower) Finish(outputs [][]float32) model.Answer {
	if outputs == nil {
		return model.Answer{Reason: f.reason}
	}
	return model.Answer{BPM: float64(outputs[0][0])}
}
