package load

import (
	"crypto/rand"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"net"
	"net/http"
	"slices"
	"sync"
	"time"

	"github.com/farpulse/farpulse/shared/rules"
)

const (
	// A heart races for long enough to open the alert, and an episode lasts until the alert has resolved.
	ruleForS, racingS = 3, 5
	episodeLength     = 10 * time.Second

	maxNoticeBytes = 1 << 20
)

// provokedRule is the preset's, but quicker, so that a short run has alerts too. That makes it no cheaper to judge.
func provokedRule() rules.Rule {
	return rules.Rule{
		Kind: rules.HeartRateHigh, Severity: rules.Critical, Metric: rules.HeartRateBPM,
		Limit: 131, ForS: ruleForS, Release: 125, ReleaseForS: ruleForS,
	}
}

// alertLedger times each alert from its deciding reading to the webhook.
type alertLedger struct {
	mu sync.Mutex
	// awaited gives, for each device's undelivered alerts, when their deciding readings were published.
	awaited map[string][]time.Time
	seen    map[string]bool
	delays  []time.Duration
	// unexpected counts the alerts that no reading called for.
	expected, unexpected int
}

func newAlertLedger() *alertLedger {
	return &alertLedger{awaited: map[string][]time.Time{}, seen: map[string]bool{}}
}

func (l *alertLedger) expect(device string, publishedAt time.Time) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.awaited[device] = append(l.awaited[device], publishedAt)
	l.expected++
}

type notice struct {
	Event string
	Alert struct {
		ID       string
		DeviceID string `json:"device_id"`
		Kind     rules.Kind
	}
}

// receive takes a device's alerts for its decisions in their order. Times would not do, as the cloud may have another clock.
func (l *alertLedger) receive(n notice, now time.Time) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if n.Event != "opened" || l.seen[n.Alert.ID] {
		return
	}
	l.seen[n.Alert.ID] = true
	awaited := l.awaited[n.Alert.DeviceID]
	if n.Alert.Kind != provokedRule().Kind || len(awaited) == 0 {
		l.unexpected++
		return
	}
	l.delays, l.awaited[n.Alert.DeviceID] = append(l.delays, now.Sub(awaited[0])), awaited[1:]
}

// Alerts is what became of the alerts.
type Alerts struct {
	Expected   int `json:"expected"`
	Delivered  int `json:"delivered"`
	Unexpected int `json:"unexpected"`
	// WithinSecond counts those that took a second at most.
	WithinSecond int `json:"within_a_second"`
	// These are of the delivered ones.
	MedianS float64 `json:"median_s"`
	P99S    float64 `json:"p99_s"`
	MaxS    float64 `json:"max_s"`
}

func (l *alertLedger) sum() Alerts {
	l.mu.Lock()
	defer l.mu.Unlock()
	sum := Alerts{Expected: l.expected, Delivered: len(l.delays), Unexpected: l.unexpected}
	if slices.Sort(l.delays); sum.Delivered > 0 {
		rank := func(share float64) float64 { return l.delays[int(math.Ceil(share*float64(sum.Delivered)))-1].Seconds() }
		sum.WithinSecond, _ = slices.BinarySearch(l.delays, time.Second+1)
		sum.MedianS, sum.P99S, sum.MaxS = rank(0.5), rank(0.99), rank(1)
	}
	return sum
}

// listen serves the webhook until the server is closed.
func (l *alertLedger) listen(address string) (url string, server *http.Server, err error) {
	listener, err := net.Listen("tcp", address)
	if err != nil {
		return "", nil, fmt.Errorf("cannot listen for alerts: %w; check --listen", err)
	}
	path, routes := "/"+rand.Text(), http.NewServeMux()
	routes.HandleFunc("POST "+path, func(w http.ResponseWriter, r *http.Request) {
		var n notice
		if json.NewDecoder(io.LimitReader(r.Body, maxNoticeBytes)).Decode(&n) != nil {
			http.Error(w, "the body is not JSON", http.StatusBadRequest)
			return
		}
		l.receive(n, time.Now())
	})
	server = &http.Server{Handler: routes, ReadTimeout: networkPatience}
	go func() { _ = server.Serve(listener) }() // ends when it is closed
	return "http://" + listener.Addr().String() + path, server, nil
}
