package recording

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"

	"github.com/farpulse/farpulse/edge/internal/radar"
)

// Survey is what reading a whole recording shows.
type Survey struct {
	Frames int64
	// LastTimeS is the time of the last frame, or of a tape's last event.
	LastTimeS float64
	// LongestGapS is the longest time between two frames.
	LongestGapS float64
}

// Survey reads the file to its end, which finds any fault in it.
func (f *File) Survey(ctx context.Context) (Survey, error) {
	var survey Survey
	var frame radar.Frame
	var lastFrameS float64
	for ctx.Err() == nil {
		if err := f.Next(&frame); errors.Is(err, io.EOF) {
			return survey, nil
		} else if err != nil {
			return Survey{}, err
		}
		if survey.LastTimeS = frame.TimeS; frame.Event == nil {
			survey.Frames++
			survey.LongestGapS, lastFrameS = max(survey.LongestGapS, frame.TimeS-lastFrameS), frame.TimeS
		}
	}
	return Survey{}, ctx.Err()
}

// Fingerprint is the same for the same content read as the same radar, under
// whatever name. Spools store it, so what goes into it must not change.
func (f *File) Fingerprint() (string, error) {
	if !f.input.regular {
		return "", fmt.Errorf("%s: a pipe cannot be replayed, as it can be read only once; save it to a file", f.file.Name())
	}
	hash := sha256.New()
	if _, err := io.Copy(hash, io.NewSectionReader(f.file, 0, f.input.counted.size)); err != nil {
		return "", err
	}
	p := f.Profile()
	fmt.Fprintf(hash, "\n%g %g %g %g", p.FrameRateHz, p.CarrierGHz, p.BinM, p.FirstBinM)
	for _, given := range f.input.options.formatFlags() {
		if given.name == configFlag {
			given.value = f.input.config
		}
		fmt.Fprintf(hash, "\n%s %q", given.name, given.value)
	}
	return fmt.Sprintf("%x", hash.Sum(nil)[:16]), nil
}
