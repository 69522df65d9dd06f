// Package dsp holds the signal processing that the edge and the cloud share:
// filters, spectra, peaks and order statistics.
//
// It does no I/O and changes no slice that it is given. A type that keeps state
// between calls belongs to one stream, and so to one goroutine. Filters and
// transforms are tested against values from SciPy (testdata/golden.py).
package dsp
