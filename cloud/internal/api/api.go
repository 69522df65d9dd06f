// Package api serves the HTTP API and the web app.
package api

import (
	"context"
	"io/fs"
	"log/slog"
	"net"
	"net/http"
	"time"

	"github.com/gofiber/fiber/v2"
	"github.com/gofiber/fiber/v2/middleware/adaptor"
	"github.com/gofiber/fiber/v2/middleware/recover"
	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/farpulse/farpulse/cloud/internal/alert"
	"github.com/farpulse/farpulse/cloud/internal/infer/catalogue"
	"github.com/farpulse/farpulse/cloud/internal/infer/live"
	"github.com/farpulse/farpulse/cloud/internal/registry"
	"github.com/farpulse/farpulse/cloud/internal/series"
)

const (
	maxBodyBytes    = 64 << 10
	maxHeaderBytes  = 32 << 10
	readTimeout     = 30 * time.Second
	idleTimeout     = 2 * time.Minute
	shutdownTimeout = 3 * time.Second

	contentPolicy = "default-src 'self'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'; object-src 'none'"
)

// Config is what a [Server] needs.
type Config struct {
	Registry *registry.Registry
	Series   series.Store
	Alerts   *alert.Engine
	Events   *Hub
	Models   *catalogue.Catalogue
	// ModelStatus gives what the model of a device says now.
	ModelStatus func(registry.Device) live.Status
	// App is the web app, with index.html at its root.
	App fs.FS
	// PublicURL is where browsers reach the server, with no slash at its end.
	PublicURL string
	// BrokerURL is where devices reach the broker.
	BrokerURL string
	// OutsideBroker means that the operator must add each device's login to the broker.
	OutsideBroker bool
	// OnSettings is told that a device's settings have changed.
	OnSettings func(device string)
	// Health says why the service is not ready, in words that anyone may see.
	Health  func(context.Context) error
	Metrics prometheus.Gatherer
	Now     func() time.Time
	Log     *slog.Logger
}

// Server is the HTTP side of the cloud.
type Server struct {
	Config
	app *fiber.App
	// ctx ends with the server, and with it every query and stream.
	ctx context.Context
}

// New gives a server that lives until ctx ends.
func New(ctx context.Context, config Config) *Server {
	s := &Server{Config: config, ctx: ctx}
	s.app = fiber.New(fiber.Config{
		DisableStartupMessage: true, Immutable: true, CaseSensitive: true, DisablePreParseMultipartForm: true,
		BodyLimit: maxBodyBytes, ReadBufferSize: maxHeaderBytes, ReadTimeout: readTimeout, IdleTimeout: idleTimeout,
		ErrorHandler: s.writeError,
	})
	s.app.Server().Logger = quietLog{}
	s.app.Use(recover.New(), guard)

	s.app.Get("/healthz", s.health)
	s.app.Post("/api/v1/session", s.logIn)
	s.app.Use(s.page)

	// Every route from here on needs a token or a login.
	s.app.Use(s.authenticate)
	s.app.Get("/metrics", adaptor.HTTPHandler(promhttp.HandlerFor(s.Metrics, promhttp.HandlerOpts{})))
	s.app.Get("/api/v1/openapi.json", describe)
	s.app.Get("/api/v1/session", s.session)
	s.app.Delete("/api/v1/session", s.logOut)
	s.app.Post("/api/v1/login-links", s.addLoginLink)
	s.app.Get("/api/v1/devices", s.listDevices)
	s.app.Post("/api/v1/devices", s.addDevice)
	s.app.Patch("/api/v1/devices/:id", s.changeDevice)
	s.app.Get("/api/v1/devices/:id/vitals", s.vitals)
	s.app.Get("/api/v1/devices/:id/waveform", s.waveform)
	s.app.Get("/api/v1/devices/:id/model-values", s.modelValues)
	s.app.Get("/api/v1/models", s.listModels)
	s.app.Get("/api/v1/alerts", s.listAlerts)
	s.app.Post("/api/v1/alerts/:id/acknowledge", s.acknowledge)
	s.app.Get("/api/v1/events", s.events)
	return s
}

// Serve answers requests until the server's context ends.
func (s *Server) Serve(listener net.Listener) error {
	served := make(chan error, 1)
	go func() { served <- s.app.Listener(impatientListener{listener}) }()
	select {
	case err := <-served:
		return err
	case <-s.ctx.Done():
	}
	// A client that holds on past the timeout is cut off when the process ends.
	_ = s.app.ShutdownWithTimeout(shutdownTimeout)
	_ = listener.Close() // in case serving had not yet begun
	return nil
}

func guard(c *fiber.Ctx) error {
	c.Set(fiber.HeaderContentSecurityPolicy, contentPolicy)
	c.Set(fiber.HeaderXContentTypeOptions, "nosniff")
	c.Set(fiber.HeaderReferrerPolicy, "no-referrer")
	c.Set(fiber.HeaderCacheControl, "no-store")
	if c.Get(fiber.HeaderContentEncoding) != "" { // it would inflate without a bound
		return fiber.NewError(http.StatusUnsupportedMediaType, "the body is compressed; send it without Content-Encoding")
	}
	return c.Next()
}

func (s *Server) health(c *fiber.Ctx) error {
	if err := s.Health(s.ctx); err != nil {
		return fiber.NewError(http.StatusServiceUnavailable, err.Error())
	}
	return c.JSON(fiber.Map{"status": "ok"})
}

// quietLog drops fasthttp's notes on clients that hang up.
type quietLog struct{}

func (quietLog) Printf(string, ...any) {}
