package broker

import (
	"errors"
	"log/slog"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"golang.org/x/time/rate"
)

const startTimeout = time.Minute

// Start returns once a NATS server listens. The log calls it by that name. Call [Stop] even after an error.
func Start(nats *server.Server, name string, log *slog.Logger) error {
	faults := &natsLog{name: name, log: log, errors: rate.Sometimes{First: 5, Interval: 10 * time.Second}}
	nats.SetLogger(faults, false, false)
	nats.Start() // returns once it listens or has failed to
	if err := faults.failure(); err != nil {
		return err
	}
	if !nats.ReadyForConnections(startTimeout) {
		return errors.New("it did not start in time")
	}
	return nil
}

// Stop returns once a NATS server has stopped.
func Stop(nats *server.Server) {
	nats.SetLogger(nil, false, false)
	nats.Shutdown()
	nats.WaitForShutdown()
}
