package pipeline

import (
	"math"
	"slices"

	"github.com/farpulse/farpulse/edge/internal/chest"
	"github.com/farpulse/farpulse/shared/wire"
)

const dBPerNeper = 20 / math.Ln10

// phase packs an occupant's second, as measured: no impulse is removed.
func (p *Pipeline) phase(o *occupant) (pieces []wire.Phase) {
	format := p.settings.Format
	for _, piece := range o.echo.Pieces {
		startS := piece.StartS
		for samples := range slices.Chunk(piece.Samples, wire.MaxPhaseSamples) {
			phase := wire.Phase{TimeS: startS, RateHz: format.RateHz, CarrierGHz: p.profile.CarrierGHz, Track: o.track}
			fill(&phase, samples, format)
			pieces = append(pieces, phase)
			startS += float64(len(samples)) / format.RateHz
		}
	}
	if len(pieces) > 0 && p.room.ranged && (o.echo.Rebinned || !o.published) {
		pieces[0].BinChanges = []wire.BinChange{{RangeM: centimetres(o.sampledAtM)}}
	}
	o.published = o.published || len(pieces) > 0
	return pieces
}

func fill(phase *wire.Phase, samples []chest.Sample, format chest.Format) {
	for _, sample := range samples {
		phase.DisplacementMM = append(phase.DisplacementMM, sample.MM[0])
		if format.HasAmplitude {
			phase.AmplitudeDB = append(phase.AmplitudeDB, math.Round(sample.LogAmplitude[0]*dBPerNeper*100)/100)
		}
	}
}

func centimetres(metres float64) float64 { return math.Round(metres*100) / 100 }
