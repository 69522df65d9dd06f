package live

import (
	"cmp"
	"fmt"
	"testing"

	ct "github.com/farpulse/farpulse/cloud/internal/cloudtest"
	"github.com/farpulse/farpulse/cloud/internal/infer/derive"
	"github.com/farpulse/farpulse/cloud/internal/registry"
	"github.com/farpulse/farpulse/cloud/internal/series"
	"github.com/farpulse/farpulse/shared/wire"
)

// store is what ingest does, but for the pool, which gets nothing.
func (e *edge) store(messages []wire.Data) {
	var batch series.Batch
	batch.Add(e.device, messages...)
	ct.OK(e.t, e.Series.Write(e.t.Context(), e.device.Org, batch))
	last := messages[len(messages)-1]
	e.clock.Set(int(last.Seq))
	e.device.Latest = registry.Latest{Boot: last.Boot, Origin: last.Origin, Reading: &last.Readings[0], ReceivedAt: e.clock.Now()}
}

func (e *edge) compared() (verdicts []string) {
	for _, v := range ct.Must(e.Compare(e.t.Context(), e.device)).Models {
		verdicts = append(verdicts, fmt.Sprintf("%s %g%s", v.Name, *cmp.Or(v.HRBPM, new(0.0)), v.Reason))
	}
	return verdicts
}

func TestAComparisonGoesOnFromRequestToRequestAndShowsNothingOld(t *testing.T) {
	e := newRig(t).edge("d")
	both := func(verdict string) []string { return []string{"auto " + verdict, "other " + verdict} }
	ct.Equal(t, "before any data", e.compared(), both("0no_data"))
	e.store(e.pulse(50, 60))
	ct.Equal(t, "after 30 readings", e.compared(), both("63"))
	e.store(e.pulse(2, 70))
	ct.Equal(t, "two more", e.compared(), both("73.2"))
	e.clock.Set(52 + rateCurrentS + 1)
	ct.Equal(t, "of a silent device", e.compared(), both("0no_data"))
	e.store(e.pulse(1, failsInNetwork))
	ct.Equal(t, "a failure", e.compared(), both("0model_failed"))
	e.store(e.boot.Empty(1))
	ct.Equal(t, "an empty bed", e.compared(), both("0absent"))

	e.store(e.pulse(10, 60))
	e.device.Assignments = append(e.device.Assignments, registry.Assignment{FromMS: ct.At(65).UnixMilli(), PersonID: "next"})
	ct.Equal(t, "the earlier person's seconds", e.compared(), both("0no_data"))
	e.store(e.pulse(1, 80))
	ct.Equal(t, "the next person's first, whose phase is still the other's", e.compared(), both("0no_phase"))
	ct.Equal(t, "what was stored", len(e.values(derive.Rates)), 0)
}

func TestFewComparisonsAreKept(t *testing.T) {
	r := newRig(t)
	for i := range maxCompared + 1 {
		e := r.edge(fmt.Sprint("d", i))
		e.store(e.pulse(1, 60))
		e.compared()
	}
	ct.Equal(t, "kept", len(r.comparer.compared), maxCompared)
	r.clock.Set(62)
	r.tick()
	ct.Equal(t, "kept after a minute", len(r.comparer.compared), 0)
}
