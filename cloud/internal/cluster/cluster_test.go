package cluster

import (
	"bytes"
	"context"
	"crypto/tls"
	"encoding/json"
	"fmt"
	"net"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	paho "github.com/eclipse/paho.mqtt.golang"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/farpulse/farpulse/cloud/internal/broker"
	"github.com/farpulse/farpulse/cloud/internal/certificate"
	ct "github.com/farpulse/farpulse/cloud/internal/cloudtest"
	"github.com/farpulse/farpulse/shared/wire"
	"github.com/farpulse/farpulse/testkit"
)

const testPartitions = 4

func certificateOf(t *testing.T, key byte) *tls.Certificate {
	return ct.Must(certificate.SelfMade(filepath.Join(t.TempDir(), "pem"), bytes.Repeat([]byte{key}, 32), nil, time.Now()))
}

func listenerAt(address string) Listener {
	host, port, _ := net.SplitHostPort(address)
	return Listener{host, ct.Must(strconv.Atoi(port))}
}

// startNodes gives them with their addresses for workers.
func startNodes(t *testing.T) (nodes []*Node, addresses []string) {
	peers := []string{testkit.FreeAddr(t), testkit.FreeAddr(t), testkit.FreeAddr(t)}
	for i, peer := range peers {
		addresses = append(addresses, testkit.FreeAddr(t))
		node := ct.Must(StartNode(NodeConfig{
			About: About{Partitions: testPartitions}, Name: fmt.Sprint("node", i), Dir: t.TempDir(), Workers: listenerAt(addresses[i]),
			Routes: listenerAt(peer), Peers: peers, Certificate: certificateOf(t, 1), Log: new(ct.Log).Logger(),
		}))
		t.Cleanup(node.Close)
		nodes = append(nodes, node)
	}
	ctx, cancel := context.WithTimeout(t.Context(), testkit.Patience)
	defer cancel()
	for _, node := range nodes {
		ct.OK(t, node.Join(ctx))
		ct.OK(t, node.Listen(func() {}, func(string) {}))
		runUntilCleanup(t, node.Probe)
	}
	return nodes, addresses
}

func runUntilCleanup(t *testing.T, work func(context.Context)) {
	var running sync.WaitGroup
	running.Go(func() { work(t.Context()) })
	t.Cleanup(running.Wait)
}

type noPages struct{}

func (noPages) Wishes() []json.RawMessage              { return nil }
func (noPages) Follow(string, []json.RawMessage) error { return nil }
func (noPages) Receive([]byte) error                   { return nil }
func (noPages) Interrupt()                             {}

// echo is a worker that acknowledges each message, and answers each question, with its name.
type echo struct {
	*Worker
	unable atomic.Bool
}

func startEcho(t *testing.T, name string, brokers []string) *echo {
	e := &echo{}
	e.Worker = ct.Must(Dial(t.Context(), WorkerConfig{
		Brokers: brokers, Certificate: certificateOf(t, 1), Pages: noPages{}, Answer: func([]byte) []byte { return []byte(name) },
		Able: func() bool { return !e.unable.Load() }, Now: time.Now, Log: new(ct.Log).Logger(),
	}))
	t.Cleanup(e.Close)
	ct.OK(t, e.Connect(t.Context(), func(topic string, _ []byte) { e.Send(strings.TrimSuffix(topic, "data")+"ack", []byte(name)) }))
	runUntilCleanup(t, e.Run)
	return e
}

// connectDevice gives a function that publishes, and gives the latest acknowledgement.
func connectDevice(t *testing.T, url, id string) func() string {
	var latest atomic.Value
	latest.Store("")
	client := paho.NewClient(paho.NewClientOptions().AddBroker(url).SetUsername(id).SetPassword(wire.Secret(id).Password()).SetProtocolVersion(4))
	t.Cleanup(func() { client.Disconnect(0) })
	await := func(token paho.Token) {
		token.Wait()
		ct.OK(t, token.Error())
	}
	await(client.Connect())
	await(client.Subscribe(wire.AckTopic(id), 1, func(_ paho.Client, m paho.Message) { latest.Store(string(m.Payload())) }))
	return func() string {
		await(client.Publish(wire.DataTopic(id), 1, false, "data"))
		return latest.Load().(string)
	}
}

