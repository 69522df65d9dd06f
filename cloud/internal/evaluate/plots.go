package evaluate

import (
	"bytes"
	"html/template"
	"image/color"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"
)

const (
	plotWidth, plotHeight = 720, 280
	// maxTraceSteps keeps the report of a long recording small.
	maxTraceSteps = 1500
	// Points closer than this in the Bland–Altman plot are drawn as one.
	scatterGridBPM = 0.2
)

func readingColour() color.Color   { return color.RGBA{R: 0x00, G: 0x66, B: 0xbb, A: 0xff} }
func referenceColour() color.Color { return color.RGBA{R: 0xe0, G: 0x80, B: 0x00, A: 0xff} }

// traceStepS is how many seconds one step of a trace stands for.
func traceStepS(seconds []second) int { return (len(seconds)-1)/maxTraceSteps + 1 }

func plotTraces(seconds []second) (template.HTML, error) {
	p := newPlot("Time (min)", "Heart rate (bpm)")
	for _, trace := range []struct {
		colour color.Color
		rate   func(second) float64
	}{
		{referenceColour(), func(s second) float64 { return s.reference }},
		{readingColour(), func(s second) float64 { return s.reading }},
	} {
		for _, run := range runs(seconds, trace.rate) {
			if len(run) == 1 {
				p.Add(dots(run, trace.colour, 1.2))
			} else {
				p.Add(&plotter.Line{XYs: run, LineStyle: draw.LineStyle{Color: trace.colour, Width: 1.2}})
			}
		}
	}
	p.X.Min, p.X.Max = 0, seconds[len(seconds)-1].timeS/60
	if seconds[0].timeS > 2*windowS {
		p.X.Min = seconds[0].timeS / 60
	}
	p.Y.Min, p.Y.Max = p.Y.Min-3, p.Y.Max+3
	return inlineSVG(p)
}

// runs cuts a trace at its gaps. A step of several seconds keeps its lowest and
// highest rate, so that thinning hides no error.
func runs(seconds []second, rate func(second) float64) []plotter.XYs {
	var all []plotter.XYs
	open := false
	for step := range slices.Chunk(seconds, traceStepS(seconds)) {
		var rates []float64
		for _, s := range step {
			rates = append(rates, rate(s))
		}
		if rates = present(rates); len(rates) == 0 {
			open = false
			continue
		}
		if !open {
			all, open = append(all, nil), true
		}
		for _, bpm := range slices.Compact([]float64{slices.Min(rates), slices.Max(rates)}) {
			all[len(all)-1] = append(all[len(all)-1], plotter.XY{X: step[0].timeS / 60, Y: bpm})
		}
	}
	return all
}

func plotBlandAltman(seconds []second, e *Errors) (template.HTML, error) {
	p := newPlot("Mean of reading and reference (bpm)", "Reading − reference (bpm)")
	p.Add(dots(agreementPoints(seconds), color.NRGBA{G: 0x66, B: 0xbb, A: 0x80}, 1.8))
	p.X.Min, p.X.Max = p.X.Min-1, p.X.Max+1
	for i, level := range []float64{e.Bias, e.LowerLimit, e.UpperLimit} {
		line := &plotter.Line{
			XYs:       plotter.XYs{{X: p.X.Min, Y: level}, {X: p.X.Max, Y: level}},
			LineStyle: draw.LineStyle{Color: color.Black, Width: 1},
		}
		if i > 0 {
			line.Dashes = []vg.Length{5, 3}
		}
		p.Add(line)
	}
	p.Y.Min, p.Y.Max = p.Y.Min-1, p.Y.Max+1
	return inlineSVG(p)
}

func agreementPoints(seconds []second) plotter.XYs {
	var points plotter.XYs
	drawn := map[plotter.XY]bool{}
	for _, s := range seconds {
		point := plotter.XY{X: (s.reading + s.reference) / 2, Y: s.reading - s.reference}
		square := plotter.XY{X: math.Round(point.X / scatterGridBPM), Y: math.Round(point.Y / scatterGridBPM)}
		if s.paired() && !drawn[square] {
			points, drawn[square] = append(points, point), true
		}
	}
	return points
}

func dots(points plotter.XYs, colour color.Color, radius vg.Length) *plotter.Scatter {
	return &plotter.Scatter{XYs: points, GlyphStyle: draw.GlyphStyle{Color: colour, Radius: radius, Shape: draw.CircleGlyph{}}}
}

func newPlot(xLabel, yLabel string) *plot.Plot {
	p := plot.New()
	p.X.Label.Text, p.Y.Label.Text = xLabel, yLabel
	for _, style := range []*text.Style{&p.X.Label.TextStyle, &p.Y.Label.TextStyle, &p.X.Tick.Label, &p.Y.Tick.Label} {
		style.Font.Variant = "Sans"
	}
	p.X.Tick.Marker, p.Y.Tick.Marker = plot.TickerFunc(roundTicks), plot.TickerFunc(roundTicks)
	grid := plotter.NewGrid()
	grid.Vertical.Color, grid.Horizontal.Color = color.Gray{Y: 0xe4}, color.Gray{Y: 0xe4}
	p.Add(grid)
	return p
}

// roundTicks labels up to ten multiples of 1, 2 or 5 times a power of ten; gonum's own labels three.
func roundTicks(low, high float64) []plot.Tick {
	power := math.Pow(10, math.Floor(math.Log10((high-low)/10)))
	step := 10 * power
	for _, factor := range []float64{5, 2, 1} {
		if (high-low)/(factor*power) <= 10 {
			step = factor * power
		}
	}
	var ticks []plot.Tick
	for i := range 11 {
		if value := (math.Ceil(low/step) + float64(i)) * step; value <= high {
			ticks = append(ticks, plot.Tick{Value: value, Label: strconv.FormatFloat(value, 'g', 6, 64)})
		}
	}
	return ticks
}

// inlineSVG may be trusted as HTML because no text of the user's is ever plotted.
func inlineSVG(p *plot.Plot) (template.HTML, error) {
	canvas := vgsvg.New(plotWidth, plotHeight)
	p.Draw(draw.Crop(draw.New(canvas), 2, -8, 2, -6))
	var file bytes.Buffer
	if _, err := canvas.WriteTo(&file); err != nil {
		return "", err
	}
	_, element, _ := bytes.Cut(file.Bytes(), []byte("<svg"))
	return template.HTML("<svg" + string(element)), nil
}
