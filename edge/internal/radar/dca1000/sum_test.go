package dca1000

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestVectorInstructionsSumAsThePortableCodeDoes(t *testing.T) {
	raw := make([]byte, 1000)
	if _, err := rand.NewChaCha8([32]byte{}).Read(raw); err != nil {
		t.Fatal(err)
	}
	for _, c := range []coding{{}, {flip: 0x8000}, {spare: 2}, {spare: 4}} {
		for words := range 130 {
			starts := []int{len(raw) - wordBytes*words, 0, 6, 300}[:1+words%4]
			got, want := slices.Repeat([]int32{7}, words), make([]int32, words)
			c.sum(got, raw, starts)
			if c.sumPortably(want, raw, starts); !slices.Equal(got, want) {
				t.Fatalf("%+v gave %v, want %v", c, got, want)
			}
		}
	}
}