func TestThreeNodesAndTwoWorkers(t *testing.T) {
	nodes, addresses := startNodes(t)
	one, two := startEcho(t, "one", addresses[:1]), startEcho(t, "two", addresses[1:])
	mqtt := ct.Must(broker.StartEmbedded(broker.EmbeddedConfig{
		Host: "127.0.0.1", ScratchDir: t.TempDir(), Cluster: nodes[2].Leaf(), Log: new(ct.Log).Logger(),
		SecretOf: func(_ context.Context, device string) (wire.Secret, error) { return wire.Secret(device), nil },
	}))
	t.Cleanup(mqtt.Close)
	mqtt.Admit()
	testkit.Eventually(t, "the MQTT broker to join", mqtt.InCluster)

	var devices []func() (reader string, agreed bool)
	for i := range 8 {
		id := fmt.Sprint("d", i)
		publish := connectDevice(t, mqtt.CloudLogin().URL, id)
		devices = append(devices, func() (string, bool) {
			reader := publish()
			answer, err := one.Ask(id, nil)
			return reader, err == nil && string(answer) == reader
		})
	}
	// awaitReaders waits until each device is read by the worker that answers for it, and they are as many as wanted.
	awaitReaders := func(heldByOne, want int) {
		testkit.Eventually(t, fmt.Sprint(want, " readers"), func() bool {
			readers, agreements := map[string]bool{}, 0
			for _, device := range devices {
				if reader, agreed := device(); agreed {
					readers[reader], agreements = true, agreements+1
				}
			}
			return agreements == len(devices) && len(readers) == want && !two.ConnectedSince().IsZero() &&
				one.Standing() == Standing{Workers: want, Held: heldByOne} && two.Standing().Held == testPartitions-heldByOne
		})
	}
	awaitReaders(testPartitions/2, 2)
	two.unable.Store(true)
	awaitReaders(testPartitions, 1)

	t.Run("mends a consumer that is ahead of its stream", func(t *testing.T) {
		js, ahead := ct.Must(jetstream.New(nodes[0].connection)), consumerConfig()
		ahead.DeliverPolicy, ahead.OptStartSeq = jetstream.DeliverByStartSequencePolicy, 1e9
		ct.OK(t, js.DeleteConsumer(t.Context(), streamName(0), consumerName))
		ct.Equal(t, "delivered", ct.Must(js.CreateConsumer(t.Context(), streamName(0), ahead)).CachedInfo().Delivered.Stream, ahead.OptStartSeq-1)
		broken := time.Now()
		ct.OK(t, nodes[0].Join(t.Context()))
		testkit.Eventually(t, "a message through it", func() bool {
			age, held := one.partitions[0].held()
			return held && age < time.Since(broken)
		})
	})
	t.Run("keeps out who lacks the key", func(t *testing.T) {
		other := certificateOf(t, 2)
		for _, certificates := range [][]tls.Certificate{nil, {*other}} {
			stranger := &tls.Config{InsecureSkipVerify: true, Certificates: certificates}
			connection, err := nats.Connect(addresses[0], nats.Secure(stranger))
			connection.Close()
			ct.Equal(t, "refused as a worker", err != nil, true)

			route := ct.Must(tls.Dial("tcp", nodes[0].config.Peers[0], stranger))
			_, err = route.Read(make([]byte, 1))
			ct.Equal(t, "refused as a broker", err != nil, true)
			_ = route.Close()
		}
		worker := &Worker{config: WorkerConfig{Brokers: addresses, Certificate: other, Log: new(ct.Log).Logger()}}
		ct.Contains(t, fmt.Sprint(worker.dial(t.Context())), "the same --postgres")
	})
	t.Run("refuses another number of partitions", func(t *testing.T) {
		other := &Node{config: nodes[0].config, server: nodes[0].server, connection: nodes[0].connection}
		other.config.Partitions++
		ct.Contains(t, fmt.Sprint(other.Join(t.Context())), "has 4 partitions, not 5")
	})
}
