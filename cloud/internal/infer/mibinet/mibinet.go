// Package mibinet reads beat intervals from heart sounds, seven to a window.
// docs/models/mibinet.md is its card.
package mibinet

import (
	_ "embed"

	"github.com/farpulse/farpulse/cloud/internal/infer/model"
)

//go:embed weights.onnx
var weights []byte

// A slower radar misses most of the sounds' band.
const leastRateHz = 80

// Model describes MIBINET.
func Model() model.Model {
	workspaces := new(model.Workspaces)
	return model.Model{
		Name: "mibinet", Summary: "Beat intervals from heart sounds", Revision: 1,
		Weights: weights, InputShape: []int{rowSize}, Outputs: []string{"intervals_ms", "errors_ms", "trust"},
		LeastS: 12, WindowS: 20, LeastRateHz: leastRateHz, GivesBeats: true,
		Follow: func() model.Follower { return &follower{workspaces: workspaces} },
	}
}
