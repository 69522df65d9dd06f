//go:build !amd64

package dca1000

func (c coding) sum(sums []int32, raw []byte, starts []int) { c.sumPortably(sums, raw, starts) }
