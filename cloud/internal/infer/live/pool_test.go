package live

import (
	"context"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"testing"

	ct "github.com/farpulse/farpulse/cloud/internal/cloudtest"
	"github.com/farpulse/farpulse/cloud/internal/infer/derive"
	"github.com/farpulse/farpulse/cloud/internal/infer/rhythm"
	"github.com/farpulse/farpulse/testkit"
)

func TestDevicesShareARunAndGetTheirOwnAnswers(t *testing.T) {
	r := newRig(t)
	var edges []*edge
	for i := range 4 {
		edges = append(edges, r.edge(fmt.Sprint("d", i)))
		if i == 3 {
			edges[i].device.Model = "other"
		}
		edges[i].send(edges[i].pulse(4, float64(60+i))...)
	}
	r.settle()
	ct.Equal(t, "the rows of each run", r.batches, []int{6, 1, 6, 1})
	for i, e := range edges {
		ct.Equal(t, "the rates", e.rates(), unbroken(4, float64(60+i)))
	}
}

func TestLiveSecondsWaitForAFullBatchButABacklogDoesNot(t *testing.T) {
	r := newRig(t)
	r.Workers = 2
	offer := func(devices, seconds int) {
		for range devices {
			e := r.edge(fmt.Sprint("d", len(r.devices)))
			r.Offer(e.device, e.pulse(seconds, 60))
		}
	}
	offer(maxBatch-1, 1)
	ct.Equal(t, "waiting with nearly a batch", r.shouldGather(), true)
	offer(1, 1)
	ct.Equal(t, "waiting with a whole one", r.shouldGather(), false)
	r.turn(t.Context())
	ct.Equal(t, "streams left by one worker", len(r.ready), 0)
	offer(2, 5)
	ct.Equal(t, "waiting with a backlog", r.shouldGather(), false)
	_, jobs := r.takeJobs()
	ct.Equal(t, "a worker's share of two backlogs", len(jobs), 1)
}

func TestOverloadShedsInPlainSightAndEnds(t *testing.T) {
	e := newRig(t).edge("d")
	for second := 1; second <= 60; second++ {
		e.clock.Set(second)
		e.Offer(e.device, e.pulse(1, 60))
		if second%2 == 0 { // half the turns that it needs
			e.turn(t.Context())
		}
	}
	status := e.Status(e.device)
	if lag := ct.At(60).Sub(status.Time); !status.Overloaded || status.HRBPM == nil || lag > slack {
		t.Errorf("the status is %+v, %s behind", status, lag)
	}
	ct.Contains(t, e.log.String(), "cannot keep up")
	e.settle()
	rates := e.rates()
	ct.Equal(t, "rows", len(rates), 60)
	ct.Equal(t, "rows that say so", float64(len(slices.DeleteFunc(rates, func(rate string) bool { return rate != "overloaded" }))), e.counted(shed))
	if shed := e.counted(shed); shed < 24 || shed > 30 {
		t.Errorf("%g of 60 seconds were shed", shed)
	}
	e.clock.Set(60 + int(overloadShownFor.Seconds()))
	ct.Equal(t, "overloaded later", e.Status(e.device).Overloaded, false)
}

func TestABacklogDoesNotHoldUpALiveDevice(t *testing.T) {
	r := newRig(t)
	backlog, e := r.edge("backlog"), r.edge("d")
	backlog.device.Model = "other"
	r.Offer(backlog.device, backlog.pulse(60, 60))
	for second := 1; second <= 10; second++ {
		r.clock.Set(second)
		r.Offer(e.device, e.pulse(1, 60))
		r.turn(t.Context())
		r.turn(t.Context())
		ct.Equal(t, "the second read", r.Status(e.device).Time, ct.At(second))
	}
	ct.Equal(t, "the backlog's status", r.Status(backlog.device).Reason, ReasonCatchingUp)
}

