package load

import (
	"bufio"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"math"
	"net"
	"net/url"
	"slices"
	"sync/atomic"
	"time"

	"github.com/eclipse/paho.mqtt.golang/packets"

	"github.com/farpulse/farpulse/shared/wire"
)

// These are the edge's.
const (
	networkPatience = 20 * time.Second
	keepAliveS      = 30
	publishQoS      = 1
	subscribeQoS    = 0
)

const (
	mqtt311             = 4
	subscriptionRefused = 0x80
	readBufferBytes     = 1024
)

// Connection is one device's link to its broker. It uses paho's packets but not
// its client, whose six goroutines for each would take the cores from the cloud.
type Connection struct {
	socket              net.Conn
	reader              *bufio.Reader
	dataTopic, ackTopic string
	key                 []byte
	published           atomic.Uint32
	hasSettings         atomic.Bool
}

// Dial logs in and subscribes as an edge does.
func Dial(ctx context.Context, device wire.Enrolment) (*Connection, error) {
	ctx, cancel := context.WithTimeout(ctx, networkPatience)
	defer cancel()
	socket, err := openSocket(ctx, device)
	if err != nil {
		return nil, err
	}
	c := &Connection{
		socket: socket, reader: bufio.NewReaderSize(socket, readBufferBytes),
		dataTopic: wire.DataTopic(device.Device), ackTopic: wire.AckTopic(device.Device), key: device.Secret.SigningKey(),
	}
	keep := context.AfterFunc(ctx, c.Close)
	if err = c.logIn(device); err == nil {
		err = c.subscribe(device)
	}
	if !keep() {
		return nil, fmt.Errorf("the broker at %s does not answer: %w", device.Broker, ctx.Err())
	}
	if err != nil {
		c.Close()
		return nil, fmt.Errorf("the broker at %s does not take the device: %w", device.Broker, err)
	}
	return c, nil
}

func openSocket(ctx context.Context, device wire.Enrolment) (net.Conn, error) {
	address, err := url.Parse(device.Broker)
	switch {
	case err != nil:
		return nil, err
	case address.Scheme == "tcp" || address.Scheme == "mqtt":
		return new(net.Dialer).DialContext(ctx, "tcp", address.Host)
	default:
		return (&tls.Dialer{Config: wire.PinnedTLS(device.Pin)}).DialContext(ctx, "tcp", address.Host)
	}
}

func (c *Connection) logIn(device wire.Enrolment) error {
	answer, err := exchange[*packets.ConnackPacket](c, &packets.ConnectPacket{
		FixedHeader: packets.FixedHeader{MessageType: packets.Connect}, ProtocolName: "MQTT", ProtocolVersion: mqtt311,
		CleanSession: true, Keepalive: keepAliveS, ClientIdentifier: device.Secret.ClientID(),
		UsernameFlag: true, Username: device.Device, PasswordFlag: true, Password: []byte(device.Secret.Password()),
	})
	if err == nil && answer.ReturnCode != packets.Accepted {
		return errors.New(packets.ConnackReturnCodes[answer.ReturnCode])
	}
	return err
}

func (c *Connection) subscribe(device wire.Enrolment) error {
	answer, err := exchange[*packets.SubackPacket](c, &packets.SubscribePacket{
		FixedHeader: packets.FixedHeader{MessageType: packets.Subscribe, Qos: 1}, MessageID: math.MaxUint16,
		Topics: []string{c.ackTopic, wire.SettingsTopic(device.Device)}, Qoss: []byte{subscribeQoS, subscribeQoS},
	})
	if err == nil && slices.Contains(answer.ReturnCodes, subscriptionRefused) {
		return errors.New("it may not subscribe")
	}
	return err
}

func exchange[Answer packets.ControlPacket](c *Connection, request packets.ControlPacket) (answer Answer, err error) {
	err = c.write(request)
	for found := false; err == nil && !found; {
		var packet packets.ControlPacket
		packet, err = c.read()
		answer, found = packet.(Answer)
	}
	return answer, err
}

func (c *Connection) write(packet packets.ControlPacket) error {
	if err := c.socket.SetWriteDeadline(time.Now().Add(networkPatience)); err != nil {
		return err
	}
	return packet.Write(c.socket) // in one piece, so two writers cannot interleave
}

func (c *Connection) read() (packets.ControlPacket, error) {
	packet, err := packets.ReadPacket(c.reader)
	message, ok := packet.(*packets.PublishPacket)
	if !ok || err != nil {
		return packet, err
	}
	if message.TopicName != c.ackTopic {
		c.hasSettings.Store(true)
	}
	if message.Qos > 0 {
		err = c.write(&packets.PubackPacket{FixedHeader: packets.FixedHeader{MessageType: packets.Puback}, MessageID: message.MessageID})
	}
	return packet, err
}

// HasSettings reports whether any have been read on this connection.
func (c *Connection) HasSettings() bool { return c.hasSettings.Load() }

// Publish sends a signed message. It does not wait for the broker's answer, which proves nothing.
func (c *Connection) Publish(payload []byte) error {
	return c.write(&packets.PublishPacket{
		FixedHeader: packets.FixedHeader{MessageType: packets.Publish, Qos: publishQoS},
		TopicName:   c.dataTopic, MessageID: uint16(1 + c.published.Add(1)%math.MaxUint16), Payload: payload,
	})
}

// NextAck waits for an acknowledgement that the cloud has signed, and passes over all else.
func (c *Connection) NextAck() (wire.Ack, error) {
	for {
		packet, err := c.read()
		if err != nil {
			return wire.Ack{}, err
		}
		if message, ok := packet.(*packets.PublishPacket); ok && message.TopicName == c.ackTopic && wire.Verify(message.Payload, c.ackTopic, c.key) == nil {
			return wire.Decode[wire.Ack](message.Payload)
		}
	}
}

// Close cuts the link without a word, as a failing network does.
func (c *Connection) Close() { _ = c.socket.Close() }
