package pulse

import (
	"math"
)

// network runs a model on one chest. The convolutions over time are causal, so
// each row is computed once; only the part over rates runs anew each second.
type network struct {
	model *Model
	views []view
	trunk *causalStack
	// active and waves hold the window: what the trunk sees, and the waves made of it.
	active, waves *ring

	analyser        analyser
	columns         [rateCount][]float32
	levels, scratch []float32
}

type view struct {
	features *ring
	stack    *causalStack
	row      [channels]float32
}

func newNetwork(model *Model, views int) *network {
	n := &network{
		model: model, trunk: newCausalStack(model.trunk, trunkDilations()),
		active: newRing(windowRows, channels), waves: newRing(windowRows, waveCount),
		scratch: make([]float32, 3*channels),
	}
	for range views {
		n.views = append(n.views, view{features: newRing(stemTaps, FeatureCount), stack: newCausalStack(model.view, viewDilations())})
	}
	// Before its start, a chest's features are zero, as in training.
	n.push(make([]float32, views*FeatureCount))
	return n
}

func (n *network) push(features []float32) {
	gates := make([]float32, len(n.views))
	for i := range n.views {
		v := &n.views[i]
		v.features.push(features[i*FeatureCount:][:FeatureCount])
		n.model.stem.apply(v.row[:], v.features.gather(n.scratch, 1))
		v.stack.step(v.row[:])
		n.model.gate.apply(gates[i:], v.row[:])
	}
	merged := make([]float32, channels)
	for i, share := range softmax(gates) {
		for k, value := range n.views[i].row {
			merged[k] += float32(share) * value
		}
	}
	n.trunk.step(merged)
	n.waves.push(n.model.waves.apply(n.scratch, merged))
	n.active.push(relu(n.scratch, merged))
}

// judge gives the probability of each rate of the grid, and the logits of the flags.
func (n *network) judge() (rates []float64, flags []float32) {
	context := n.context()
	n.fillColumns(n.model.curves.apply(make([]float32, baseCount*curveCount), context))
	var byRate [rateCount][headChannels]float32
	for rate, column := range n.columns {
		n.model.mix.apply(byRate[rate][:], column)
	}
	for i, dilation := range headDilations() {
		n.convolveRates(&byRate, n.model.head[i], dilation)
	}

	logits, pooled := make([]float32, rateCount), make([]float32, 2*headChannels)
	for rate := range byRate {
		row := relu(byRate[rate][:], byRate[rate][:])
		n.model.rates.apply(logits[rate:], row)
		for k, value := range row {
			pooled[k] = max(pooled[k], value)
			pooled[headChannels+k] += value / rateCount
		}
	}
	summary := n.model.summary.apply(n.scratch, append(context, pooled...))
	return softmax(logits), n.model.flags.apply(make([]float32, flagCount), relu(summary, summary))
}

// context sums up the window, and its last seconds apart.
func (n *network) context() []float32 {
	var means []float32
	var sums [channels]float32
	age := 0
	for _, rows := range pooledRows() {
		for ; age < rows; age++ {
			for k, value := range n.active.back(age) {
				sums[k] += value
			}
		}
		for _, sum := range sums {
			means = append(means, sum/float32(rows))
		}
	}
	context := n.model.context.apply(make([]float32, contextSize), means)
	return relu(context, context)
}

// fillColumns describes each rate: the waves' levels at its multiples, its place
// on the grid, and what the context says of that place.
func (n *network) fillColumns(curves []float32) {
	width := len(n.model.mix.weights) / headChannels
	for rate := range n.columns {
		if n.columns[rate] == nil {
			n.columns[rate] = make([]float32, width)
		}
		fillPlace(n.columns[rate][width-baseCount-curveCount:], rate, curves)
	}
	for wave := range waveCount {
		n.describe(wave)
	}
}

// describe fills one wave's entries. Each column holds all waves for one measure, then all for the next.
func (n *network) describe(wave int) {
	entry := wave
	put := func(values []float32) {
		for rate, value := range values[:rateCount] {
			n.columns[rate][entry] = value
		}
		entry += waveCount
	}
	n.analyser.load(n.model.spectra, n.waves, wave)
	for beats := 1; beats <= beatLags; beats++ {
		n.levels = n.analyser.likenesses(n.levels, n.model.periods, beats)
		put(n.levels)
	}
	for part, s := range n.model.spectra {
		n.levels = n.analyser.levels(n.levels, part, s.bank)
		for _, shift := range s.shifts {
			put(n.levels[shift-s.shifts[0]:])
		}
	}
}

func fillPlace(column []float32, rate int, curves []float32) {
	clear(column)
	for base := range baseCount {
		share := float32(max(0, 1-math.Abs(float64(rate)*(baseCount-1)/(rateCount-1)-float64(base))))
		column[base] = share
		for curve := range curveCount {
			column[baseCount+curve] += share * curves[base*curveCount+curve]
		}
	}
}

func (n *network) convolveRates(byRate *[rateCount][headChannels]float32, layer dense, dilation int) {
	var active [rateCount][headChannels]float32
	for rate := range byRate {
		relu(active[rate][:], byRate[rate][:])
	}
	taps := n.scratch[:3*headChannels]
	for rate := range byRate {
		clear(taps)
		for tap := range 3 {
			if from := rate + (tap-1)*dilation; from >= 0 && from < rateCount {
				copy(taps[tap*headChannels:], active[from][:])
			}
		}
		layer.addTo(byRate[rate][:], taps)
	}
}
