// Package trainset exports what networks are trained on, from the simulator and from
// recordings with a reference: clips of features for the edge's, and takes of phase for the cloud's.
package trainset

import (
	"encoding/json"
	"errors"
	"io"
	"math"

	"github.com/farpulse/farpulse/edge/internal/chest"
	"github.com/farpulse/farpulse/edge/internal/radar"
	"github.com/farpulse/farpulse/edge/internal/vitals/pulse"
	"github.com/farpulse/farpulse/shared/wire"
)

// unknown marks a label that takes no part in training.
const unknown = -1

// Label is the truth at the end of one second. Life, Crowd and Pause are 0, 1 or unknown.
type Label struct {
	// BPM is 0 where no heart beats; OtherBPM is that of a second person in the same echo.
	BPM, OtherBPM      float64
	Life, Crowd, Pause float64
}

// Clip is one chest's features with a label for each whole second.
type Clip struct {
	Name   string `json:"name"`
	Set    string `json:"set"`
	Person string `json:"person"`
	// Copy counts the altered copies of a recording; 0 is the recording itself.
	Copy int `json:"copy"`
	// Spread is the relative uncertainty of the labelled rates.
	Spread float64      `json:"spread"`
	Views  int          `json:"views"`
	Rows   int          `json:"rows"`
	Labels [][5]float64 `json:"labels"`
	BeatsS []float64    `json:"beats_s"`

	features []byte
}

// Write appends the clip to a training file: one line of JSON, then rows × views
// × features signed bytes in steps of 1/32.
func (c *Clip) Write(file io.Writer) error {
	if err := json.NewEncoder(file).Encode(c); err != nil {
		return err
	}
	_, err := file.Write(c.features)
	return err
}

// fill computes the features of a chest's motion, and labels them.
func (c *Clip) fill(m motion, label func(timeS float64) Label) error {
	features, err := pulse.NewFeatures(m.format)
	if err != nil {
		return err
	}
	c.Views, c.Rows = m.format.Views, int(math.Round(m.startS*pulse.RateHz))
	c.features = make([]byte, c.Rows*c.Views*pulse.FeatureCount)
	for i := range m.samples {
		features.Push(&m.samples[i], func(row []float32) {
			c.Rows++
			for _, value := range row {
				c.features = append(c.features, byte(int8(math.Round(float64(value)*32))))
			}
		})
	}
	for second := 1; second*pulse.RateHz <= c.Rows; second++ {
		l := label(float64(second))
		if float64(second) < m.startS+pulse.WarmUpS {
			l = Label{unknown, 0, unknown, unknown, unknown}
		}
		c.Labels = append(c.Labels, [5]float64{math.Round(l.BPM*10) / 10, math.Round(l.OtherBPM*10) / 10, l.Life, l.Crowd, l.Pause})
	}
	return nil
}

// motion is all that the front end gave of one chest.
type motion struct {
	format  chest.Format
	startS  float64
	samples []chest.Sample
	power   float64
	// bins holds the range from each sample on which another bin was followed.
	bins []wire.BinChange
}

// follow runs the front end over a source and gives its strongest echo, which
// has no samples if there was none. It calls eachSecond as the seconds end.
func follow(source radar.Source, eachSecond func()) (motion, error) {
	frontend, err := chest.New(source.Profile(), chest.Options{})
	if err != nil {
		return motion{}, err
	}
	var frame radar.Frame
	echoes := map[int]*motion{}
	strongest := &motion{}
	for second, done := 1.0, false; !done; {
		err := source.Next(&frame)
		if done = errors.Is(err, io.EOF); err != nil && !done {
			return motion{}, err
		}
		if done || frame.TimeS > second {
			second++
			eachSecond()
			for _, echo := range frontend.EndSecond().Echoes {
				if m := gather(echoes, echo, frontend.Format()); m.power > strongest.power {
					strongest = m
				}
			}
		}
		frontend.Push(&frame)
	}
	return *strongest, nil
}

func gather(echoes map[int]*motion, echo chest.Echo, format chest.Format) *motion {
	if echoes[echo.ID] == nil {
		echoes[echo.ID] = &motion{format: format}
	}
	m := echoes[echo.ID]
	m.power += echo.Power
	if echo.RangeM > 0 && len(echo.Pieces) > 0 && (echo.Rebinned || len(m.bins) == 0) {
		m.bins = append(m.bins, wire.BinChange{Index: len(m.samples), RangeM: echo.RangeM})
	}
	for _, piece := range echo.Pieces {
		if len(m.samples) == 0 {
			m.startS = piece.StartS
		}
		m.samples = append(m.samples, piece.Samples...)
	}
	return m
}
