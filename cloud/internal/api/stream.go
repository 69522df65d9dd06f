package api

import (
	"bufio"
	"io"
	"net"
	"time"

	"github.com/gofiber/fiber/v2"
)

const writeTimeout = 30 * time.Second

// stream sends what write produces after the handler has returned, so write
// must not touch c. If write fails, the connection is cut without the last
// chunk, and no client takes part of the body for the whole.
func stream(c *fiber.Ctx, write func(*bufio.Writer) error) {
	reader, writer := io.Pipe()
	go func() {
		buffered := bufio.NewWriter(writer)
		err := write(buffered)
		if err == nil {
			err = buffered.Flush()
		}
		writer.CloseWithError(err)
	}()
	c.Context().SetBodyStream(reader, -1)
}

// impatientListener gives each write a deadline of its own, which frees a
// stream whose client has stalled. Fiber's WriteTimeout would end every long stream.
type impatientListener struct{ net.Listener }

func (l impatientListener) Accept() (net.Conn, error) {
	conn, err := l.Listener.Accept()
	if err != nil {
		return nil, err
	}
	return impatientConn{conn}, nil
}

type impatientConn struct{ net.Conn }

func (c impatientConn) Write(data []byte) (int, error) {
	if err := c.SetWriteDeadline(time.Now().Add(writeTimeout)); err != nil {
		return 0, err
	}
	return c.Conn.Write(data)
}
