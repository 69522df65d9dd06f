package chest

import "math"

const (
	// maxBridgeS is the longest gap in the frames that is filled in.
	maxBridgeS = 0.5
	// A frame this near to a point of the grid, in samples, is taken as on it.
	gridSnap = 0.02
)

// grid sums steps of motion at uneven times into evenly spaced positions.
type grid struct {
	rateHz  float64
	started bool
	last    Sample
	lastS   float64
	next    int64
	// open means that the last piece may be continued.
	open   bool
	pieces []Piece
}

// push takes a sample whose MM is the step since the one before.
func (g *grid) push(timeS float64, step *Sample) {
	now := Sample{MM: g.last.MM, LogAmplitude: step.LogAmplitude}
	if g.started && timeS-g.lastS <= maxBridgeS {
		for view, mm := range step.MM {
			now.MM[view] += mm
		}
	} else {
		// What the chest did in a long gap is unknown, so it resumes where it was.
		g.last, g.open, g.started = now, false, true
		g.next = max(g.next, int64(math.Ceil(timeS*g.rateHz-gridSnap)))
	}
	for ; float64(g.next) <= timeS*g.rateHz+gridSnap; g.next++ {
		atS := float64(g.next) / g.rateHz
		if (timeS-atS)*g.rateHz <= gridSnap {
			g.add(atS, now)
		} else {
			g.add(atS, between(&g.last, &now, (atS-g.lastS)/(timeS-g.lastS)))
		}
	}
	g.last, g.lastS = now, timeS
}

func (g *grid) add(atS float64, sample Sample) {
	if !g.open {
		g.pieces, g.open = append(g.pieces, Piece{StartS: atS, Samples: make([]Sample, 0, int(g.rateHz)+2)}), true
	}
	piece := &g.pieces[len(g.pieces)-1]
	piece.Samples = append(piece.Samples, sample)
}

func (g *grid) take() []Piece {
	pieces := g.pieces
	g.pieces, g.open = nil, false
	return pieces
}

func between(a, b *Sample, share float64) (mixed Sample) {
	for view := range MaxViews {
		mixed.MM[view] = a.MM[view] + share*(b.MM[view]-a.MM[view])
		mixed.LogAmplitude[view] = a.LogAmplitude[view] + share*(b.LogAmplitude[view]-a.LogAmplitude[view])
	}
	return mixed
}
