// Package metrics serves an edge's Prometheus metrics. They hold no vitals, and do not say what an alarm is about.
package metrics

import (
	"runtime"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/farpulse/farpulse/edge/internal/health"
	"github.com/farpulse/farpulse/edge/internal/spool"
	"github.com/farpulse/farpulse/shared/rules"
	"github.com/farpulse/farpulse/shared/wire"
)

// Edge holds what is read at each scrape. All of it must be safe for concurrent use.
type Edge struct {
	Version   string
	Origin    wire.Origin
	Measuring func() health.Snapshot
	Alarms    *Alarms
	// Spool and Uplink are nil without a cloud, and HomeAssistant without that.
	Spool                 func() spool.Status
	Uplink, HomeAssistant func() bool
}

// Describe names nothing, as some metrics come and go.
func (Edge) Describe(chan<- *prometheus.Desc) {}

// Collect gives the present values.
func (e Edge) Collect(metrics chan<- prometheus.Metric) {
	out := sink(metrics)
	out.gauge("build_info", "Always 1; the labels say what runs, and on what data.", 1,
		"version", e.Version, "goversion", runtime.Version(), "origin", string(e.Origin))
	out.measuring(e.Measuring())
	active, raised := e.Alarms.counts()
	for _, severity := range []rules.Severity{rules.Info, rules.Warning, rules.Critical} {
		out.gauge("alarms_active", "The edge's own alarms that are on.", float64(active[severity]), "severity", string(severity))
		out.counter("alarms_raised_total", "Alarms that opened at, or rose to, a severity.", raised[severity], "severity", string(severity))
	}
	if e.Spool != nil {
		out.flag("uplink_connected", "1 while the cloud's broker has accepted the device.", e.Uplink())
		out.spool(e.Spool())
	}
	if e.HomeAssistant != nil {
		out.flag("home_assistant_connected", "1 while Home Assistant's broker takes the states.", e.HomeAssistant())
	}
}

type sink chan<- prometheus.Metric

func (s sink) measuring(seen health.Snapshot) {
	var seconds int64
	for _, state := range []wire.State{wire.StateAbsent, wire.StateSettling, wire.StateStill, wire.StateMoving, wire.StateFault} {
		s.counter("readings_total", "Seconds measured, by state.", seen.Readings[state], "state", string(state))
		seconds += seen.Readings[state]
	}
	s.flag("radar_up", "1 if the latest reading is no fault.", seconds > 0 && seen.Fault == "")
	s.counter("frames_total", "Frames that reached the signal processing.", seen.Frames)
	status := seen.Status
	for cause, count := range map[string]int64{"damaged": status.Damaged, "lost": status.Lost, "late": status.Late, "overflowed": status.Overflowed} {
		s.counter("frames_lost_total", "Frames that are known not to have reached it, by cause.", count, "cause", cause)
	}
}

func (s sink) spool(status spool.Status) {
	s.flag("spool_readable", "0 while the spool's file is damaged and not yet salvaged.", !status.Damaged)
	s.flag("spool_writable", "0 while the disk takes no more, and unsent messages are in memory alone.", !status.Unwritable)
	s.counter("spool_syncs_total", "Syncs of the spool's files.", status.Syncs)
	s.gauge("spool_undated_messages", "Messages that are not sent, as their time cannot be known.", float64(status.Undated))
	s.gauge("spool_messages", "Messages that wait for the cloud's acknowledgement.", float64(status.Messages))
	s.gauge("spool_bytes", "Their size.", float64(status.Bytes))
	for outcome, count := range map[string]int64{"stored": status.Stored, "rejected": status.Rejected, "dropped": status.DroppedMessages} {
		s.counter("messages_total", "Messages that have left the spool in its whole life, by outcome.", count, "outcome", outcome)
	}
	s.counter("spool_phase_dropped_total", "Messages whose phase a full spool has dropped, in its whole life.", status.DroppedPhase)
}

func (s sink) flag(name, help string, on bool) {
	if on {
		s.gauge(name, help, 1)
	} else {
		s.gauge(name, help, 0)
	}
}

func (s sink) gauge(name, help string, value float64, labels ...string) {
	s.add(prometheus.GaugeValue, name, help, value, labels)
}

func (s sink) counter(name, help string, count int64, labels ...string) {
	s.add(prometheus.CounterValue, name, help, float64(count), labels)
}

// add takes the labels as names and values in turn.
func (s sink) add(kind prometheus.ValueType, name, help string, value float64, labels []string) {
	named := prometheus.Labels{}
	for i := 0; i < len(labels); i += 2 {
		named[labels[i]] = labels[i+1]
	}
	s <- prometheus.MustNewConstMetric(prometheus.NewDesc("farpulse_edge_"+name, help, nil, named), kind, value)
}
