package service

import (
	"context"
	"sync/atomic"

	"github.com/farpulse/farpulse/cloud/internal/broker"
	"github.com/farpulse/farpulse/cloud/internal/pause"
	"github.com/farpulse/farpulse/cloud/internal/registry"
	"github.com/farpulse/farpulse/shared/wire"
)

// settingsSync keeps the broker's retained settings equal to the registry's.
type settingsSync struct {
	registry *registry.Registry
	link     *broker.Link
	wake     chan struct{}
	forgot   atomic.Bool
	// retained gives the revision that the broker has of each device.
	retained map[string]uint64
	// onRevoked, if there is one, is told of each new revision of a revoked device.
	onRevoked func(device string)
}

func newSettingsSync(devices *registry.Registry, link *broker.Link) *settingsSync {
	return &settingsSync{registry: devices, link: link, wake: make(chan struct{}, 1), retained: map[string]uint64{}}
}

// check says that some settings may have changed.
func (s *settingsSync) check() {
	select {
	case s.wake <- struct{}{}:
	default:
	}
}

// resendAll is for a new connection, since the broker may have forgotten everything.
func (s *settingsSync) resendAll() {
	s.forgot.Store(true)
	s.check()
}

// run tries again until the broker has taken them. The link reports why it has not.
func (s *settingsSync) run(ctx context.Context) {
	for {
		select {
		case <-ctx.Done():
			return
		case <-s.wake:
		}
		if s.forgot.Swap(false) {
			clear(s.retained)
		}
		if s.publishStale(ctx) != nil && pause.For(ctx, tickInterval) {
			s.check()
		}
	}
}

func (s *settingsSync) publishStale(ctx context.Context) error {
	revisions, err := s.registry.Revisions(ctx)
	for id, revision := range revisions {
		if err == nil && s.retained[id] != revision {
			err = s.publish(ctx, id)
		}
	}
	return err
}

// publish clears the settings of a revoked device.
func (s *settingsSync) publish(ctx context.Context, id string) error {
	device, err := s.registry.Identify(ctx, id)
	if err != nil {
		return err
	}
	settings, err := s.registry.Settings(device)
	if err != nil {
		return err
	}
	payload, err := wire.Encode(settings)
	if err != nil {
		return err
	}
	topic := wire.SettingsTopic(id)
	if payload = wire.Sign(payload, topic, device.Secret.SigningKey()); device.Revoked {
		payload = []byte{}
	}
	if device.Revoked && s.onRevoked != nil {
		s.onRevoked(id)
	}
	if err = s.link.Retain(ctx, topic, payload); err == nil {
		s.retained[id] = device.SettingsRevision
	}
	return err
}
