package dca1000

import (
	"fmt"
	"slices"
)

// The values of [Options.Layout]: how the 16-bit words of a chirp follow each other.
const (
	// TwoLane is one receiver after another, each as I0 I1 Q0 Q1: the xWR16xx, 18xx and 68xx.
	TwoLane = "two-lane"
	// FourLane is, for each sample, the I of four lanes and then their Q: the xWR12xx and 14xx.
	FourLane = "four-lane"
	// Pairs is one receiver after another, each as I0 Q0 I1 Q1, as some recorders rewrite it.
	Pairs = "pairs"
)

// The values of [Options.IQOrder].
const (
	IFirst = "iq"
	QFirst = "qi"
)

// Options override what is otherwise told from the .cfg and the first frame.
type Options struct {
	Layout  string
	IQOrder string
}

func (o Options) validate() error {
	if !slices.Contains([]string{"", TwoLane, FourLane, Pairs}, o.Layout) {
		return fmt.Errorf("--dca-layout is %q; give %s, %s or %s", o.Layout, TwoLane, FourLane, Pairs)
	}
	if !slices.Contains([]string{"", IFirst, QFirst}, o.IQOrder) {
		return fmt.Errorf("--iq-order is %q; give %s or %s", o.IQOrder, IFirst, QFirst)
	}
	return nil
}
