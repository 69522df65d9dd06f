package uplink_test

import (
	"slices"
	"testing"
	"time"

	"github.com/farpulse/farpulse/edge/internal/spool"
	"github.com/farpulse/farpulse/edge/internal/uplink"
	"github.com/farpulse/farpulse/edge/internal/uplink/standin"
	"github.com/farpulse/farpulse/shared/wire"
	"github.com/farpulse/farpulse/testkit"
)

// arrivals names the messages in the order in which each first came.
func arrivals(cloud *standin.Cloud) (order []spool.ID) {
	for _, data := range cloud.Received() {
		if id := (spool.ID{Boot: data.Boot, Seq: data.Seq}); !slices.Contains(order, id) {
			order = append(order, id)
		}
	}
	return order
}

func run(boot string, first, last uint64) (ids []spool.ID) {
	for seq := first; seq <= last; seq++ {
		ids = append(ids, spool.ID{Boot: boot, Seq: seq})
	}
	return ids
}

func TestLiveMessagesGoAheadOfALongBacklogOnly(t *testing.T) {
	t.Parallel()
	for name, story := range map[string]struct {
		earlier, present int
		lead, jumpsAt    uint64
		want             []spool.ID
	}{
		"short":           {20, 40, 31, 0, slices.Concat(run("a", 1, 20), run("b", 1, 40))},
		"an earlier boot": {260, 40, 31, 0, slices.Concat(run("b", 1, 40), run("a", 1, 260))},
		"this boot too":   {20, 290, 261, 261, slices.Concat(run("b", 261, 290), run("a", 1, 20), run("b", 1, 260))},
	} {
		t.Run(name, func(t *testing.T) {
			e := newEdge(t, testkit.StartMosquitto(t, "").Addr, story.earlier)
			e.stream = e.spool.Begin(spool.Stream{Boot: "b"})
			e.measure(story.present)
			e.timing = uplink.DefaultTiming()
			cloud, link := standin.Start(t, e.enrolment, standin.Store), e.uplink()
			link.Lead(spool.ID{Boot: "b", Seq: story.lead}, []byte(`{"v":1}`))
			e.run(link)
			e.awaitEmpty()
			if got := arrivals(cloud); !slices.Equal(got, story.want) {
				t.Errorf("they came as %v", got)
			}
			for _, data := range cloud.Received() {
				if jumps := data.Jump != nil && string(data.Jump.Rules) == `{"v":1}`; jumps != (data.Boot == "b" && data.Seq == story.jumpsAt) {
					t.Errorf("got %+v", data)
				}
			}
		})
	}
}

func TestABacklogThatIsNotAcknowledgedHoldsUpNoLiveMessage(t *testing.T) {
	t.Parallel()
	e := newEdge(t, testkit.StartMosquitto(t, "").Addr, 301)
	cloud := standin.Start(t, e.enrolment, func(data wire.Data) *wire.Ack {
		if data.Seq <= 300 {
			return nil
		}
		return standin.Store(data)
	})
	e.timing.Resend = time.Second
	link := e.uplink()
	link.Lead(spool.ID{Boot: "a", Seq: 301}, nil)
	e.run(link)
	for range 5 {
		e.measure(1)
		testkit.Eventually(t, "the live message", func() bool { return e.status().Messages == 300 })
	}
	if slices.ContainsFunc(cloud.Received(), func(data wire.Data) bool { return data.Seq > 32 && data.Seq <= 300 }) {
		t.Error("more than 32 messages of the backlog are in flight")
	}
	cloud.SetAnswer(standin.Store)
	e.awaitEmpty()
}
