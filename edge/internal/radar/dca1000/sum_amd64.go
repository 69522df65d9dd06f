package dca1000

import "golang.org/x/sys/cpu"

// blockWords is how many words sumAVX2 takes at once.
const blockWords = 32

// sum is sumPortably, with vector instructions for all whole blocks.
func (c coding) sum(sums []int32, raw []byte, starts []int) {
	whole := len(sums) / blockWords * blockWords
	if !cpu.X86.HasAVX2 || whole == 0 || len(starts) == 0 {
		c.sumPortably(sums, raw, starts)
		return
	}
	// This also checks the bounds of every chirp, which the assembly does not.
	c.sumPortably(sums[whole:], raw[wordBytes*whole:len(raw):len(raw)], starts)
	sumAVX2(sums[:whole], raw, starts, uint64(c.flip), uint64(c.spare))
}

//go:noescape
func sumAVX2(sums []int32, raw []byte, starts []int, flip, spare uint64)
