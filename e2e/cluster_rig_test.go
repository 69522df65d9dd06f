package e2e

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"regexp"
	"slices"
	"strconv"
	"sync"
	"testing"
	"time"

	"github.com/farpulse/farpulse/testkit"
)

// cluster is three brokers and two workers on loopback, with their stores.
type cluster struct {
	t        *testing.T
	postgres *testkit.Postgres
	// stores are the flags that name the stores, and mqtt is the balancer's address.
	stores      []string
	mqtt, token string
	partitions  int
	brokers     []*clusterBroker
	workers     []*cloud
}

type clusterBroker struct {
	*testkit.Process
	t                       *testing.T
	mqtt, nats, route, http string
	args                    []string

	mu sync.Mutex
	// devices are the connections that the balancer has brought.
	devices map[net.Conn]bool
}

// newCluster starts only the stores.
func newCluster(t *testing.T, partitions int) *cluster {
	c := &cluster{t: t, postgres: testkit.StartPostgres(t), mqtt: testkit.FreeAddr(t), token: rand.Text(), partitions: partitions}
	c.stores = storesOf(t, c.postgres)
	return c
}

func (c *cluster) start(workerFlags ...string) {
	t := c.t
	t.Helper()
	var peers []string
	workerFlags = slices.Concat(workerFlags, c.stores, []string{"--public-mqtt", "tls://" + c.mqtt, "--allow-network", "127.0.0.1"})
	for range 3 {
		b := &clusterBroker{t: t, mqtt: testkit.FreeAddr(t), nats: testkit.FreeAddr(t), route: testkit.FreeAddr(t), http: testkit.FreeAddr(t), devices: map[net.Conn]bool{}}
		c.brokers, peers, workerFlags = append(c.brokers, b), append(peers, "--peer", b.route), append(workerFlags, "--nats", b.nats)
	}
	for i, b := range c.brokers {
		b.args = append([]string{
			"broker", "--name", fmt.Sprint("broker-", i), "--data", t.TempDir(), "--postgres", c.postgres.URL, "--partitions", strconv.Itoa(c.partitions),
			"--tls", "--mqtt", b.mqtt, "--nats", b.nats, "--route", b.route, "--http", b.http,
		}, peers...)
		b.start()
	}
	for _, b := range c.brokers {
		b.Await("a broker to be ready", b.healthy)
	}
	c.balance()
	for range 2 {
		worker := &cloud{t: t, dir: t.TempDir(), httpAddr: testkit.FreeAddr(t), token: c.token}
		worker.args = append([]string{"serve", "--data", worker.dir, "--http", worker.httpAddr}, workerFlags...)
		worker.start()
		c.workers = append(c.workers, worker)
	}
	c.awaitEvenShares()
}

func (b *clusterBroker) start() { b.Process = testkit.Start(b.t, command(cloudProgram, b.args...)) }

func (b *clusterBroker) healthy() bool {
	response, err := (&http.Client{Timeout: 5 * time.Second}).Get("http://" + b.http + "/healthz")
	return err == nil && response.Body.Close() == nil && response.StatusCode == http.StatusOK
}

func (b *clusterBroker) connections() int {
	b.mu.Lock()
	defer b.mu.Unlock()
	return len(b.devices)
}

func (c *cluster) busiestFirst() []*clusterBroker {
	return slices.SortedFunc(slices.Values(c.brokers), func(a, b *clusterBroker) int { return cmp.Compare(b.connections(), a.connections()) })
}

func (c *cluster) awaitEvenShares() {
	c.t.Helper()
	testkit.Eventually(c.t, "each worker to read half of the partitions", func() bool {
		return !slices.ContainsFunc(c.workers, func(w *cloud) bool {
			return w.metric("farpulse_cluster_partitions_held") != float64(c.partitions/2) || w.metric("farpulse_cluster_partitions_unread") > 0
		})
	})
}

func (c *cloud) metric(name string) float64 {
	c.t.Helper()
	response, err := c.open(c.t.Context(), "/metrics")
	must(c.t, err)
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	must(c.t, err)
	line := regexp.MustCompile(`(?m)^` + regexp.QuoteMeta(name) + ` (\S+)$`).FindSubmatch(text)
	if line == nil {
		c.t.Fatalf("there is no metric %s", name)
	}
	value, err := strconv.ParseFloat(string(line[1]), 64)
	must(c.t, err)
	return value
}

// open fails unless a worker answers with success.
func (c *cloud) open(ctx context.Context, path string) (*http.Response, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, "http://"+c.httpAddr+path, nil)
	if err != nil {
		return nil, err
	}
	request.Header.Set("Authorization", "Bearer "+c.token)
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return nil, err
	}
	if response.StatusCode != http.StatusOK {
		return nil, errors.Join(errors.New(response.Status), response.Body.Close())
	}
	return response, nil
}

// balance does what deploy/cluster/haproxy.cfg asks for: devices go to the brokers in turn, and are taken off one that is unwell.
func (c *cluster) balance() {
	listener, err := net.Listen("tcp", c.mqtt)
	must(c.t, err)
	var running sync.WaitGroup
	running.Go(func() {
		for turn := 0; ; turn++ {
			device, err := listener.Accept()
			if err != nil {
				return
			}
			running.Go(func() { c.brokers[turn%len(c.brokers)].carry(device) })
		}
	})
	for _, b := range c.brokers {
		running.Go(func() {
			for ; c.t.Context().Err() == nil; time.Sleep(500 * time.Millisecond) {
				if !b.healthy() {
					b.dropDevices()
				}
			}
			b.dropDevices()
		})
	}
	c.t.Cleanup(func() {
		must(c.t, listener.Close())
		running.Wait()
	})
}

func (b *clusterBroker) carry(device net.Conn) {
	defer func() { _ = device.Close() }()
	broker, err := net.Dial("tcp", b.mqtt)
	if err != nil {
		return
	}
	defer func() { _ = broker.Close() }()
	b.mu.Lock()
	b.devices[device] = true
	b.mu.Unlock()
	ended := make(chan struct{}, 2)
	for _, way := range [][2]net.Conn{{device, broker}, {broker, device}} {
		go func() {
			_, _ = io.Copy(way[0], way[1])
			ended <- struct{}{}
		}()
	}
	select {
	case <-ended:
	case <-b.t.Context().Done():
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	delete(b.devices, device)
}

func (b *clusterBroker) dropDevices() {
	b.mu.Lock()
	defer b.mu.Unlock()
	for device := range b.devices {
		_ = device.Close()
	}
}
