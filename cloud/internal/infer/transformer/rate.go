package transformer

import "github.com/farpulse/farpulse/cloud/internal/infer/model"

const leastConfidence = 0.8

type rateReader struct{}

func newRateReader() *rateReader { return &rateReader{} }

func (r *rateReader) read(wave model.Wave) (bpm, confidence float64) { return 0, 0 }
