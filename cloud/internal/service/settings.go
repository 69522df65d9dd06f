package service

import (
	"context"
	"maps"
	"sync"

	"github.com/farpulse/farpulse/cloud/internal/broker"
	"github.com/farpulse/farpulse/cloud/internal/registry"
	"github.com/farpulse/farpulse/shared/wire"
)

// settingsSync keeps the broker's retained settings equal to the registry's.
type settingsSync struct {
	registry *registry.Registry
	link     *broker.Link
	wake     chan struct{}

	mu    sync.Mutex
	stale staleSettings
}

type staleSettings struct {
	all     bool
	devices map[string]bool
}

func newSettingsSync(devices *registry.Registry, link *broker.Link) *settingsSync {
	return &settingsSync{registry: devices, link: link, wake: make(chan struct{}, 1), stale: staleSettings{devices: map[string]bool{}}}
}

func (s *settingsSync) markDevice(id string) {
	s.mark(staleSettings{devices: map[string]bool{id: true}})
}

// markAll is for a new connection, since the broker may have forgotten everything.
func (s *settingsSync) markAll() { s.mark(staleSettings{all: true}) }

func (s *settingsSync) mark(more staleSettings) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.stale.all = s.stale.all || more.all
	maps.Copy(s.stale.devices, more.devices)
	select {
	case s.wake <- struct{}{}:
	default:
	}
}

func (s *settingsSync) take() staleSettings {
	s.mu.Lock()
	defer s.mu.Unlock()
	taken := s.stale
	s.stale = staleSettings{devices: map[string]bool{}}
	return taken
}

// run tries again until the broker has taken them. The link reports why it has not.
func (s *settingsSync) run(ctx context.Context) {
	for {
		select {
		case <-ctx.Done():
			return
		case <-s.wake:
		}
		if stale := s.take(); s.publish(ctx, stale) != nil && sleep(ctx, tickInterval) {
			s.mark(stale)
		}
	}
}

func (s *settingsSync) publish(ctx context.Context, stale staleSettings) error {
	if stale.all {
		ids, err := s.registry.WithSettings(ctx)
		if err != nil {
			return err
		}
		for _, id := range ids {
			stale.devices[id] = true
		}
	}
	for id := range stale.devices {
		device, err := s.registry.Identify(ctx, id)
		if err != nil {
			return err
		}
		payload, err := wire.Encode(wire.Settings{Version: wire.Version, Device: id, Revision: device.SettingsRevision, Method: device.Method})
		if err != nil {
			return err
		}
		topic := wire.SettingsTopic(id)
		if err := s.link.Retain(ctx, topic, wire.Sign(payload, topic, device.Secret.SigningKey())); err != nil {
			return err
		}
		delete(stale.devices, id)
	}
	return nil
}
