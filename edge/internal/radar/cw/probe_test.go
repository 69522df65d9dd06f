package cw

import (
	"encoding/binary"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/farpulse/farpulse/edge/internal/radar/cw/cwtest"
	"github.com/farpulse/farpulse/edge/internal/radar/uart/uarttest"
)

func TestOnlyBinaryPairsAreGuessedToBeSo(t *testing.T) {
	dice := rand.New(rand.NewPCG(1, 2))
	for name, c := range map[string]struct {
		layout cwtest.Layout
		want   Encoding
	}{
		"int16":      {cwtest.Int16, Int16},
		"float32":    {cwtest.Float32, Float32},
		"rubbish":    {func(float64, complex128) []byte { return binary.LittleEndian.AppendUint64(nil, dice.Uint64()) }, ""},
		"zeros":      {func(float64, complex128) []byte { return make([]byte, 4) }, ""},
		"one column": {func(timeS float64, _ complex128) []byte { return fmt.Appendf(nil, "%.0f\n", 550+20*math.Sin(timeS)) }, ""},
		"one output": {func(timeS float64, z complex128) []byte { return cwtest.Int16(timeS, z)[:2] }, ""},
	} {
		heard := uarttest.Record(uarttest.NewWire(cwtest.New(c.layout, 100, 0, uarttest.Sleeper())), 0, 1.2)
		for cut := range 4 { // listening starts anywhere
			if got, ok := GuessBinary(heard[cut:]); got != c.want || ok != (c.want != "") {
				t.Errorf("%s from byte %d is taken for %q", name, cut, got)
			}
		}
	}
}

func FuzzGuessBinary(f *testing.F) {
	f.Add(uarttest.Record(uarttest.NewWire(cwtest.New(cwtest.Int16, 100, 0, uarttest.Sleeper())), 0, 1))
	f.Fuzz(func(t *testing.T, heard []byte) {
		if encoding, ok := GuessBinary(heard); ok && len(heard) < 2*minProbedPairs*(Options{Encoding: encoding}).valueSize() {
			t.Errorf("%d bytes are taken for %s", len(heard), encoding)
		}
	})
}
