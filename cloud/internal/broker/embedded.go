// Package broker holds the embedded MQTT broker and the cloud's link to any broker.
package broker

import (
	"context"
	"crypto/rand"
	"crypto/subtle"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/url"
	"os"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"golang.org/x/time/rate"

	"github.com/farpulse/farpulse/shared/wire"
)

const (
	cloudUser    = "farpulse-cloud"
	loginTimeout = 10 * time.Second
	// subscribeTimeout lets thousands of devices connect at once.
	subscribeTimeout = 15 * time.Second
)

// ErrCannotCheck is for a SecretOf that cannot tell. The device is then cut off, not refused, and so tries again.
var ErrCannotCheck = errors.New("cannot check the login")

// EmbeddedConfig is what the embedded broker needs.
type EmbeddedConfig struct {
	Host string
	// Port 0 takes any free port.
	Port int
	// Certificate, if there is one, makes the broker speak TLS alone.
	Certificate *tls.Certificate
	// ScratchDir is emptied at each start: edges resend data, and the cloud resends settings.
	ScratchDir string
	// SecretOf gives a device's secret, or an error if it may not come in.
	SecretOf func(ctx context.Context, device string) (wire.Secret, error)
	Log      *slog.Logger
	// Cluster, if there is one, is a leaf-node address that takes the devices' data and gives their acknowledgements.
	Cluster *url.URL
}

// Embedded is a NATS server that speaks only MQTT.
type Embedded struct {
	config        EmbeddedConfig
	server        *server.Server
	port          int
	cloudPassword string
	admitting     chan struct{}
	admit         func()
	refusals      rate.Sometimes
}

// StartEmbedded listens. Devices that connect wait until [Embedded.Admit].
func StartEmbedded(config EmbeddedConfig) (*Embedded, error) {
	if err := os.RemoveAll(config.ScratchDir); err != nil {
		return nil, err
	}
	e := &Embedded{
		config: config, cloudPassword: rand.Text(), admitting: make(chan struct{}),
		refusals: rate.Sometimes{First: 5, Interval: 10 * time.Second},
	}
	e.admit = sync.OnceFunc(func() { close(e.admitting) })
	options := e.options()
	var err error
	if e.server, err = server.NewServer(options); err != nil {
		return nil, err
	}
	if err := Start(e.server, "the MQTT broker", config.Log); err != nil {
		e.Close()
		return nil, err
	}
	e.port = options.MQTT.Port
	return e, nil
}

func (e *Embedded) options() *server.Options {
	port := e.config.Port
	if port == 0 {
		port = server.RANDOM_PORT // to NATS, 0 means no MQTT at all
	}
	listener := server.MQTTOpts{Host: e.config.Host, Port: port, AuthTimeout: loginTimeout.Seconds(), ConsumerMemoryStorage: true, JSAPITimeout: subscribeTimeout}
	if certificate := e.config.Certificate; certificate != nil {
		listener.TLSConfig, listener.TLSTimeout = &tls.Config{Certificates: []tls.Certificate{*certificate}}, loginTimeout.Seconds()
	}
	options := &server.Options{
		ServerName: "farpulse", DontListen: true, NoSigs: true,
		JetStream: true, StoreDir: e.config.ScratchDir, JetStreamMaxStore: 1 << 30, JetStreamMaxMemory: 64 << 20,
		JetStreamLimits:            server.JSLimitOpts{DefaultMaxConsumers: -1}, // each subscription at QoS 1 is one
		CustomClientAuthentication: e,
		MQTT:                       listener,
	}
	if e.config.Cluster != nil {
		// Sessions and retained messages stay here: in the cluster, each subscription of each device would be a Raft group.
		own := []string{"$MQTT.>", "$JS.>", "$JSC.>", "$SYS.>", Subject(wire.SettingsTopic("*"))}
		options.ServerName, options.JetStreamDomain = "mqtt-"+rand.Text(), "mqtt"
		options.LeafNode.Remotes = []*server.RemoteLeafOpts{{
			URLs: []*url.URL{e.config.Cluster}, DenyImports: own, DenyExports: own, IgnoreDiscoveredServers: true,
			Compression: server.CompressionOpts{Mode: server.CompressionOff},
		}}
	}
	return options
}

// InCluster reports whether the broker is connected to [EmbeddedConfig.Cluster].
func (e *Embedded) InCluster() bool { return e.server.NumLeafNodes() > 0 }

// Port is the port on which the broker listens.
func (e *Embedded) Port() int { return e.port }

// CloudLogin gives the cloud's own way in. Its password lasts for this run alone.
func (e *Embedded) CloudLogin() Login {
	host := e.config.Host
	if host == "" || net.ParseIP(host).IsUnspecified() {
		host = "127.0.0.1"
	}
	address := net.JoinHostPort(host, strconv.Itoa(e.port))
	login := Login{URL: "tcp://" + address, User: cloudUser, Password: e.cloudPassword}
	if certificate := e.config.Certificate; certificate != nil {
		login.URL, login.Pin = "tls://"+address, wire.PinOf(certificate.Leaf)
	}
	return login
}

// Disconnect closes every connection of a device.
func (e *Embedded) Disconnect(device string) error {
	connections, err := e.server.Connz(&server.ConnzOptions{User: device, Username: true})
	if err != nil {
		return err
	}
	for _, connection := range connections.Conns {
		_ = e.server.DisconnectClientByID(connection.Cid) // it has gone already
	}
	return nil
}

// Admit lets devices in. What they published before the cloud had subscribed would be dropped.
func (e *Embedded) Admit() { e.admit() }

// Check implements [server.Authentication].
func (e *Embedded) Check(client server.ClientAuthentication) bool {
	user, password := client.GetOpts().Username, client.GetOpts().Password
	if user == cloudUser && equal(password, e.cloudPassword) {
		client.RegisterUser(&server.User{Username: user})
		return true
	}
	<-e.admitting
	ctx, cancel := context.WithTimeout(context.Background(), loginTimeout)
	defer cancel()
	secret, err := e.config.SecretOf(ctx, user)
	if errors.Is(err, ErrCannotCheck) {
		e.refusals.Do(func() { e.config.Log.Error("cannot check MQTT logins; check the database", "error", err) })
		_ = e.server.DisconnectClientByID(client.GetID()) // it has gone already
		return false
	}
	if err == nil && !equal(password, secret.Password()) {
		err = errors.New("wrong password")
	}
	if err != nil {
		e.refusals.Do(func() {
			e.config.Log.Warn("refused an MQTT login; the edge needs an enrolment code from this cloud",
				"device", fmt.Sprintf("%.64s", user), "from", client.RemoteAddress(), "error", err)
		})
		return false
	}
	client.RegisterUser(&server.User{Username: user, Permissions: &server.Permissions{
		Publish:   &server.SubjectPermission{Allow: []string{Subject(wire.DataTopic(user))}},
		Subscribe: &server.SubjectPermission{Allow: []string{Subject(wire.AckTopic(user)), Subject(wire.SettingsTopic(user))}},
	}})
	return true
}

// Subject is the NATS name of one of the protocol's topics.
func Subject(topic string) string { return strings.ReplaceAll(topic, "/", ".") }

func equal(a, b string) bool { return subtle.ConstantTimeCompare([]byte(a), []byte(b)) == 1 }

// Close returns once the broker has stopped.
func (e *Embedded) Close() {
	e.admit()
	Stop(e.server)
}
