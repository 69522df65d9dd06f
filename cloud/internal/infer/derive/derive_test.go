package derive

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/farpulse/farpulse/cloud/internal/infer/model"
	"github.com/farpulse/farpulse/shared/wire"
)

// scripted needs no network. It gives as its rate 60 and the seconds that it has seen.
type scripted struct {
	beats []model.Beat
	seen  float64
}

func (f *scripted) Prepare(model.Second) []float32 { f.seen++; return nil }

func (f *scripted) Finish([][]float32) model.Answer {
	return model.Answer{BPM: 60 + f.seen, Beats: f.beats}
}

// play gives the rows of one kind for messages that hold these seconds, all in one boot.
func play(t *testing.T, beats []model.Beat, kind Kind, messages ...[]int) (rows []string) {
	var lines []string
	for i, seconds := range messages {
		var readings, phase []string
		for _, second := range seconds {
			readings = append(readings, fmt.Sprintf(`{"time":"2000-01-01T00:00:00Z","time_s":%d,"state":"still"}`, second))
			phase = append(phase, fmt.Sprintf(`{"time":"2000-01-01T00:00:00Z","time_s":%d,"rate_hz":3,"displacement_mm":"AAAA"}`, second-1))
		}
		lines = append(lines, fmt.Sprintf(`{"v":%d,"device":"d","boot":"b","seq":%d,"origin":"replay","readings":[%s],"phase":[%s]}`,
			wire.Version, i+1, strings.Join(readings, ","), strings.Join(phase, ",")))
	}
	m := model.Model{Name: "m", InputShape: []int{1}, LeastS: 1, WindowS: 1, Follow: func() model.Follower { return &scripted{beats: beats} }}
	err := Play(t.Context(), strings.NewReader(strings.Join(lines, "\n")), m, nil, func(second Second) error {
		for _, value := range second.Values {
			if value.Kind == kind {
				rows = append(rows, strings.Join(value.CSVCells()[:3], ","))
			}
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	return rows
}

func TestMessagesOfManySecondsAndJoinedRecordings(t *testing.T) {
	got := play(t, nil, Rates, []int{1, 2, 3, 4}, []int{5}, []int{1, 2})
	if want := []string{"1,61,", "2,62,", "3,63,", "4,64,", "5,65,", "1,61,", "2,62,"}; !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
}

func TestImpossibleBeatsAreLeftOut(t *testing.T) {
	beats := []model.Beat{
		{TimeS: 0.5, IntervalMS: math.NaN()}, {TimeS: math.NaN(), IntervalMS: 800}, {TimeS: 0.6, IntervalMS: -800}, {TimeS: 0.6},
		{TimeS: 50, IntervalMS: 800}, {TimeS: 0.81234, IntervalMS: 812.34, ErrorMS: math.Inf(1)},
	}
	if got := play(t, beats, Beats, []int{1}); !slices.Equal(got, []string{"0.812,812.3,"}) {
		t.Errorf("got %q", got)
	}
}
