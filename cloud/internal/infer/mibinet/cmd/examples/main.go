// Command examples turns takes into what the model mibinet is trained on.
package main

import (
	"github.com/farpulse/farpulse/cloud/internal/infer/examples"
	"github.com/farpulse/farpulse/cloud/internal/infer/mibinet"
)

func main() { examples.Main(mibinet.Examples) }
