package cluster

import (
	"context"
	"crypto/rand"
	"crypto/tls"
	"encoding/json"
	"errors"
	"log/slog"
	"net"
	"net/url"
	"strconv"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"

	"github.com/farpulse/farpulse/cloud/internal/broker"
	"github.com/farpulse/farpulse/cloud/internal/pause"
)

const (
	probeInterval    = time.Second
	handshakeTimeout = 10 * time.Second
	// maxPayloadBytes has room for the event of a backlog's phase, which is written out in full.
	maxPayloadBytes = 8 << 20
)

// Listener is where a server listens.
type Listener struct {
	Host string
	Port int
}

// NodeConfig is what a [Node] needs.
type NodeConfig struct {
	About
	// Name is the broker's own, and never changes.
	Name string
	// Dir keeps which streams there are. Their messages are in memory.
	Dir             string
	Workers, Routes Listener
	// Peers are the HOST:PORT of every broker's Routes, this one's included.
	Peers []string
	// Certificate is the one that every broker and worker has the key of.
	Certificate *tls.Certificate
	Log         *slog.Logger
}

// Node is a member of the NATS cluster.
type Node struct {
	config     NodeConfig
	server     *server.Server
	connection *nats.Conn
	leaf       *url.URL
	probes     atomic.Int64
}

// StartNode listens, and looks for its peers.
func StartNode(config NodeConfig) (*Node, error) {
	n := &Node{config: config}
	options := n.options()
	var err error
	if n.server, err = server.NewServer(options); err != nil {
		return nil, err
	}
	err = errors.Join(n.server.GlobalAccount().AddMapping(partitioning(config.Partitions)), broker.Start(n.server, "the NATS server", config.Log))
	if err == nil {
		n.connection, err = nats.Connect("", nats.InProcessServer(n.server), nats.MaxReconnects(-1), nats.ErrorHandler(logFaults(config.Log)))
	}
	if err != nil {
		broker.Stop(n.server)
		return nil, err
	}
	leaf := options.LeafNode
	n.leaf = &url.URL{Scheme: "nats", User: url.UserPassword(leaf.Username, leaf.Password), Host: net.JoinHostPort(leaf.Host, strconv.Itoa(leaf.Port))}
	return n, nil
}

func (n *Node) options() *server.Options {
	c := n.config
	options := &server.Options{
		ServerName: c.Name, NoSigs: true, Host: c.Workers.Host, Port: c.Workers.Port, PingInterval: pingInterval, MaxPayload: maxPayloadBytes,
		TLSConfig: mutualTLS(c.Certificate), TLSVerify: true, TLSTimeout: handshakeTimeout.Seconds(),
		JetStream: true, StoreDir: c.Dir, JetStreamMaxMemory: 2 * int64(c.Partitions) * maxPartitionBytes, JetStreamMaxStore: 1 << 30,
		Cluster: server.ClusterOpts{
			Name: "farpulse", Host: c.Routes.Host, Port: c.Routes.Port, NoAdvertise: true, PingInterval: pingInterval,
			TLSConfig: mutualTLS(c.Certificate), TLSTimeout: handshakeTimeout.Seconds(),
		},
		LeafNode: server.LeafNodeOpts{
			Host: "127.0.0.1", Port: server.RANDOM_PORT, NoAdvertise: true,
			Username: "mqtt", Password: rand.Text(), AuthTimeout: handshakeTimeout.Seconds(),
			Compression: server.CompressionOpts{Mode: server.CompressionOff},
		},
	}
	for _, peer := range c.Peers {
		options.Routes = append(options.Routes, &url.URL{Scheme: "nats-route", Host: peer})
	}
	return options
}

// Leaf is the way in for this process's MQTT broker. Its password lasts for this run alone.
func (n *Node) Leaf() *url.URL { return n.leaf }

// HasMajority reports whether this node and those that it reaches are most of the cluster.
func (n *Node) HasMajority() bool { return 2*(n.server.NumRemotes()+1) > len(n.config.Peers) }

// Listen answers workers from now on. The functions must not block for long.
func (n *Node) Listen(onSettings func(), disconnect func(device string)) error {
	about, err := json.Marshal(n.config.About)
	return errors.Join(err, subscribe(n.connection, map[string]nats.MsgHandler{
		aboutSubject:      func(m *nats.Msg) { _ = m.Respond(about) }, // the worker asks again
		settingsSubject:   func(*nats.Msg) { onSettings() },
		disconnectSubject: func(m *nats.Msg) { disconnect(string(m.Data)) },
	}))
}

// Probe sends messages through every partition until ctx ends. By these, workers tell quiet devices from a broken way.
func (n *Node) Probe(ctx context.Context) {
	for count := []byte(strconv.Itoa(n.config.Partitions)); ctx.Err() == nil; pause.For(ctx, probeInterval) {
		for partition := range n.config.Partitions {
			_ = n.connection.Publish(partitionSubject(partition, probeToken), count) // the workers tell when none arrives
		}
		n.probes.Add(1)
	}
}

// Probes counts the rounds of [Node.Probe].
func (n *Node) Probes() int64 { return n.probes.Load() }

// Close hands over what this node leads, and returns once it has stopped.
func (n *Node) Close() {
	n.connection.Close()
	broker.Stop(n.server)
}

func subscribe(connection *nats.Conn, handlers map[string]nats.MsgHandler) error {
	for subject, handler := range handlers {
		if _, err := connection.Subscribe(subject, handler); err != nil {
			return err
		}
	}
	return nil
}

func logFaults(log *slog.Logger) nats.ErrHandler {
	return func(_ *nats.Conn, _ *nats.Subscription, err error) {
		log.Warn("the connection to NATS reports a fault", "error", err)
	}
}
