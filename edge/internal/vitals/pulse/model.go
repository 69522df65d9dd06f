package pulse

import (
	"bytes"
	_ "embed" // for the shipped weights
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
)

//go:embed weights.json
var shippedWeights string

// The network's shape. It mirrors cloud/training/pulse/network.py, and a test holds the two together.
const (
	stemTaps     = 5
	channels     = 48
	waveCount    = 12
	headChannels = 32
	contextSize  = 24
	baseCount    = 12
	curveCount   = 4
	beatLags     = 2
	flagCount    = 3
	windowRows   = WindowS * RateHz
)

func viewDilations() []int  { return []int{1, 2} }
func trunkDilations() []int { return []int{4, 1, 8, 16, 2, 32} }
func headDilations() []int  { return []int{1, 2, 4, 12} }
func pooledRows() []int     { return []int{60, 140, windowRows} }

// Model holds trained weights. It never changes, so estimators may share it.
type Model struct {
	stem, gate, waves, context, curves, mix, rates, summary, flags dense
	view, trunk, head                                              []dense
	spectra                                                        [spectrumCount]spectrum
	periods                                                        []float64
	confidence                                                     [evidenceCount]float64
}

// Shipped gives the model that is built in.
func Shipped() (*Model, error) { return ParseModel([]byte(shippedWeights)) }

// weightsFile is what training writes. Tensors are little-endian float32, row by row.
type weightsFile struct {
	Tensors    map[string][]byte `json:"tensors"`
	Confidence []float64         `json:"confidence"`
	faults     []error
}

// ParseModel reads a weights file.
func ParseModel(text []byte) (*Model, error) {
	var f weightsFile
	if err := json.Unmarshal(text, &f); err != nil {
		return nil, fmt.Errorf("weights: %w", err)
	}
	m := &Model{spectra: newSpectra(), periods: gridPeriods()}
	columns := baseCount + curveCount + waveCount*beatLags
	for _, s := range m.spectra {
		columns += waveCount * len(s.shifts)
	}
	m.stem, m.gate = f.layer("stem", stemTaps*FeatureCount, channels), f.layer("gate", channels, 1)
	m.view, m.trunk = f.stack("view", channels, viewDilations()), f.stack("trunk", channels, trunkDilations())
	m.waves, m.context = f.layer("waves", channels, waveCount), f.layer("context", len(pooledRows())*channels, contextSize)
	m.curves, m.mix = f.layer("curves", contextSize, baseCount*curveCount), f.layer("mix", columns, headChannels)
	m.head, m.rates = f.stack("head", headChannels, headDilations()), f.layer("rates", headChannels, 1)
	m.summary, m.flags = f.layer("summary", contextSize+2*headChannels, contextSize), f.layer("flags", contextSize, flagCount)
	if copy(m.confidence[:], f.Confidence); len(f.Confidence) != evidenceCount {
		f.faults = append(f.faults, fmt.Errorf("weights: confidence has %d terms, not %d", len(f.Confidence), evidenceCount))
	}
	return m, errors.Join(f.faults...)
}

func (f *weightsFile) stack(name string, width int, dilations []int) (layers []dense) {
	for i := range dilations {
		layers = append(layers, f.layer(fmt.Sprintf("%s.layers.%d", name, i), 3*width, width))
	}
	return layers
}

func (f *weightsFile) layer(name string, inputs, outputs int) dense {
	return dense{weights: f.tensor(name+".weight", inputs*outputs), bias: f.tensor(name+".bias", outputs)}
}

func (f *weightsFile) tensor(name string, size int) []float32 {
	values, raw := make([]float32, size), f.Tensors[name]
	if len(raw) != 4*size || binary.Read(bytes.NewReader(raw), binary.LittleEndian, values) != nil {
		f.faults = append(f.faults, fmt.Errorf("weights: %s has %d bytes, not %d", name, len(raw), 4*size))
	}
	return values
}
