// Command examples exports the training data of the model auto.
package main

import (
	"github.com/farpulse/farpulse/cloud/internal/infer/auto"
	"github.com/farpulse/farpulse/cloud/internal/infer/examples"
)

func main() { examples.Main(auto.Examples) }
