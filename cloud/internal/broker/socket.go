package broker

import (
	"bufio"
	"cmp"
	"context"
	"crypto/tls"
	"net"
	"net/url"
	"sync"
	"time"

	mqtt "github.com/eclipse/paho.mqtt.golang"
	"golang.org/x/net/proxy"
)

const (
	socketBufferBytes = 64 << 10
	// flushAfter lets the acknowledgements of one commit leave together.
	flushAfter = time.Millisecond
	// closeTimeout is for the last flush.
	closeTimeout = 250 * time.Millisecond
)

// socket moves many packets in each system call. By itself, paho makes three to read one, and one to write it.
type socket struct {
	net.Conn
	reader *bufio.Reader

	writing sync.Mutex
	writer  *bufio.Writer
	// flushDue is true from a write until the flush that follows it.
	flushDue bool
}

// openSocket is an [mqtt.OpenConnectionFunc].
func openSocket(address *url.URL, options mqtt.ClientOptions) (net.Conn, error) {
	ctx, cancel := context.WithTimeout(context.Background(), linkTimeout)
	defer cancel()
	conn, err := proxy.Dial(ctx, "tcp", address.Host)
	if err != nil {
		return nil, err
	}
	if address.Scheme == "tcp" || address.Scheme == "mqtt" {
		return newSocket(conn), nil
	}
	config := cmp.Or(options.TLSConfig.Clone(), &tls.Config{})
	config.ServerName = address.Hostname()
	secure := tls.Client(conn, config)
	if err := secure.HandshakeContext(ctx); err != nil {
		_ = conn.Close()
		return nil, err
	}
	return newSocket(secure), nil
}

func newSocket(conn net.Conn) *socket {
	return &socket{Conn: conn, reader: bufio.NewReaderSize(conn, socketBufferBytes), writer: bufio.NewWriterSize(patientWriter{conn}, socketBufferBytes)}
}

func (s *socket) Read(into []byte) (int, error) { return s.reader.Read(into) }

// Write blocks only while the buffer is full, or is being sent.
func (s *socket) Write(packet []byte) (int, error) {
	s.writing.Lock()
	defer s.writing.Unlock()
	if !s.flushDue {
		s.flushDue = true
		time.AfterFunc(flushAfter, s.flush)
	}
	return s.writer.Write(packet)
}

// SetWriteDeadline does nothing, since a write outlasts the call that asks for it.
func (*socket) SetWriteDeadline(time.Time) error { return nil }

// flush closes a connection that fails, which is how paho learns of that.
func (s *socket) flush() {
	s.writing.Lock()
	defer s.writing.Unlock()
	s.flushDue = false
	if s.writer.Flush() != nil {
		_ = s.Conn.Close()
	}
}

// Close sends what is buffered, unless the broker has stopped reading.
func (s *socket) Close() error {
	giveUp := time.AfterFunc(closeTimeout, func() { _ = s.Conn.Close() })
	defer giveUp.Stop()
	s.flush()
	return s.Conn.Close()
}

// patientWriter gives each write the time of the link.
type patientWriter struct{ conn net.Conn }

func (w patientWriter) Write(bytes []byte) (int, error) {
	if err := w.conn.SetWriteDeadline(time.Now().Add(linkTimeout)); err != nil {
		return 0, err
	}
	defer func() { _ = w.conn.SetWriteDeadline(time.Time{}) }() // TLS also writes while it reads
	return w.conn.Write(bytes)
}
