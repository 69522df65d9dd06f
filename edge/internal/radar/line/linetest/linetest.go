// Package linetest gives tests a serial port with a radar's end to it: a
// pseudo-terminal behind a link, which can be unplugged and plugged in again.
package linetest

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"sync"
	"testing"

	"github.com/creack/pty"
	"golang.org/x/sys/unix"
	"golang.org/x/term"

	"github.com/farpulse/farpulse/edge/internal/radar/line"
)

// Port is the radar's end of a serial port. Read and Write carry on across an
// unplugging, so one stand-in can serve a whole test; they fail once it is closed.
type Port struct {
	t   testing.TB
	dir string

	mu      sync.Mutex
	changed *sync.Cond
	path    string
	plug    *plug
	closed  bool
}

type plug struct {
	radar *os.File
	// host is held open, or the radar's end would fail whenever the driver is away.
	host *os.File
}

// New plugs a port in, in a folder of its own. It is closed when the test ends.
func New(t testing.TB) *Port { return NewAt(t, filepath.Join(t.TempDir(), "ttyUSB0")) }

// NewAt plugs a port in at the given path.
func NewAt(t testing.TB, path string) *Port {
	t.Helper()
	p := &Port{t: t, dir: filepath.Dir(path)}
	p.changed = sync.NewCond(&p.mu)
	t.Cleanup(func() { _ = p.Close() })
	p.Plug(filepath.Base(path))
	return p
}

// Path is where the port is, or last was.
func (p *Port) Path() string {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.path
}

// Open is a [line.Opener] that follows the port to its present name.
func (p *Port) Open(baud int) (line.Line, error) { return line.Open(p.Path(), baud) }

// Plug unplugs the port if need be, and plugs it in under a name in the same folder.
func (p *Port) Plug(name string) {
	p.t.Helper()
	p.mu.Lock()
	defer p.mu.Unlock()
	p.unplug()
	next, err := openPlug()
	if err != nil {
		p.t.Fatalf("no pseudo-terminal: %v", err)
	}
	p.plug, p.path = next, filepath.Join(p.dir, name)
	if err := os.Symlink(next.host.Name(), p.path); err != nil {
		p.t.Fatal(err)
	}
	p.changed.Broadcast()
}

func openPlug() (*plug, error) {
	blocking, host, err := pty.Open()
	if err != nil {
		return nil, err
	}
	defer func() { _ = blocking.Close() }()
	// Only a descriptor that does not block lets Close wake a reader.
	fd, err := unix.FcntlInt(blocking.Fd(), unix.F_DUPFD_CLOEXEC, 0)
	if err != nil {
		return nil, errors.Join(err, host.Close())
	}
	_, err = term.MakeRaw(int(host.Fd()))
	err = errors.Join(err, unix.SetNonblock(fd, true))
	return &plug{radar: os.NewFile(uintptr(fd), "radar"), host: host}, err
}

// Unplug removes the port, and fails the driver's reads and writes.
func (p *Port) Unplug() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.unplug()
}

func (p *Port) unplug() {
	if p.plug != nil {
		_ = errors.Join(os.Remove(p.path), p.plug.radar.Close(), p.plug.host.Close())
		p.plug = nil
	}
}

// Close unplugs the port for good.
func (p *Port) Close() error {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.unplug()
	p.closed = true
	p.changed.Broadcast()
	return nil
}

// Read gives what the driver sent. It waits while the port is unplugged, and gives io.EOF once it is closed.
func (p *Port) Read(buffer []byte) (int, error) {
	for {
		p.mu.Lock()
		for p.plug == nil && !p.closed {
			p.changed.Wait()
		}
		current := p.plug
		p.mu.Unlock()
		if current == nil {
			return 0, io.EOF
		}
		if n, err := current.radar.Read(buffer); !errors.Is(err, os.ErrClosed) {
			return n, err
		}
	}
}

// Write sends to the driver. Unlike a wire it loses nothing: it waits once some
// kilobytes lie unread. While the port is unplugged, the bytes vanish.
func (p *Port) Write(data []byte) (int, error) {
	p.mu.Lock()
	current, closed := p.plug, p.closed
	p.mu.Unlock()
	if closed {
		return 0, io.ErrClosedPipe
	}
	if current != nil {
		if n, err := current.radar.Write(data); !errors.Is(err, os.ErrClosed) {
			return n, err
		}
	}
	return len(data), nil
}

// Baud is the rate that the driver last set, or 0 while the port is unplugged.
// A pseudo-terminal passes bytes at any rate, so a stand-in must garble them itself.
func (p *Port) Baud() int {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.plug == nil {
		return 0
	}
	settings, err := unix.IoctlGetTermios(int(p.plug.host.Fd()), unix.TCGETS2)
	if err != nil {
		return 0
	}
	return int(settings.Ospeed)
}
