// Package api serves the HTTP API and the web app.
package api

import (
	"context"
	"io/fs"
	"log/slog"
	"net"
	"net/http"
	"net/netip"
	"sync"
	"time"

	"github.com/gofiber/fiber/v2"
	"github.com/gofiber/fiber/v2/middleware/recover"
	"github.com/prometheus/client_golang/prometheus"
	"golang.org/x/sync/errgroup"
	"golang.org/x/sync/semaphore"
	"golang.org/x/time/rate"

	"github.com/farpulse/farpulse/cloud/internal/account"
	"github.com/farpulse/farpulse/cloud/internal/alert"
	"github.com/farpulse/farpulse/cloud/internal/audit"
	"github.com/farpulse/farpulse/cloud/internal/escalation"
	"github.com/farpulse/farpulse/cloud/internal/history"
	"github.com/farpulse/farpulse/cloud/internal/infer/catalogue"
	"github.com/farpulse/farpulse/cloud/internal/infer/live"
	"github.com/farpulse/farpulse/cloud/internal/notify"
	"github.com/farpulse/farpulse/cloud/internal/registry"
	"github.com/farpulse/farpulse/cloud/internal/series"
)

const (
	apiRoot = "/api/v1/"

	maxMailsAtOnce, maxTrialsAtOnce = 8, 2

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
	Accounts *account.Accounts
	Audit    *audit.Log
	Roster   *escalation.Roster
	Outbox   *notify.Outbox
	Series   series.Store
	History  *history.Store
	Alerts   *alert.Engine
	Events   *Hub
	Models   *catalogue.Catalogue
	// ModelStatus gives what the model of a device says now.
	ModelStatus func(registry.Device) live.Status
	// Compare runs every model on a device.
	Compare func(context.Context, registry.Device) (live.Comparison, error)
	// App is the web app, with index.html at its root.
	App fs.FS
	// PublicURL is where browsers reach the server, with no slash at its end.
	PublicURL string
	Broker    Broker
	// OIDC is nil without an identity provider.
	OIDC *account.OIDC
	// TrustedProxies may name the client in X-Forwarded-For.
	TrustedProxies []netip.Prefix
	// OnSettings is told that the settings of some devices may have changed.
	OnSettings func()
	// Health says why the service is not ready, in words that anyone may see.
	Health  func(context.Context) error
	Metrics *prometheus.Registry
	Now     func() time.Time
	Log     *slog.Logger
}

// Server is the HTTP side of the cloud.
type Server struct {
	Config
	app *fiber.App
	// ctx ends with the server, and with it every query and stream.
	ctx        context.Context
	mailing    errgroup.Group
	trying     *semaphore.Weighted
	complaints rate.Sometimes
	requests   requestMetrics
	// assets holds the files of App that have been asked for.
	assets sync.Map
}

// New gives a server that lives until ctx ends.
func New(ctx context.Context, config Config) *Server {
	s := &Server{Config: config, ctx: ctx, trying: semaphore.NewWeighted(maxTrialsAtOnce), complaints: rate.Sometimes{First: 5, Interval: time.Minute}}
	s.requests = newRequestMetrics(config.Metrics, config.Events)
	s.app = fiber.New(fiber.Config{
		DisableStartupMessage: true, Immutable: true, CaseSensitive: true, DisablePreParseMultipartForm: true,
		BodyLimit: maxBodyBytes, ReadBufferSize: maxHeaderBytes, ReadTimeout: readTimeout, IdleTimeout: idleTimeout,
		ErrorHandler: s.writeError,
	})
	s.app.Server().Logger = quietLog{}
	s.app.Use(recover.New(), guard)

	s.mailing.SetLimit(maxMailsAtOnce)
	s.app.Use(s.page)
	for _, r := range s.routes() {
		s.register(r)
	}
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
	return s.mailing.Wait()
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
