//go:build !race

package pipeline_test

import (
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/farpulse/farpulse/edge/internal/pipeline"
	"github.com/farpulse/farpulse/shared/wire"
)

func TestComparingGivesEachMethodsOwnRateAndChangesNoReading(t *testing.T) {
	t.Parallel()
	scene := furnished(9000, 40, module(), person(1.2, 72, 14))
	alone := map[wire.Method]timeline{}
	for _, method := range wire.Methods() {
		alone[method] = play(t, open(t, scene), pipeline.Options{Method: method})
	}
	for _, shown := range []wire.Method{wire.MethodAuto, wire.MethodHarmonic} {
		compared, rated := play(t, open(t, scene), pipeline.Options{Method: shown, Compare: func() bool { return true }}), map[wire.Method]bool{}
		for i := range compared {
			for _, rate := range compared[i].Methods {
				own := alone[rate.Method][i].Subject
				if diff := cmp.Diff(wire.MethodRate{Method: rate.Method, HRBPM: own.HRBPM, HRConfidence: own.HRConfidence}, rate); diff != "" {
					t.Errorf("second %d beside %s: %s", i+1, shown, diff)
				}
				if rate.HRBPM != nil {
					rated[rate.Method] = true
				}
			}
			compared[i].Methods = nil
		}
		if diff := cmp.Diff(alone[shown], compared); diff != "" || len(rated) != len(wire.Methods()) {
			t.Errorf("beside %s, only %v gave a rate, or the readings changed: %s", shown, rated, diff)
		}
	}
}