func TestAFailingModelHarmsNoOtherAndRecovers(t *testing.T) {
	for bpm, want := range map[float64][]string{
		panicsInPrepare: {"model_failed", "warming_up", "warming_up", "60.1"},
		panicsInFinish:  {"model_failed", "warming_up", "warming_up", "60.1"},
		failsInNetwork:  {"model_failed", "60.3", "60.4", "60.5"},
		hangsInNetwork:  {"model_failed", "model_failed", "model_failed", "60.5"},
	} {
		r := newRig(t)
		e, bystander := r.edge("d"), r.edge("bystander")
		bystander.device.Model = "other"
		r.Offer(e.device, slices.Concat(e.pulse(3, 60), e.pulse(1, bpm), e.pulse(2, 60)))
		r.Offer(bystander.device, bystander.pulse(6, 70))
		r.settle()
		r.clock.Set(int(restFor.Seconds()))
		r.Offer(e.device, e.pulse(1, 60))
		r.settle()
		ct.Equal(t, fmt.Sprint("the rates after ", bpm), e.rates()[3:], want)
		ct.Equal(t, "the bystander's", bystander.rates(), unbroken(6, 70))
		ct.Contains(t, r.log.String(), "a model failed", "model=auto")
	}
}

func TestFindingsAreStoredShownAndJudged(t *testing.T) {
	e := newRig(t).edge("d")
	for range 12 {
		e.Offer(e.device, e.pulse(60, 60))
		e.settle()
	}
	findings, status := e.values(derive.Rhythm), e.Status(e.device)
	ct.Equal(t, "the finding shown", status.Rhythm, &findings[len(findings)-1].Value)
	ct.Equal(t, "lasting verdicts that reached the alerts", len(e.verdicts), 1)
	ct.Equal(t, "the verdict", e.verdicts[0].Verdict.Finding, rhythm.Regular)

	another := e.pulse(1, 60)
	another[0].Readings[0].Track, another[0].Phase[0].Track = 2, 2
	e.Offer(e.device, another)
	e.settle()
	ct.Equal(t, "the finding shown for another person", e.Status(e.device).Rhythm, nil)
}

// stuckNetwork never answers.
type stuckNetwork struct{ entered func() }

func (n stuckNetwork) Run(ctx context.Context, _ []float32) ([][]float32, error) {
	n.entered()
	<-ctx.Done()
	return nil, ctx.Err()
}

func TestTheLastWorkerTooRestsWhileIngestWaits(t *testing.T) {
	r := newRig(t)
	var asked atomic.Int32
	var ingestIsDone atomic.Bool
	r.Workers, r.IngestWaits = 1, func() bool { return asked.Add(1) > 0 && !ingestIsDone.Load() }
	e := r.edge("d")
	e.send(e.pulse(10, 60)...)
	ctx, stop := context.WithCancel(t.Context())
	var running sync.WaitGroup
	running.Go(func() { r.Run(ctx) })
	defer running.Wait()
	defer stop()

	testkit.Eventually(t, "the worker to look again and again", func() bool { return asked.Load() > 5 })
	ct.Equal(t, "rates meanwhile", len(e.rates()), 0)
	ingestIsDone.Store(true)
	testkit.Eventually(t, "every rate", func() bool { return len(e.rates()) == 10 })
}

func TestAStuckNetworkHoldsUpNeitherOffersNorOtherModelsNorTheEnd(t *testing.T) {
	r, entered := newRig(t), make(chan struct{})
	r.Workers, r.IngestWaits = 2, func() bool { return false }
	r.models["other"].Network = stuckNetwork{sync.OnceFunc(func() { close(entered) })}
	ctx, stop := context.WithCancel(t.Context())
	var running sync.WaitGroup
	running.Go(func() { r.Run(ctx) })
	defer running.Wait()
	defer stop()

	stuck, e := r.edge("stuck"), r.edge("d")
	stuck.device.Model = "other"
	stuck.send(stuck.pulse(3, 60)...)
	<-entered
	stuck.send(stuck.pulse(100, 60)...)
	e.send(e.pulse(100, 60)...)
	testkit.Eventually(t, "every rate", func() bool { return len(e.rates()) == 100 })
	ct.Equal(t, "the rates", e.rates(), unbroken(100, 60))
}
