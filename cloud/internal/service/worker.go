package service

import (
	"context"
	"crypto/tls"
	"encoding/json"
	"errors"
	"fmt"
	"path/filepath"
	"strings"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"github.com/farpulse/farpulse/cloud/internal/cluster"
	"github.com/farpulse/farpulse/cloud/internal/database"
	"github.com/farpulse/farpulse/cloud/internal/infer/live"
	"github.com/farpulse/farpulse/cloud/internal/pause"
	"github.com/farpulse/farpulse/cloud/internal/registry"
)

const (
	joinTimeout = time.Minute
	// A worker leaves its devices to others once it has been without the database for this long.
	databasePatience = 5 * time.Second
	// A status that lies further behind a device's latest reading is from before another worker's turn.
	statusCurrentFor = 15 * time.Second
)

func (o *Options) checkCluster() error {
	switch {
	case !o.inCluster():
		return nil
	case o.Postgres.URL == "" || o.Influx.URL == "":
		return errors.New("--nats needs --postgres and --influx-url, since workers cannot share SQLite")
	case o.Broker.URL != "":
		return errors.New("--nats and --broker both name the brokers; give one")
	case o.PublicMQTT == "":
		return errors.New("--nats needs --public-mqtt, the one address at which devices reach the brokers")
	default:
		return checkRemotes("--nats", o.NATS)
	}
}

func checkRemotes(flag string, addresses []string) error {
	for _, address := range addresses {
		if host, port, err := splitAddress(address); err != nil || isWildcard(host) || port == 0 || strings.ContainsAny(host, "/@") {
			return fmt.Errorf("%s %q is not a broker's address; give HOST:PORT, such as 10.0.0.1:4222", flag, address)
		}
	}
	return nil
}

// clusterCertificate has a key that only those who can read the database hold.
func clusterCertificate(ctx context.Context, db *database.DB, dataDir string, now time.Time) (*tls.Certificate, error) {
	return selfMade(ctx, db, "cluster", filepath.Join(dataDir, "cluster.pem"), nil, now)
}

func (s *Service) joinCluster() error {
	own, err := clusterCertificate(s.ctx, s.db, s.options.DataDir, s.now())
	if err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(s.ctx, joinTimeout)
	defer cancel()
	s.worker, err = cluster.Dial(ctx, cluster.WorkerConfig{
		Brokers: s.options.NATS, Certificate: own, Pages: &s.events, Answer: s.answerStatus,
		Able: func() bool { return !s.lostDatabase.Load() }, Now: s.now, Log: s.log,
	})
	if err != nil {
		return err
	}
	s.link, s.events.Relay, s.BrokerURL = s.worker, s.worker, s.options.PublicMQTT
	s.closers = append(s.closers, s.worker.Close)
	if s.worker.Pin != "" && isPlainMQTT(s.BrokerURL) {
		return errors.New("the brokers speak TLS, but --public-mqtt does not; use tls://")
	}
	return nil
}

func (s *Service) watchDatabase(ctx context.Context) {
	for answered := time.Now(); s.worker != nil && pause.For(ctx, time.Second); {
		ctx, cancel := context.WithTimeout(ctx, databasePatience)
		if s.db.Reader.PingContext(ctx) == nil {
			answered = time.Now()
		}
		cancel()
		s.lostDatabase.Store(time.Since(answered) > databasePatience)
	}
}

// statusQuestion is all that a model's status takes from a device.
type statusQuestion struct{ Device, Model, Person string }

// modelStatus asks the worker that reads the device.
func (s *Service) modelStatus(device registry.Device) live.Status {
	own := s.models.Status(device)
	if s.worker == nil || device.Latest.Reading == nil {
		return own
	}
	question, _ := json.Marshal(statusQuestion{device.ID, device.Model, device.Current().PersonID})
	var status live.Status
	answer, err := s.worker.Ask(device.ID, question)
	if err == nil {
		err = json.Unmarshal(answer, &status)
	}
	switch {
	case err != nil && own.Time.IsZero():
		return own // it has no values, and says why
	case err != nil, !status.Time.IsZero() && device.Latest.Reading.Time.Sub(status.Time) > statusCurrentFor:
		return live.Status{Name: own.Name, Reason: live.ReasonCatchingUp}
	default:
		return status
	}
}

func (s *Service) answerStatus(text []byte) []byte {
	var asked statusQuestion
	if json.Unmarshal(text, &asked) != nil {
		return nil
	}
	device := registry.Device{ID: asked.Device, Model: asked.Model, Assignments: []registry.Assignment{{PersonID: asked.Person}}}
	answer, _ := json.Marshal(s.models.Status(device)) // the asker cannot read nothing either
	return answer
}

func (s *Service) registerClusterMetrics(metrics prometheus.Registerer) {
	gauge := func(name, help string, of func(cluster.Standing) int) {
		promauto.With(metrics).NewGaugeFunc(prometheus.GaugeOpts{Name: name, Help: help}, func() float64 { return float64(of(s.worker.Standing())) })
	}
	gauge("farpulse_cluster_workers", "Workers that take partitions.", func(c cluster.Standing) int { return c.Workers })
	gauge("farpulse_cluster_partitions_held", "Partitions that this worker reads.", func(c cluster.Standing) int { return c.Held })
	gauge("farpulse_cluster_partitions_unread", "Partitions that no worker is known to read.", func(c cluster.Standing) int { return c.Unread })
}
