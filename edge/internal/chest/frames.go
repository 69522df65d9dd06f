package chest

import (
	"slices"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/floats"

	"github.com/farpulse/farpulse/edge/internal/radar"
)

func sameValues(a, b *radar.Frame) bool {
	return a.DisplacementMM == b.DisplacementMM && slices.Equal(a.IQ, b.IQ) && slices.Equal(a.RF, b.RF)
}

func copyFrame(to, from *radar.Frame) {
	to.TimeS, to.DisplacementMM = from.TimeS, from.DisplacementMM
	to.IQ, to.RF = append(to.IQ[:0], from.IQ...), append(to.RF[:0], from.RF...)
}

// averager lowers the frame rate by giving the mean of each group of frames.
type averager struct {
	size, count int
	sum         radar.Frame
	lastS       float64
}

// push gives nil until a group is whole. The result lasts until the next call.
func (a *averager) push(frame *radar.Frame) *radar.Frame {
	if a.size == 1 {
		return frame
	}
	if a.count == 0 || frame.TimeS-a.lastS > maxBridgeS {
		copyFrame(&a.sum, frame)
		a.count = 0
	} else {
		a.sum.TimeS += frame.TimeS
		a.sum.DisplacementMM += frame.DisplacementMM
		cmplxs.Add(a.sum.IQ, frame.IQ)
		floats.Add(a.sum.RF, frame.RF)
	}
	a.lastS = frame.TimeS
	if a.count++; a.count < a.size {
		return nil
	}
	share := 1 / float64(a.size)
	a.sum.TimeS *= share
	a.sum.DisplacementMM *= share
	cmplxs.ScaleReal(share, a.sum.IQ)
	floats.Scale(share, a.sum.RF)
	a.count = 0
	return &a.sum
}
