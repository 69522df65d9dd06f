package doctor

import (
	"context"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/farpulse/farpulse/edge/internal/pipeline"
	"github.com/farpulse/farpulse/edge/internal/radar"
	"github.com/farpulse/farpulse/edge/internal/radar/live"
	"github.com/farpulse/farpulse/shared/wire"
)

// View shows what a radar sees, a line a second.
type View struct {
	Out io.Writer
	// Columns is the width of a terminal, on which each line replaces the one before; 0 for plain lines.
	Columns int
	Build   func(radar.Profile) (live.Stage, error)
}

// Watch shows the given number of seconds from the radar's first frame, or less if the context
// ends, and gives its advice. The first fault of the radar ends it with an error.
func (v View) Watch(ctx context.Context, source *live.Source, seconds int) (string, error) {
	var (
		unusable error
		frame    radar.Frame
		w        = watch{View: v}
	)
	defer w.endLine()
	processor := live.NewProcessor(v.Build, func(err error) { unusable = err })
	for w.seen.seconds < seconds && unusable == nil {
		if err := source.Next(&frame); ctx.Err() != nil {
			break
		} else if err != nil {
			return "", err
		}
		if fault := source.Status().Fault; fault != nil {
			return "", fault
		}
		w.take(&frame, processor.Push(&frame))
	}
	if unusable != nil {
		return "", unusable
	}
	if w.seen.seconds == 0 {
		return "", ctx.Err()
	}
	return strings.Replace(w.Advice(source.Status()), tooSoon, tooSoon+", and watch for longer with --seconds", 1), nil
}

// watch is one run of a view.
type watch struct {
	View
	connected, lineOpen bool
	Scope
}

func (w *watch) take(frame *radar.Frame, seconds []pipeline.Second) {
	for _, second := range seconds {
		if w.connected {
			w.show(second)
		}
	}
	w.Frame(frame)
	if event := frame.Event; event != nil && event.Connected != nil {
		w.endLine()
		fmt.Fprintf(w.Out, "Connected: %s, %s\n", event.Connected.Format, event.Connected.Layout)
		for _, note := range event.Connected.Notes {
			fmt.Fprintf(w.Out, "Note: %s\n", note)
		}
		w.connected = true
		w.Connect(event.Connected.Profile)
	}
}

func (w *watch) show(second pipeline.Second) {
	w.Second(second)
	parts := []string{fmt.Sprintf("%3d s", w.seen.seconds)}
	if w.motion != nil {
		parts = append(parts, w.seen.motion.String())
	} else if len(second.Phase) > 0 {
		positions := second.Phase[0].DisplacementMM
		parts = append(parts, fmt.Sprintf("motion %5.2f mm", slices.Max(positions)-slices.Min(positions)))
	}
	text := strings.Join(append(parts, describe(second.Subject)), "  ")
	if w.Columns > 0 {
		fmt.Fprintf(w.Out, "\r%.*s\x1b[K", w.Columns-1, text)
		w.lineOpen = true
	} else {
		fmt.Fprintln(w.Out, text)
	}
}

func (w *watch) endLine() {
	if w.lineOpen {
		fmt.Fprintln(w.Out)
		w.lineOpen = false
	}
}

func describe(reading wire.Reading) string {
	text := string(reading.State)
	add := func(format string, value *float64) {
		if value != nil {
			text += fmt.Sprintf(format, *value)
		}
	}
	add(" %.1f m", reading.RangeM)
	add(" %.0f bpm", reading.HRBPM)
	add(" %.0f/min", reading.RRPerMin)
	if reading.Method == wire.MethodModule && (reading.HRBPM != nil || reading.RRPerMin != nil) {
		text += " (the module's own)"
	}
	if reading.Reason != "" {
		text += " " + string(reading.Reason)
	}
	return text
}
