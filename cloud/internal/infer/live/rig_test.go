package live

import (
	"context"
	"fmt"
	"slices"
	"testing"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/farpulse/farpulse/cloud/internal/alert"
	ct "github.com/farpulse/farpulse/cloud/internal/cloudtest"
	"github.com/farpulse/farpulse/cloud/internal/infer/derive"
	"github.com/farpulse/farpulse/cloud/internal/infer/model"
	"github.com/farpulse/farpulse/cloud/internal/registry"
	"github.com/farpulse/farpulse/cloud/internal/series"
	"github.com/farpulse/farpulse/shared/wire"
)

// The edge's rates at which the test model misbehaves.
const panicsInPrepare, panicsInFinish, failsInNetwork, hangsInNetwork = 301, 302, 303, 304

// echo gives the edge's rate plus a tenth for each second of its past, up to 99, so its
// answers show what it has seen. With a rate of n it sends n%3+1 rows, and it gives a beat a second.
type echo struct {
	seen  int
	timeS float64
}

func (f *echo) Prepare(second model.Second) []float32 {
	bpm := *second.Reading.HRBPM
	if bpm == panicsInPrepare {
		panic("in Prepare")
	}
	f.seen, f.timeS = f.seen+1, float64(second.Reading.TimeS)
	return slices.Repeat([]float32{float32(bpm), float32(f.seen % 100)}, int(bpm)%3+1)
}

func (f *echo) Finish(outputs [][]float32) model.Answer {
	bpm := float64(outputs[0][len(outputs[0])-1])
	if int(bpm) == panicsInFinish {
		panic("in Finish")
	}
	return model.Answer{BPM: bpm, Beats: []model.Beat{{TimeS: f.timeS - 0.25, IntervalMS: 1000, ErrorMS: 2}}}
}

func echoModel(name string) model.Model {
	return model.Model{Name: name, InputShape: []int{2}, LeastS: 3, WindowS: 5, LeastRateHz: 4, Follow: func() model.Follower { return &echo{} }}
}

// rig is an engine on a real store and a fake clock. Tests give it its turns.
type rig struct {
	*Engine
	t       testing.TB
	clock   ct.Clock
	log     ct.Log
	metrics *prometheus.Registry
	// batches holds the number of rows in each run of the network.
	batches  []int
	verdicts []alert.Rhythm
	told     map[string]Status
}

func newRig(t testing.TB) *rig {
	store, err := series.OpenSQLite(t.Context(), t.TempDir())
	ct.OK(t, err)
	t.Cleanup(func() { ct.OK(t, store.Close()) })
	r := &rig{t: t, metrics: prometheus.NewRegistry(), told: map[string]Status{}}
	var models []Model
	for _, name := range []string{"auto", "other"} {
		models = append(models, Model{Model: echoModel(name), Version: func() string { return "v-" + name }, Network: network{r}})
	}
	r.Engine = New(Config{
		Models: models, Workers: 1, Series: store, Now: r.clock.Now, Log: r.log.Logger(), Metrics: r.metrics,
		JudgeRhythm: func(_ context.Context, verdict alert.Rhythm) error {
			r.verdicts = append(r.verdicts, verdict)
			return nil
		},
		OnStatus: func(device registry.Device, status Status) { r.told[device.ID] = status },
	})
	return r
}

type network struct{ *rig }

func (n network) Run(_ context.Context, rows []float32) ([][]float32, error) {
	n.batches = append(n.batches, len(rows)/2)
	var rates []float32
	for row := range slices.Chunk(rows, 2) {
		switch row[0] {
		case failsInNetwork:
			return nil, fmt.Errorf("a bad row")
		case hangsInNetwork:
			return nil, context.DeadlineExceeded
		}
		rates = append(rates, row[0]+row[1]/10)
	}
	return [][]float32{rates}, nil
}

// edge is a device with one boot.
type edge struct {
	*rig
	device registry.Device
	boot   ct.Boot
}

func (r *rig) edge(id string) *edge {
	return &edge{
		rig: r, boot: ct.Boot{Device: id, Name: "a", Origin: wire.OriginSimulated},
		device: registry.Device{ID: id, Org: registry.DefaultOrg, Assignments: []registry.Assignment{{PersonID: "p-" + id}}},
	}
}

func (e *edge) pulse(seconds int, bpm float64) []wire.Data {
	messages := e.boot.Pulse(seconds, bpm)
	for _, message := range messages {
		message.Phase[0].Track = 1
	}
	return messages
}

// send does what ingest does.
func (e *edge) send(messages ...wire.Data) {
	var batch series.Batch
	for _, m := range messages {
		source := series.Source{Device: m.Device, Person: "p", Boot: m.Boot, Origin: m.Origin}
		batch.Readings = append(batch.Readings, series.Reading{Source: source, Reading: m.Readings[0]})
		for _, piece := range m.Phase {
			batch.Phase = append(batch.Phase, series.Phase{Source: source, Phase: piece})
		}
	}
	ct.OK(e.t, e.Series.Write(e.t.Context(), e.device.Org, batch))
	e.Offer(e.device, messages)
}

// settle does all the work that there is.
func (r *rig) settle() {
	r.tick()
	for busy := true; busy; {
		busy = r.turn(r.t.Context()) || r.load(r.t.Context())
	}
	r.flush(r.t.Context(), r.waitingResults())
}

func (e *edge) values(kind derive.Kind) []series.Value {
	values, err := e.Series.FirstValues(e.t.Context(), e.device.Org, kind, series.Range{Device: e.device.ID}, 10_000)
	ct.OK(e.t, err)
	return values
}

// rates gives each stored second's rate, or its reason for none.
func (e *edge) rates() (rates []string) {
	for _, value := range e.values(derive.Rates) {
		cells := value.CSVCells()
		rates = append(rates, cells[1]+cells[3])
	}
	return rates
}

// unbroken gives what rates must give for that many seconds at one rate.
func unbroken(seconds int, bpm float64) []string {
	rates := []string{"warming_up", "warming_up"}
	for seen := 1; len(rates) < seconds; seen++ {
		rates = append(rates, fmt.Sprint((bpm*10+float64(seen%100))/10))
	}
	return rates
}

func (r *rig) counted(result outcome) (total float64) {
	families, err := r.metrics.Gather()
	ct.OK(r.t, err)
	for _, family := range families {
		for _, metric := range family.GetMetric() {
			if family.GetName() == "farpulse_model_seconds_total" && metric.GetLabel()[1].GetValue() == string(result) {
				total += metric.GetCounter().GetValue()
			}
		}
	}
	return total
}
