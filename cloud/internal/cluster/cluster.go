// Package cluster spreads devices over workers through NATS JetStream.
//
// A [Node] is one broker's part of the NATS cluster. It sorts devices' messages into partitions, each a short
// stream whose consumer JetStream pins to one [Worker] at a time. Nothing here need last: an edge repeats
// whatever the cloud has not acknowledged.
package cluster

import (
	"crypto/tls"
	"errors"
	"strconv"
	"time"

	"github.com/farpulse/farpulse/shared/wire"
)

// The subjects. Those of the protocol's own topics begin with farpulse.v1.
const (
	// partitionPrefix is followed by the partition's number, and by a device's id or probeToken.
	partitionPrefix = "farpulse.partition."
	// probeToken is no device's id.
	probeToken = "-probe"

	aboutSubject      = "farpulse.brokers.about"
	settingsSubject   = "farpulse.brokers.settings"
	disconnectSubject = "farpulse.brokers.disconnect"

	notesSubject = "farpulse.workers"
	// These are followed by a worker's name.
	eventsPrefix    = "farpulse.events."
	questionsPrefix = "farpulse.questions."
)

const (
	consumerName, priorityGroup = "workers", "workers"

	// lapse is how long a worker may be silent before it loses its partitions.
	lapse = 3 * time.Second
	// pingInterval finds a connection that has stalled, at the third ping.
	pingInterval   = 2 * time.Second
	requestTimeout = 2 * time.Second
	retryInterval  = 200 * time.Millisecond
)

// About is what the brokers tell a worker.
type About struct {
	Partitions int
	// Pin names the certificate that devices see, if they speak TLS.
	Pin string
}

func streamName(partition int) string { return "farpulse-" + strconv.Itoa(partition) }

func partitionSubject(partition int, last string) string {
	return partitionPrefix + strconv.Itoa(partition) + "." + last
}

// partitioning is the subject transform from a device's data topic to its partition.
func partitioning(partitions int) (from, to string) {
	return "farpulse.v1.*.data", partitionPrefix + "{{partition(" + strconv.Itoa(partitions) + ",1)}}.{{wildcard(1)}}"
}

// mutualTLS lets in, and trusts, only who holds the certificate's key. It serves both ends of a connection.
func mutualTLS(certificate *tls.Certificate) *tls.Config {
	pin := wire.PinOf(certificate.Leaf)
	return &tls.Config{
		Certificates: []tls.Certificate{*certificate}, ClientAuth: tls.RequireAnyClientCert, MinVersion: tls.VersionTLS13,
		InsecureSkipVerify: true, // the key takes the place of a chain
		VerifyConnection: func(state tls.ConnectionState) error {
			if len(state.PeerCertificates) == 0 || wire.PinOf(state.PeerCertificates[0]) != pin {
				return errors.New("the other end does not hold this cluster's key; give every broker and worker the same --postgres")
			}
			return nil
		},
	}
}
