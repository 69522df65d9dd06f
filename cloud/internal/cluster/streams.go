package cluster

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"time"

	"github.com/nats-io/nats.go/jetstream"
	"golang.org/x/sync/errgroup"

	"github.com/farpulse/farpulse/cloud/internal/pause"
)

const (
	// Replicas is how many brokers hold each partition, and so the least that a cluster has.
	Replicas = 3
	// A partition keeps enough for a change of worker. An older message would make a dead device seem alive.
	maxPartitionAge   = 10 * time.Second
	maxPartitionBytes = 32 << 20

	partitionsKey = "partitions"
	maxMadeAtOnce = 16
	makeTimeout   = 5 * time.Second
	complainEvery = 10 * time.Second
)

var errOtherPartitions = errors.New("give every broker the same --partitions; to change it, stop them all and empty their --data")

// Join waits for the cluster, and makes the partitions that it lacks.
func (n *Node) Join(ctx context.Context) error {
	js, err := jetstream.New(n.connection)
	if err != nil {
		return err
	}
	for complained := time.Now(); ; {
		err := n.makePartitions(ctx, js)
		if err == nil || errors.Is(err, errOtherPartitions) {
			return err
		}
		if !pause.For(ctx, retryInterval) {
			return ctx.Err()
		}
		if time.Since(complained) >= complainEvery {
			complained = time.Now()
			n.config.Log.Warn("waiting for the other brokers; check that they run, and check --peer",
				"reached", n.server.NumRemotes(), "others", len(n.config.Peers)-1, "error", err)
		}
	}
}

func (n *Node) makePartitions(ctx context.Context, js jetstream.JetStream) error {
	if !n.server.JetStreamIsCurrent() {
		return errors.New("JetStream has no leader")
	}
	// The first goes alone, so that of two brokers that disagree only one makes any.
	if err := n.makePartition(ctx, js, 0); err != nil {
		return err
	}
	var making errgroup.Group
	making.SetLimit(maxMadeAtOnce)
	for partition := 1; partition < n.config.Partitions; partition++ {
		making.Go(func() error { return n.makePartition(ctx, js, partition) })
	}
	return making.Wait()
}

func (n *Node) makePartition(ctx context.Context, js jetstream.JetStream, partition int) error {
	ctx, cancel := context.WithTimeout(ctx, makeTimeout)
	defer cancel()
	count := strconv.Itoa(n.config.Partitions)
	stream, err := js.Stream(ctx, streamName(partition))
	if errors.Is(err, jetstream.ErrStreamNotFound) {
		if n.server.NumRemotes() < len(n.config.Peers)-1 {
			return errors.New("a new cluster needs every broker, so that each gets its part")
		}
		stream, err = js.CreateStream(ctx, jetstream.StreamConfig{
			Name: streamName(partition), Subjects: []string{partitionSubject(partition, "*")}, Metadata: map[string]string{partitionsKey: count},
			Storage: jetstream.MemoryStorage, Replicas: Replicas, MaxAge: maxPartitionAge, MaxBytes: maxPartitionBytes, NoAck: true,
		})
	}
	if err != nil {
		return err
	}
	if made := stream.CachedInfo().Config.Metadata[partitionsKey]; made != count {
		return fmt.Errorf("the cluster has %s partitions, not %s; %w", made, count, errOtherPartitions)
	}
	return makeConsumer(ctx, stream)
}

// makeConsumer also replaces one that is ahead of its stream, and so would deliver nothing. Both are
// in memory, and brokers that restart in quick succession can lose one and keep the other.
func makeConsumer(ctx context.Context, stream jetstream.Stream) error {
	consumer, err := stream.Consumer(ctx, consumerName)
	if err == nil {
		var info *jetstream.StreamInfo
		if info, err = stream.Info(ctx); err != nil || consumer.CachedInfo().Delivered.Stream <= info.State.LastSeq {
			return err
		}
		err = stream.DeleteConsumer(ctx, consumerName)
	}
	if err == nil || errors.Is(err, jetstream.ErrConsumerNotFound) {
		_, err = stream.CreateConsumer(ctx, consumerConfig())
	}
	return err
}

func consumerConfig() jetstream.ConsumerConfig {
	return jetstream.ConsumerConfig{
		Durable: consumerName, AckPolicy: jetstream.AckNonePolicy, MemoryStorage: true,
		PriorityPolicy: jetstream.PriorityPolicyPinned, PriorityGroups: []string{priorityGroup}, PinnedTTL: lapse,
	}
}
