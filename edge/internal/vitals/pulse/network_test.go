package pulse

import (
	"encoding/json"
	"math"
	"os"
	"strings"
	"testing"
)

// torchTolerance allows for float32 sums taken in another order.
const torchTolerance = 5e-3

func TestTheNetworkAnswersAsPyTorchDoes(t *testing.T) {
	text, err := os.ReadFile("testdata/parity.json")
	if err != nil {
		t.Fatal(err)
	}
	var cases []struct {
		Views    int
		LogRates []float64 `json:"log_rates"`
		Flags    []float64
	}
	if err := json.Unmarshal(text, &cases); err != nil || len(cases) != 2 {
		t.Fatalf("%d cases, error %v", len(cases), err)
	}
	model, err := Shipped()
	if err != nil {
		t.Fatal(err)
	}
	for _, c := range cases {
		n := newNetwork(model, c.Views)
		features := make([]float32, c.Views*FeatureCount)
		for row := range 2 * windowRows {
			for column := range features {
				r, k := float64(row), float64(column)
				features[column] = float32(math.Sin(0.41*r+k) + 0.5*math.Sin(0.0007*(k+1)*r*r))
			}
			n.push(features)
		}
		rates, flags := n.judge()
		for i, chance := range rates {
			if math.Abs(math.Log(chance)-c.LogRates[i]) > torchTolerance {
				t.Fatalf("%d views, rate %d: log chance %g, PyTorch gives %g", c.Views, i, math.Log(chance), c.LogRates[i])
			}
		}
		for i, logit := range flags {
			if math.Abs(float64(logit)-c.Flags[i]) > torchTolerance {
				t.Errorf("%d views, flag %d: %g, PyTorch gives %g", c.Views, i, logit, c.Flags[i])
			}
		}
	}
}

func TestWeightsOfAnotherShapeAreRefused(t *testing.T) {
	_, err := ParseModel([]byte(strings.Replace(shippedWeights, `"stem.bias": "`, `"stem.bias": "AAAA`, 1)))
	if err == nil || !strings.Contains(err.Error(), "stem.bias") {
		t.Errorf("error %v does not name the tensor", err)
	}
}
