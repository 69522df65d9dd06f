package chest

import (
	"slices"
	"unsafe"

	"github.com/tphakala/simd/f64"

	"github.com/farpulse/farpulse/edge/internal/radar"
)

// parts shows the same memory as real and imaginary parts in turn.
func parts(z []complex128) []float64 {
	return unsafe.Slice((*float64)(unsafe.Pointer(unsafe.SliceData(z))), 2*len(z))
}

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
		f64.AccumulateAdd(parts(a.sum.IQ), parts(frame.IQ), 0)
		f64.AccumulateAdd(a.sum.RF, frame.RF, 0)
	}
	a.lastS = frame.TimeS
	if a.count++; a.count < a.size {
		return nil
	}
	share := 1 / float64(a.size)
	a.sum.TimeS *= share
	a.sum.DisplacementMM *= share
	f64.Scale(parts(a.sum.IQ), parts(a.sum.IQ), share)
	f64.Scale(a.sum.RF, a.sum.RF, share)
	a.count = 0
	return &a.sum
}
