package examples

import (
	"math"
	"math/rand/v2"
)

// NoiseMM is of any colour from white to a random walk, and from a micrometre to a millimetre.
func NoiseMM(count int, random *rand.Rand) []float64 {
	noise, sizeMM, memory := make([]float64, count), math.Pow(1e-3, random.Float64()), min(max(2*random.Float64()-0.6, 0), 1)
	for i := 1; i < count; i++ {
		noise[i] = memory*noise[i-1] + sizeMM*random.NormFloat64()
	}
	return noise
}
