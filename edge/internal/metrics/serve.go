package metrics

import (
	"errors"
	"log/slog"
	"net"
	"net/http"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"
	"golang.org/x/net/netutil"
)

const (
	// Scrapers must not use up the descriptors that the radar and the uplink need.
	maxConnections = 16
	maxHeaderBytes = 16 << 10
	patience       = 10 * time.Second
)

// Serve answers GET /metrics in the background, until stop closes the listener.
func Serve(listener net.Listener, edge Edge, log *slog.Logger) (stop func()) {
	registry := prometheus.NewRegistry()
	registry.MustRegister(edge, collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	routes := http.NewServeMux()
	routes.Handle("GET /metrics", promhttp.HandlerFor(registry, promhttp.HandlerOpts{}))
	server := &http.Server{Handler: routes, ReadTimeout: patience, WriteTimeout: patience, MaxHeaderBytes: maxHeaderBytes}
	done := make(chan struct{})
	go func() {
		defer close(done)
		if err := server.Serve(netutil.LimitListener(listener, maxConnections)); !errors.Is(err, http.ErrServerClosed) {
			log.Error("the metrics have stopped; measuring goes on", "cause", err)
		}
	}()
	log.Info("serving metrics", "url", "http://"+listener.Addr().String()+"/metrics")
	return func() {
		_ = server.Close() // a scrape that is cut off is tried again
		<-done
	}
}
