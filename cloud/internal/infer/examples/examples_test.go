package examples_test

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"io"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/farpulse/farpulse/cloud/internal/infer/examples"
	"github.com/farpulse/farpulse/shared/wire"
)

func TestTheTrueRateCountsTheBeatsInTheWindow(t *testing.T) {
	take := examples.Take{BeatsS: []float64{1, 2, 3, 3.5, 4, 4.5}}
	if slow, fast, few := take.BPM(0, 3), take.BPM(2.9, 5), take.BPM(0, 2); slow != 60 || fast != 120 || few != 0 {
		t.Errorf("got %g, %g and %g; want 60, 120 and none", slow, fast, few)
	}
}

func TestExportWritesAHeadAndThenTheValues(t *testing.T) {
	take, err := json.Marshal(examples.Take{
		Set: "own", Person: "a", ClipBPM: 70,
		Phase: []wire.Phase{{RateHz: 10, DisplacementMM: []float64{1, 2}}, {TimeS: 9, RateHz: 10, DisplacementMM: []float64{3}}},
	})
	if err != nil {
		t.Fatal(err)
	}
	maker := func(take *examples.Take, count int, _ *rand.Rand) []examples.Example {
		example := examples.Example{Input: []float32{float32(len(take.Trace.DisplacementMM))}, Target: []float32{float32(take.BPM(0, 1))}}
		return slices.Repeat([]examples.Example{example}, count)
	}
	var out bytes.Buffer
	if err := examples.Export(bytes.NewReader(take), &out, maker, 2, nil); err != nil {
		t.Fatal(err)
	}
	head, _ := out.ReadString('\n')
	values := make([]float32, out.Len()/4)
	if err := binary.Read(&out, binary.LittleEndian, values); err != nil {
		t.Fatal(err)
	}
	want := `{"set":"own","person":"a","copy":0,"count":2,"input_size":1,"target_size":1}` + "\n"
	if head != want || !slices.Equal(values, []float32{2, 70, 2, 70}) {
		t.Errorf("got %s%v", head, values)
	}
	if err := examples.Export(strings.NewReader(string(take)+"\n{"), io.Discard, maker, 1, nil); err == nil || !strings.Contains(err.Error(), "take 2") {
		t.Errorf("a torn take gave %v", err)
	}
}
