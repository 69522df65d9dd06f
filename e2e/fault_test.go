package e2e

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"net/http"
	"slices"
	"testing"
	"time"

	"github.com/eclipse/paho.mqtt.golang/packets"

	"github.com/farpulse/farpulse/shared/rules"
	"github.com/farpulse/farpulse/testkit"
)

var (
	faultCount = flag.Int("faults", 8, "how many faults TestFaults deals to each kind of cloud")
	faultSeed  = flag.Uint64("fault-seed", 1, "the seed of its faults and of its simulated sleeper")
)

const (
	// A fault lasts up to shortFault. One in longEvery outlasts the time-outs of edge, rules and store.
	shortFault, longFault = 1500 * time.Millisecond, 20 * time.Second
	longEvery             = 20
	// One fault in pairEvery has a second at the same time.
	pairEvery = 4
	// strikeWithin of its cue, a fault finds the message at any step between broker and acknowledgement.
	strikeWithin = 4 * time.Millisecond

	policyHook, operatorHook = "/policy", "/operator"
)

// fault is one way of doing harm.
type fault struct {
	name         string
	strike, heal func()
	// rank orders the healing of faults that end together, since a cloud needs its servers to start.
	rank int
	// target is the same for faults that cannot be at the same time.
	target any
}

// faultRun is one cloud with its edges, and all that can be done to them.
type faultRun struct {
	t       *testing.T
	chance  *rand.Rand
	traffic *traffic
	cloud   *cloud
	site    string
	rules   []rules.Rule
	sources sources
	faults  []fault
	proxies []*proxy
	// edges are running; all includes those that have finished.
	edges, all []*faultedEdge
}

// TestFaults is described in docs/reliability.md.
func TestFaults(t *testing.T) {
	t.Parallel()
	for name, start := range map[string]func(*faultRun) store{"SQLite and the embedded broker": startBuiltIn, "InfluxDB and Mosquitto": startOutside} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r := &faultRun{t: t, chance: rand.New(rand.NewPCG(*faultSeed, 0)), traffic: watchTraffic(t)}
			stored := start(r)
			r.startEdges()
			r.deal(*faultCount)
			for _, e := range r.edges {
				e.finish()
			}
			r.check(stored)
		})
	}
}

func startBuiltIn(r *faultRun) store {
	broker := testkit.FreeAddr(r.t)
	r.startCloud(broker, "--mqtt", broker)
	return sqliteStore(r.t, r.cloud.dir)
}

func startOutside(r *faultRun) store {
	broker, influx := testkit.StartMosquitto(r.t, ""), testkit.StartInfluxServer(r.t)
	r.faults = append(r.faults,
		fault{name: "kill Mosquitto", strike: broker.Kill, heal: broker.Start, target: broker},
		fault{name: "kill InfluxDB", strike: influx.Kill, heal: influx.Start, target: influx})
	r.startCloud(broker.Addr, "--broker", "tcp://"+r.addProxy("cloud and broker", broker.Addr, func(*packets.PublishPacket) {}),
		"--influx-url", "http://"+r.addProxy("cloud and InfluxDB", influx.Addr, nil), "--influx-bucket", "farpulse")
	return influxStore(r.t, influx.Addr)
}

func (r *faultRun) startCloud(broker string, flags ...string) {
	r.cloud = serve(r.t, append(flags, "--public-mqtt", "tcp://"+r.addProxy("edges and broker", broker, r.traffic.see),
		"--webhook", r.traffic.hookURL+operatorHook, "--allow-network", "127.0.0.1", "--silent-after", "24h")...)
	kill := fault{name: "kill the cloud", strike: func() { r.cloud.Kill() }, heal: r.cloud.start, rank: 1, target: r.cloud}
	killAtAck := kill
	killAtAck.name, killAtAck.strike = "kill the cloud as it acknowledges", func() {
		cued, _ := r.traffic.expect(onAcknowledgement)
		select {
		case <-cued:
		case <-time.After(shortFault): // another fault may hold it back
		}
		r.cloud.Kill()
	}
	r.faults = append(r.faults, kill, killAtAck)

	add := func(route, body string) string {
		return decode[struct{ ID string }](r.t, r.cloud.call(http.MethodPost, route, body)).ID
	}
	r.site = add("/sites", `{"name": "Oak House"}`)
	channel := add("/channels", `{"name": "Pager", "type": "webhook", "url": "`+r.traffic.hookURL+policyHook+`"}`)
	add("/policies", `{"name": "All", "steps": [{"targets": [{"channel_id": "`+channel+`"}]}]}`)
	r.rules = decode[struct{ Effective []rules.Rule }](r.t, r.cloud.call(http.MethodPut, "/sites/"+r.site+"/rules", quickRules)).Effective
}

