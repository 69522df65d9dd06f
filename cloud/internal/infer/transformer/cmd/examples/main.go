// Command examples turns takes into what the model transformer is trained on.
package main

import (
	"github.com/farpulse/farpulse/cloud/internal/infer/examples"
	"github.com/farpulse/farpulse/cloud/internal/infer/transformer"
)

func main() { examples.Main(transformer.Examples) }
