// Command examples turns takes into what bilstm is trained on.
package main

import (
	"github.com/farpulse/farpulse/cloud/internal/infer/bilstm"
	"github.com/farpulse/farpulse/cloud/internal/infer/examples"
)

func main() { examples.Main(bilstm.Examples) }
