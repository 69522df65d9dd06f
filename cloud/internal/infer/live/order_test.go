package live

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	ct "github.com/farpulse/farpulse/cloud/internal/cloudtest"
	"github.com/farpulse/farpulse/cloud/internal/infer/derive"
	"github.com/farpulse/farpulse/cloud/internal/infer/model"
	"github.com/farpulse/farpulse/cloud/internal/registry"
	"github.com/farpulse/farpulse/cloud/internal/series"
	"github.com/farpulse/farpulse/shared/wire"
)

func TestValuesNameTheirModelPersonAndOrigin(t *testing.T) {
	e := newRig(t).edge("d")
	e.device.Assignments = append(e.device.Assignments, registry.Assignment{FromMS: ct.At(5).UnixMilli(), PersonID: "next"})
	for _, message := range e.pulse(7, 60) {
		e.send(message)
		e.settle()
	}
	ct.Equal(t, "the first beat", e.values(derive.Beats)[0], series.Value{
		Source: series.Source{Device: "d", Person: "p-d", Boot: "a", Origin: wire.OriginSimulated}, Time: ct.At(3).Add(-250 * time.Millisecond),
		Value: derive.Value{Kind: derive.Beats, Model: "auto", ModelVersion: "v-auto", TimeS: 2.75, IBIMS: new(1000.0), ErrorMS: new(2.0)},
	})
	ct.Equal(t, "the rates, which start anew with the next person", e.rates(), slices.Concat(unbroken(4, 60), unbroken(3, 60)))
	ct.Equal(t, "the last person", e.values(derive.Rates)[6].Person, "next")
	ct.Equal(t, "the rate announced", e.told["d"].HRBPM, new(60.1))
}

func TestOrderAndRepeatsChangeNothing(t *testing.T) {
	r := newRig(t)
	for seed := range uint64(5) {
		e, random := r.edge(fmt.Sprint("d", seed)), rand.New(rand.NewPCG(seed, 0))
		for window := range slices.Chunk(e.pulse(40, 60), 8) {
			random.Shuffle(len(window), func(i, j int) { window[i], window[j] = window[j], window[i] })
			e.send(window[:3]...)
			e.settle()
			e.send(window[3:]...)
			e.settle()
			e.Offer(e.device, window[:2])
		}
		e.settle()
		ct.Equal(t, "the rates", e.rates(), unbroken(40, 60))
	}
}

func TestALostMessageIsWaitedForAndThenGivenUp(t *testing.T) {
	e := newRig(t).edge("d")
	messages := e.pulse(10, 60)
	e.send(slices.Concat(messages[:4], messages[5:])...)
	e.settle()
	ct.Equal(t, "while it waits", e.rates(), unbroken(4, 60))
	e.clock.Set(int(patience.Seconds()))
	e.settle()
	e.send(messages[4])
	e.settle()
	ct.Equal(t, "afterwards", e.rates(), slices.Concat(unbroken(4, 60), unbroken(5, 60)))
	ct.Equal(t, "late seconds", e.counted(late), 1)
}

func TestBootsAreReadApart(t *testing.T) {
	e := newRig(t).edge("d")
	old := e.pulse(6, 60)
	e.boot = ct.Boot{Device: "d", Name: "b", Origin: wire.OriginSimulated, StartS: 100}
	for i, message := range e.pulse(6, 80) {
		e.send(old[i], message)
		e.settle()
	}
	ct.Equal(t, "the rates", e.rates(), slices.Concat(unbroken(6, 60), unbroken(6, 80)))
	ct.Equal(t, "the rate shown", e.Status(e.device).HRBPM, new(80.4))
}

func TestLiveSecondsGoAheadOfABacklogWhichIsStillRead(t *testing.T) {
	r := newRig(t)
	for name, c := range map[string]struct {
		before int
		ahead  []int
	}{
		"after an outage": {4, []int{20, 21, 22, 23}}, "unheard of before": {0, []int{20, 21, 22, 23}},
		"overtaken": {4, []int{21, 20, 22, 23}}, "repeated": {4, []int{20, 21, 20, 22, 23}},
	} {
		e := r.edge(name)
		messages := slices.Concat(e.pulse(20, 60), e.pulse(4, 80))
		messages[20].Jump = &wire.Jump{}
		e.send(messages[:c.before]...)
		for _, i := range c.ahead {
			e.send(messages[i])
			e.settle()
		}
		ct.Equal(t, name+": the rates at once", e.rates()[c.before:], unbroken(4, 80))
		for _, message := range messages[c.before:20] {
			e.send(message)
			e.settle()
			ct.Equal(t, name+": the rate shown", e.Status(e.device).HRBPM, new(80.2))
		}
		ct.Equal(t, name+": the rates in the end", e.rates(), slices.Concat(unbroken(20, 60), unbroken(4, 80)))
	}
}