// addProxy gives the address that stands for the server's.
func (r *faultRun) addProxy(between, server string, watch func(*packets.PublishPacket)) string {
	p := startProxy(r.t, server, r.chance.Uint64(), watch)
	r.proxies = append(r.proxies, p)
	kinds := []mischief{cut, stall}
	if watch != nil {
		kinds = append(kinds, repeat, reorder, lose)
	}
	for _, m := range kinds {
		r.faults = append(r.faults, fault{name: fmt.Sprint(m, " between ", between), strike: func() { p.set(m) }, heal: func() { p.set(behave) }, target: p})
	}
	return p.addr
}

func (r *faultRun) startEdges() {
	r.sources = makeSources(r.t, r.rules, *faultSeed)
	r.traffic.follow(r.sources)
	r.edges = []*faultedEdge{r.startInRealTime(), r.startInRealTime("--metered"), r.startReplay("phase"), r.startReplay("vitals")}
	for i, name := range []string{"the edge in real time", "the metered edge", "the replay with phase", "the replay of vitals"} {
		r.faults = append(r.faults, fault{name: "kill " + name, strike: func() { r.edges[i].kill() }, heal: func() { r.edges[i].start() }, target: i})
	}
}

// deal takes the faults from a shuffled deck, so that each kind comes equally often.
func (r *faultRun) deal(count int) {
	// The kills lie on top, so that a short run has them all.
	var deck []fault
	for _, f := range r.faults {
		if _, isLink := f.target.(*proxy); !isLink {
			deck = append(deck, f)
		}
	}
	r.chance.Shuffle(len(deck), func(i, j int) { deck[i], deck[j] = deck[j], deck[i] })
	cues, inFlight := map[cue]int{}, 0
	for dealt, round := 0, 1; dealt < count; round++ {
		for len(deck) < 2 {
			for _, i := range r.chance.Perm(len(r.faults)) {
				deck = append(deck, r.faults[i])
			}
		}
		hand, lasts := deck[:1], time.Duration(r.chance.Int64N(int64(shortFault)))
		if r.chance.IntN(pairEvery) == 0 && deck[0].target != deck[1].target && dealt+1 < count {
			hand = deck[:2]
		}
		if round%longEvery == 0 {
			lasts = longFault
		}
		moment := []cue{onReading, onDecidingReading, onPost}[round%3]
		if r.play(hand, moment, lasts) {
			inFlight += len(hand)
		}
		cues[moment] += len(hand)
		deck, dealt = deck[len(hand):], dealt+len(hand)
	}
	hits := map[mischief]int{}
	for _, p := range r.proxies {
		for _, m := range []mischief{repeat, reorder, lose} {
			hits[m] += p.hitsOf(m)
		}
	}
	r.t.Logf("seed %d: %d faults, %d while their cue was unanswered; their cues: %v; messages hit: %v", *faultSeed, count, inFlight, cues, hits)
}

// play reports whether the cue was still unanswered when the faults struck.
func (r *faultRun) play(hand []fault, moment cue, lasts time.Duration) (inFlight bool) {
	r.await(onAcknowledgement)()
	struck := r.await(moment)
	time.Sleep(time.Duration(r.chance.Int64N(int64(strikeWithin))))
	inFlight = moment == onPost || r.traffic.cueIsUnanswered()
	for _, f := range hand {
		f.strike()
		r.t.Logf("%s: %s for %v, on %s", time.Now().Format("15:04:05.000"), f.name, lasts.Round(time.Millisecond), moment)
	}
	struck()
	time.Sleep(lasts)
	for _, f := range slices.SortedStableFunc(slices.Values(hand), func(a, b fault) int { return a.rank - b.rank }) {
		f.heal()
	}
	return inFlight
}

// await keeps the edges at work until the cue.
func (r *faultRun) await(moment cue) (struck func()) {
	const tendEvery = 100 * time.Millisecond
	cued, struck := r.traffic.expect(moment)
	for deadline := time.After(testkit.Patience); ; {
		select {
		case <-cued:
			return struck
		case <-deadline:
			r.t.Fatalf("waited %v for %s", testkit.Patience, moment)
		case <-time.After(tendEvery):
			r.tend()
		}
	}
}
