package service

import (
	"context"
	"log/slog"
	"sync"
	"time"

	"github.com/farpulse/farpulse/cloud/internal/broker"
	"github.com/farpulse/farpulse/cloud/internal/registry"
)

// link is the way to devices: one MQTT broker, or a cluster.
type link interface {
	Connect(ctx context.Context, receive broker.Receiver) error
	// Run keeps a connected link so until ctx ends.
	Run(ctx context.Context)
	// ConnectedSince is zero while some device could not be heard.
	ConnectedSince() time.Time
	Send(topic string, payload []byte)
	// SettingsChanged says that the settings of some devices may have. It does not block.
	SettingsChanged()
	Close()
}

// mqttLink is the link to one broker, whose retained settings it keeps.
type mqttLink struct {
	*broker.Link
	settings *settingsSync
	receive  broker.Receiver
}

func newMQTTLink(login broker.Login, devices *registry.Registry, log *slog.Logger, now func() time.Time) *mqttLink {
	connection := broker.NewLink(login, log, now)
	return &mqttLink{Link: connection, settings: newSettingsSync(devices, connection)}
}

func (l *mqttLink) Connect(ctx context.Context, receive broker.Receiver) error {
	l.receive = receive
	return l.Link.Connect(ctx, receive)
}

func (l *mqttLink) Run(ctx context.Context) {
	var syncing sync.WaitGroup
	syncing.Go(func() { l.settings.run(ctx) })
	l.Link.Run(ctx, l.receive, l.settings.resendAll)
	syncing.Wait()
}

func (l *mqttLink) SettingsChanged() { l.settings.check() }
