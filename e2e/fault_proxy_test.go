package e2e

import (
	"bufio"
	"bytes"
	"io"
	"math/rand/v2"
	"net"
	"sync"
	"testing"

	"github.com/eclipse/paho.mqtt.golang/packets"

	"github.com/farpulse/farpulse/testkit"
)

// mischief is what a proxy does to its links. The last three need MQTT, and hit messages in both directions.
type mischief string

const (
	behave  mischief = ""
	cut     mischief = "cut"
	stall   mischief = "stall"
	repeat  mischief = "repeat"
	reorder mischief = "reorder"
	lose    mischief = "lose"
)

// pipeMemory is how many messages a pipe can repeat, and how many it holds back to reorder them.
const pipeMemory = 24

// proxy stands on loopback between a server and its clients.
type proxy struct {
	addr, server string
	// watch is shown each MQTT message that passes. Without it, the proxy carries plain bytes.
	watch func(*packets.PublishPacket)

	mu       sync.Mutex
	changed  sync.Cond
	mischief mischief
	chance   *rand.Rand
	pipes    map[*pipe]bool
	// hits counts the messages that each mischief has met.
	hits map[mischief]int
}

// pipe is one direction of one connection.
type pipe struct {
	from, to   net.Conn
	past, held []chunk
}

// chunk is a packet of MQTT, or else what one read gave.
type chunk struct {
	bytes   []byte
	message *packets.PublishPacket
}

func startProxy(t testing.TB, server string, seed uint64, watch func(*packets.PublishPacket)) *proxy {
	p := &proxy{addr: testkit.FreeAddr(t), server: server, watch: watch, chance: rand.New(rand.NewPCG(seed, 0)), pipes: map[*pipe]bool{}, hits: map[mischief]int{}}
	p.changed.L = &p.mu
	listener, err := net.Listen("tcp", p.addr)
	must(t, err)
	var running sync.WaitGroup
	running.Go(func() {
		for client, err := listener.Accept(); err == nil; client, err = listener.Accept() {
			for _, pipe := range p.connect(client) {
				running.Go(func() { p.carry(pipe) })
			}
		}
	})
	t.Cleanup(func() {
		must(t, listener.Close())
		p.set(cut)
		running.Wait()
	})
	return p
}

func (p *proxy) connect(client net.Conn) []*pipe {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.mischief != cut {
		if server, err := net.Dial("tcp", p.server); err == nil {
			there, back := &pipe{from: client, to: server}, &pipe{from: server, to: client}
			p.pipes[there], p.pipes[back] = true, true
			return []*pipe{there, back}
		}
	}
	_ = client.Close()
	return nil
}

func (p *pipe) close() { _, _ = p.from.Close(), p.to.Close() }

func (p *proxy) set(m mischief) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.mischief = m; m == cut {
		for pipe := range p.pipes {
			pipe.close()
		}
	}
	p.changed.Broadcast()
}

func (p *proxy) hitsOf(m mischief) int {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.hits[m]
}

func (p *proxy) carry(pipe *pipe) {
	reader := bufio.NewReader(pipe.from)
	for next, err := p.read(reader); err == nil; next, err = p.read(reader) {
		for _, out := range p.meddle(pipe, next) {
			if _, err := pipe.to.Write(out.bytes); err == nil && out.message != nil {
				p.watch(out.message)
			}
		}
	}
	pipe.close()
	p.mu.Lock()
	defer p.mu.Unlock()
	delete(p.pipes, pipe)
}

func (p *proxy) read(reader *bufio.Reader) (chunk, error) {
	if p.watch == nil {
		buffer := make([]byte, reader.Size())
		count, err := reader.Read(buffer)
		return chunk{bytes: buffer[:count]}, err
	}
	var raw bytes.Buffer
	packet, err := packets.ReadPacket(io.TeeReader(reader, &raw))
	message, _ := packet.(*packets.PublishPacket)
	return chunk{raw.Bytes(), message}, err
}

// meddle gives what is to go out now. What is held back goes with the first packet after the mischief has ended.
func (p *proxy) meddle(pipe *pipe, next chunk) (out []chunk) {
	p.mu.Lock()
	defer p.mu.Unlock()
	for p.mischief == stall {
		p.changed.Wait()
	}
	out = []chunk{next}
	if next.message != nil {
		pipe.past = append(pipe.past[max(0, len(pipe.past)-pipeMemory+1):], next)
		switch {
		case p.mischief == repeat:
			out = append(out, next, pipe.past[p.chance.IntN(len(pipe.past))])
			p.hits[repeat]++
		case p.mischief == lose && p.chance.IntN(2) == 0:
			out = nil
			p.hits[lose]++
		case p.mischief == reorder:
			out, pipe.held = nil, append(pipe.held, next)
			p.hits[reorder]++
		}
	}
	if p.mischief != reorder || len(pipe.held) == pipeMemory {
		p.chance.Shuffle(len(pipe.held), func(i, j int) { pipe.held[i], pipe.held[j] = pipe.held[j], pipe.held[i] })
		out, pipe.held = append(out, pipe.held...), nil
	}
	return out
}
