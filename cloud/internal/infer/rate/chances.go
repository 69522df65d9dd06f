package rate

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/farpulse/farpulse/cloud/internal/infer/model"
)

// The grid of rates, as in cloud/training/models/rate.py.
const (
	// Grid places the rates.
	Grid = model.Grid(32)
	// Steps counts them.
	Steps = 96
)

// chances weighs each rate of the grid.
type chances [Steps]float64

// fromLogs gives chances that add up to 1.
func fromLogs(logs chances) (c chances) {
	for step, value := range logs {
		c[step] = math.Exp(value)
	}
	floats.Scale(1/floats.Sum(c[:]), c[:])
	return c
}
