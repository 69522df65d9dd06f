// Package dcatest is a stand-in for a DCA1000EVM. It speaks the card's protocol on loopback only.
package dcatest

import (
	"encoding/binary"
	"net/netip"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/farpulse/farpulse/edge/internal/radar/dca1000"
)

// The codes of the commands that tests look for.
const (
	CodeConfigure = 0x03
	CodeStart     = 0x05
	CodeStop      = 0x06
	CodePing      = 0x09
	CodeStatus    = 0x0A
	CodeVersion   = 0x0E
)

// version28 is FPGA 2.8, with the recording image.
const version28 = 8<<7 | 2

// Script says how the card behaves. The zero value answers every command and sends no sample.
type Script struct {
	// Packets are sent after each start command, Interval apart.
	Packets  [][]byte
	Interval time.Duration
	// Statuses replaces the status of the reply to a code.
	Statuses map[uint16]uint16
	// Chatty sends a status message ahead of every reply.
	Chatty bool
	// DeafFor is how many commands go unheard after each configure command.
	DeafFor int
	// FakeClock is for a test under testing/synctest, whose driver must be that of [Card.Driver].
	FakeClock bool
}

// Command is one that the card has heard.
type Command struct {
	Code    uint16
	Payload []byte
}

// Card is a running stand-in. It ends with the test.
type Card struct {
	script Script
	open   func(netip.AddrPort) (dca1000.Socket, error)
	// Like the real card, it listens on one port and sends from another.
	listener, sender dca1000.Socket
	replyTo, dataTo  netip.AddrPort
	workers          sync.WaitGroup

	mutex     sync.Mutex
	heard     []Command
	deafFor   int
	unplugged bool
	spoil     func(index int, packet []byte) [][]byte
	// recording is closed to end the sending of the script's packets; nil while stopped.
	recording chan struct{}
}

// Start runs a card on free loopback ports.
func Start(t testing.TB, script Script) *Card {
	t.Helper()
	open := dca1000.OpenUDP
	if script.FakeClock {
		open = new(network).open
	}
	var sockets [4]dca1000.Socket
	for i := range sockets {
		var err error
		if sockets[i], err = open(netip.MustParseAddrPort("127.0.0.1:0")); err != nil {
			t.Fatal(err)
		}
	}
	c := &Card{script: script, open: open, listener: sockets[0], sender: sockets[1], replyTo: vacate(t, sockets[2]), dataTo: vacate(t, sockets[3])}
	c.workers.Go(c.serve)
	t.Cleanup(func() {
		c.Unplug()
		_, _ = c.listener.Close(), c.sender.Close() // only this test used them
		c.workers.Wait()
	})
	return c
}

// vacate gives the socket's port on another loopback address, where no other test's socket can take it before the driver does.
func vacate(t testing.TB, socket dca1000.Socket) netip.AddrPort {
	t.Cleanup(func() { _ = socket.Close() }) // held until then, so that no other card is given this port
	return netip.AddrPortFrom(netip.AddrFrom4([4]byte{127, 0, 0, 2}), addressOf(socket).Port())
}

// Driver gives a driver with all of this card's addresses.
func (c *Card) Driver(config string) dca1000.Driver {
	return dca1000.Driver{Card: c.listener.LocalAddr().String(), Listen: c.replyTo.String(), DataPort: int(c.dataTo.Port()), Config: config, Open: c.open}
}

// Heard gives the commands so far.
func (c *Card) Heard() []Command {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	return slices.Clone(c.heard)
}

// Recording tells whether the card has been started, and not stopped since.
func (c *Card) Recording() bool {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	return c.recording != nil
}

// Unplug ends any recording, and leaves commands unheard until Plug.
func (c *Card) Unplug() {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	c.unplugged = true
	c.stop()
}

// Plug makes the card answer again.
func (c *Card) Plug() {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	c.unplugged = false
}

// Spoil has the card send what a function makes of each of the script's packets, until it is given nil.
func (c *Card) Spoil(spoil func(index int, packet []byte) [][]byte) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	c.spoil = spoil
}

func (c *Card) spoiled(index int, packet []byte) [][]byte {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if c.spoil == nil {
		return [][]byte{packet}
	}
	return c.spoil(index, packet)
}

// Send sends datagrams to the data port at once.
func (c *Card) Send(packets ...[]byte) {
	for _, packet := range packets {
		_, _ = c.sender.WriteToUDPAddrPort(packet, c.dataTo) // nobody need be listening
	}
}

// SendStatus sends a status message.
func (c *Card) SendStatus(bits uint16) { c.reply(CodeStatus, bits) }

func (c *Card) reply(code, status uint16) {
	_, _ = c.sender.WriteToUDPAddrPort(Reply(code, status), c.replyTo) // nobody need be listening
}

func (c *Card) serve() {
	buffer := make([]byte, 512)
	for {
		size, _, err := c.listener.ReadFromUDPAddrPort(buffer)
		if err != nil {
			return
		}
		word := func(at int) uint16 { return binary.LittleEndian.Uint16(buffer[at:]) }
		if size >= 8 && word(0) == 0xA55A && int(word(4)) == size-8 && word(size-2) == 0xEEAA {
			c.obey(Command{word(2), slices.Clone(buffer[6 : size-2])})
		}
	}
}

func (c *Card) obey(command Command) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if c.unplugged || c.deafFor > 0 {
		c.deafFor = max(0, c.deafFor-1)
		return
	}
	c.heard = append(c.heard, command)
	status, scripted := c.script.Statuses[command.Code]
	switch {
	case scripted:
	case command.Code == CodeVersion:
		status = version28
	case command.Code == CodeConfigure:
		c.deafFor = c.script.DeafFor
	case command.Code == CodeStop:
		c.stop()
	case command.Code == CodeStart && c.recording == nil:
		stopped := make(chan struct{})
		c.recording = stopped
		c.workers.Go(func() { c.play(stopped) })
	}
	if c.script.Chatty {
		c.SendStatus(1)
	}
	c.reply(command.Code, status)
}

func (c *Card) stop() {
	if c.recording != nil {
		close(c.recording)
		c.recording = nil
	}
}

func (c *Card) play(stopped <-chan struct{}) {
	start := time.Now()
	for i, packet := range c.script.Packets {
		select {
		case <-stopped:
			return
		case <-time.After(time.Until(start.Add(time.Duration(i) * c.script.Interval))):
			c.Send(c.spoiled(i, packet)...)
		}
	}
}
