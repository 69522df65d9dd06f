package api

import (
	"bufio"
	"net/http"
	"reflect"
	"time"

	"github.com/gofiber/fiber/v2"
)

const heartbeatInterval = 2 * time.Second

func (s *Server) events(c *fiber.Ctx) error {
	caller := callerOf(c)
	watcher := s.Events.watch(caller, c.Query("detail"))
	if watcher == nil {
		return fiber.NewError(http.StatusServiceUnavailable, "too many event streams are open; close some pages and try again")
	}
	kind, secret := credentialOf(c)
	stillAllowed := func() bool {
		now, err := s.Accounts.Authenticate(s.ctx, kind, secret)
		return err == nil && reflect.DeepEqual(now, caller) // with other rights, the page must read afresh
	}
	c.Set(fiber.HeaderContentType, "text/event-stream")
	c.Set("X-Accel-Buffering", "no") // for nginx
	c.Context().SetConnectionClose()
	stream(c, func(out *bufio.Writer) error {
		defer s.Events.leave(watcher)
		return s.relay(out, watcher, stillAllowed)
	})
	return nil
}

// relay learns that its client has gone when a heartbeat cannot be written.
func (s *Server) relay(out *bufio.Writer, watcher <-chan []byte, stillAllowed func() bool) error {
	ticker := time.NewTicker(heartbeatInterval)
	defer ticker.Stop()
	heartbeat := func() []byte { return eventText("heartbeat", fiber.Map{"now": s.timestamp()}) }
	for text, open := heartbeat(), true; open; {
		_, _ = out.Write(text) // a failure shows in Flush
		if err := out.Flush(); err != nil {
			return err
		}
		select {
		case <-s.ctx.Done():
			return nil
		case <-ticker.C:
			text, open = heartbeat(), stillAllowed()
		case text, open = <-watcher:
		}
	}
	return nil
}