// shakyStore fails its first read.
type shakyStore struct {
	series.Store
	failed bool
}

func (s *shakyStore) FirstReadings(ctx context.Context, org registry.Org, within series.Range, limit int) ([]series.Reading, error) {
	if !s.failed {
		s.failed = true
		return nil, errors.New("down")
	}
	return s.Store.FirstReadings(ctx, org, within, limit)
}

func TestABacklogWaitsInTheStoreAndIsReadWhole(t *testing.T) {
	e := newRig(t).edge("d")
	e.Series = &shakyStore{Store: e.Series}
	e.send(e.pulse(310, 60)...)
	ct.Equal(t, "steps in memory", len(e.devices["d"][0].queue), maxQueueSteps)
	e.settle()
	ct.Equal(t, "the status while the store is down", e.Status(e.device).Reason, ReasonCatchingUp)
	ct.Contains(t, e.log.String(), "cannot read a backlog")

	e.clock.Set(60)
	e.settle()
	e.send(e.pulse(1, 60)...)
	ct.Equal(t, "steps in memory once it is live again", len(e.devices["d"][0].queue), 2)
	e.settle()
	ct.Equal(t, "the rates", e.rates(), unbroken(311, 60))
	ct.Equal(t, "shed seconds", e.counted(shed), 0)
}

func TestStatusSaysWhyThereIsNoRate(t *testing.T) {
	r := newRig(t)
	for want, change := range map[wire.Reason]func(*edge, *wire.Data){
		model.ReasonNoPhase:      func(_ *edge, m *wire.Data) { m.Phase = nil },
		model.ReasonRadarTooSlow: func(_ *edge, m *wire.Data) { m.Phase[0].RateHz, m.Phase[0].DisplacementMM = 2, wire.Samples{0, 1} },
		ReasonModelMissing:       func(e *edge, _ *wire.Data) { e.device.Model = "removed" },
		"":                       func(e *edge, _ *wire.Data) { e.device.Model = "none" },
	} {
		e := r.edge("d" + string(want))
		messages := e.pulse(5, 60)
		for i := range messages {
			change(e, &messages[i])
		}
		e.send(messages...)
		e.settle()
		ct.Equal(t, "the reason", e.Status(e.device).Reason, want)
		ct.Equal(t, string(want)+" is stored", len(e.rates()) > 0, want == model.ReasonRadarTooSlow)
	}
}

func TestAnotherModelStartsAnew(t *testing.T) {
	e := newRig(t).edge("d")
	e.send(e.pulse(4, 60)...)
	e.settle()
	e.device.Model = "other"
	ct.Equal(t, "the old model's rate", e.Status(e.device).HRBPM, nil)
	e.send(e.pulse(4, 60)...)
	e.settle()
	ct.Equal(t, "the rates", e.rates(), slices.Concat(unbroken(4, 60), unbroken(4, 60)))
	ct.Equal(t, "the version", e.values(derive.Rates)[7].ModelVersion, "v-other")
}

func TestStreamsAreBoundedAndForgotten(t *testing.T) {
	e := newRig(t).edge("d")
	for i := range 3 * maxBoots {
		e.boot = ct.Boot{Device: "d", Name: fmt.Sprint("b", i), Origin: wire.OriginLive}
		e.Offer(e.device, e.pulse(1, 60))
	}
	e.tick()
	ct.Equal(t, "streams, and those in line", []int{len(e.devices["d"]), len(e.ready)}, []int{maxBoots, maxBoots})
	ct.Equal(t, "shed seconds", e.counted(shed), 2*maxBoots)
	e.settle()
	e.clock.Set(int(forgetAfter.Seconds()) + 1)
	e.tick()
	ct.Equal(t, "devices", len(e.devices), 0)
	ct.Equal(t, "the reason", e.Status(e.device).Reason, ReasonNoData)
}
