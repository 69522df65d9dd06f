// Command examples turns takes into what cnn1d is trained on.
package main

import (
	"github.com/farpulse/farpulse/cloud/internal/infer/cnn1d"
	"github.com/farpulse/farpulse/cloud/internal/infer/examples"
)

func main() { examples.Main(cnn1d.Examples) }
