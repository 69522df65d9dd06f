// Package auto is the cloud's own model: a larger network, whose rate is fused with
// the edge's and whose beats are timed against the person's own. Its card is docs/models/auto.md.
package auto

import (
	_ "embed"

	"github.com/farpulse/farpulse/cloud/internal/infer/auto/timing"
	"github.com/farpulse/farpulse/cloud/internal/infer/model"
)

const (
	leastS = 12
	// A rate is the mean over this time, as on the edge.
	meanOverS = 20
)

//go:embed weights.onnx
var weights []byte

// Model gives the model with the shipped weights.
func Model() model.Model {
	workspaces, timer := new(model.Workspaces), timing.NewTimer()
	return model.Model{
		Name: "auto", Summary: "Heart rate fused with the edge's, and beat intervals where the signal holds them", Revision: 1,
		Weights: weights, InputShape: []int{rowCount, featureCount}, Outputs: []string{"rates", "beats"},
		LeastS: leastS, WindowS: windowS, GivesBeats: true,
		Follow: func() model.Follower { return &follower{workspaces: workspaces, timer: timer} },
	}
}
