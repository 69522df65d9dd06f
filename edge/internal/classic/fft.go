package classic

// strongestLine is the method fft: the highest peak of the spectrum.
func (e *Estimator) strongestLine(pulse []float64, _ float64) (bpm float64, ok bool) {
	best := strongest(e.analyser.spectrum(pulse).lines(minBPM, maxBPM, 0))
	return best.bpm, best.power > 0
}
