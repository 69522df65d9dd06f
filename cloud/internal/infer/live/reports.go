package live

import (
	"log/slog"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"golang.org/x/time/rate"
)

// outcome is what became of a second, as the metrics name it.
type outcome string

const (
	read   outcome = "read"
	shed   outcome = "shed"
	failed outcome = "failed"
	late   outcome = "late" // it came after later ones had been read
)

const complaintInterval = time.Minute

// reports counts everything, but logs each kind of trouble only now and then.
type reports struct {
	log                     *slog.Logger
	seconds, networkSeconds *prometheus.CounterVec
	unstoredValues          prometheus.Counter

	overload, loading, judging, storing rate.Sometimes
	failures                            map[*runner]*rate.Sometimes
}

func newReports(e *Engine) *reports {
	metrics := promauto.With(e.Metrics)
	r := &reports{
		log: e.Log, failures: map[*runner]*rate.Sometimes{},
		seconds: metrics.NewCounterVec(prometheus.CounterOpts{
			Name: "farpulse_model_seconds_total", Help: "Seconds of devices' data, by model and by what became of them.",
		}, []string{"model", "result"}),
		networkSeconds: metrics.NewCounterVec(prometheus.CounterOpts{
			Name: "farpulse_model_network_seconds_total", Help: "Time spent in ONNX Runtime.",
		}, []string{"model"}),
		unstoredValues: metrics.NewCounter(prometheus.CounterOpts{
			Name: "farpulse_model_values_lost_total", Help: "Values of models that the store did not take.",
		}),
	}
	for _, complaint := range []*rate.Sometimes{&r.overload, &r.loading, &r.judging, &r.storing} {
		complaint.Interval = complaintInterval
	}
	for _, runner := range e.models {
		r.failures[runner] = &rate.Sometimes{Interval: complaintInterval}
		for _, result := range []outcome{read, shed, failed, late} {
			r.count(runner, result, 0)
		}
	}
	gauge := func(name, help string, value func() float64) {
		metrics.NewGaugeFunc(prometheus.GaugeOpts{Name: name, Help: help}, value)
	}
	gauge("farpulse_models", "Models that can run; 0 without ONNX Runtime.", func() float64 { return float64(len(e.models)) })
	gauge("farpulse_model_streams", "Streams that the models follow.", func() float64 { return e.sum(func(*stream) int64 { return 1 }) })
	gauge("farpulse_model_backlog_seconds", "Seconds of devices' data that wait for a model.", func() float64 { return e.sum((*stream).behindS) })
	return r
}

func (e *Engine) sum(of func(*stream) int64) (total float64) {
	e.mu.Lock()
	defer e.mu.Unlock()
	for _, streams := range e.devices {
		for _, s := range streams {
			total += float64(of(s))
		}
	}
	return total
}

func (r *reports) count(model *runner, result outcome, seconds int) {
	r.seconds.WithLabelValues(model.Name, string(result)).Add(float64(seconds))
}

func (r *reports) ran(model *runner, took time.Duration) {
	r.networkSeconds.WithLabelValues(model.Name).Add(max(took.Seconds(), 0))
}

func (r *reports) shed(model *runner, seconds int) {
	r.count(model, shed, seconds)
	r.overload.Do(func() {
		r.log.Warn("the models cannot keep up and skip seconds; readings and their alerts go on. Add cores, or choose a lighter model or none for some devices",
			"model", model.Name)
	})
}

func (r *reports) failed(model *runner, device string, cause error) {
	r.count(model, failed, 1)
	r.failures[model].Do(func() {
		r.log.Error("a model failed; readings and their alerts go on", "model", model.Name, "device", device, "error", cause)
	})
}

func (r *reports) unloaded(cause error) {
	r.loading.Do(func() {
		r.log.Error("cannot read a backlog for the models, which will try again; check the store", "error", cause)
	})
}

func (r *reports) unjudged(cause error) {
	r.judging.Do(func() { r.log.Error("cannot judge a rhythm; check the data directory's disk", "error", cause) })
}

func (r *reports) unstored(values int, cause error) {
	r.unstoredValues.Add(float64(values))
	r.storing.Do(func() { r.log.Error("cannot store values of the models; check the store and its disk", "error", cause) })
}
