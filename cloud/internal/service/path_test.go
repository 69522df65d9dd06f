package service

import (
	"context"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"testing"
	"time"

	ct "github.com/farpulse/farpulse/cloud/internal/cloudtest"
	"github.com/farpulse/farpulse/cloud/internal/series"
	"github.com/farpulse/farpulse/shared/wire"
	"github.com/farpulse/farpulse/testkit"
)

func testOptions(t *testing.T) Options {
	return Options{DataDir: t.TempDir(), HTTP: "127.0.0.1:0", MQTT: "127.0.0.1:0", AdminToken: "t", SilentAfter: time.Hour}
}

type running struct {
	*Service
	ct.Client
	log      *ct.Log
	shutDown func()
}

func run(t *testing.T, options Options) running {
	ctx, stop := context.WithCancel(t.Context())
	t.Cleanup(stop)
	log := new(ct.Log)
	s, err := Open(ctx, options, log.Logger(), time.Now)
	ct.OK(t, err)
	done := make(chan error, 1)
	go func() { done <- s.Run() }()
	shutDown := sync.OnceFunc(func() {
		stop()
		ct.OK(t, <-done)
		s.Close()
	})
	t.Cleanup(shutDown)
	return running{s, ct.Bearer(t, s.URL, "t"), log, shutDown}
}

type added struct {
	Enrol string
	MQTT  *struct{ Username, Password string }
}

func (r running) addDevice() (wire.Enrolment, added) {
	answer := ct.JSON[added](r.Client, "POST /api/v1/devices", `{"name": "Room 1"}`)
	enrolment, err := wire.ParseEnrolment(answer.Enrol)
	ct.OK(r.T, err)
	return enrolment, answer
}

// send returns once every message is acknowledged.
func send(t *testing.T, edge *ct.Edge, enrolment wire.Enrolment, messages []wire.Data) {
	for _, message := range messages {
		edge.Publish(wire.DataTopic(enrolment.Device), ct.Signed(t, message, enrolment.Secret))
	}
	for stored := 0; stored < len(messages); {
		answer := edge.Next()
		if answer.Topic() != wire.AckTopic(enrolment.Device) {
			continue // settings may come more than once
		}
		ack := ct.Verified[wire.Ack](t, answer.Topic(), answer.Payload(), enrolment.Secret)
		ct.Equal(t, "rejected", ack.Rejected, nil)
		stored += len(ack.Stored)
	}
}

func expectMethod(t *testing.T, edge *ct.Edge, enrolment wire.Enrolment, want wire.Method) {
	for method := wire.Method(""); method != want; { // the rules come first
		message := edge.Next()
		method = ct.Verified[wire.Settings](t, message.Topic(), message.Payload(), enrolment.Secret).Method
	}
}

func listenForWebhooks(t *testing.T, options *Options) (await func(text string)) {
	var bodies ct.Log
	server := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) { _, _ = io.Copy(&bodies, r.Body) }))
	t.Cleanup(server.Close)
	options.Webhooks = []string{server.URL}
	return func(text string) {
		testkit.Eventually(t, "a webhook with "+text, func() bool { return strings.Contains(bodies.String(), text) })
	}
}

func TestPathWithARestart(t *testing.T) {
	for name, configure := range map[string]func(*testing.T, *Options){
		"embedded broker and SQLite": func(t *testing.T, o *Options) { o.MQTT = testkit.FreeAddr(t) },
		"Mosquitto and InfluxDB": func(t *testing.T, o *Options) {
			o.Broker.URL = testkit.StartMosquitto(t, "").Addr
			o.Influx = series.InfluxConfig{URL: testkit.StartInflux(t), Bucket: "farpulse"}
		},
		"embedded broker and InfluxDB 2": func(t *testing.T, o *Options) {
			influx := testkit.StartInflux2(t)
			o.MQTT = testkit.FreeAddr(t)
			o.Influx = series.InfluxConfig{URL: influx.URL, Bucket: "farpulse", Org: testkit.Influx2Org, Token: influx.AddBucket("farpulse", 0)}
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			options := testOptions(t)
			configure(t, &options)
			awaitWebhook := listenForWebhooks(t, &options)
			cloud := run(t, options)
			enrolment, answer := cloud.addDevice()
			ct.Equal(t, "the operator gets a broker login", answer.MQTT != nil, options.Broker.URL != "")
			device := "/api/v1/devices/" + enrolment.Device
			messages := (&ct.Boot{Device: enrolment.Device, Name: "a", Origin: wire.OriginReplay, StartS: int(time.Since(ct.At(70)).Seconds())}).Pulse(70, 150)

			edge := ct.Enrol(t, enrolment)
			edge.Publish(wire.DataTopic(enrolment.Device), []byte("not a message"))
			send(t, edge, enrolment, messages[:40])
			ct.Contains(t, cloud.Do("GET /metrics", "").Body, `farpulse_ingest_messages_total{result="unverified"} 1`)
			cloud.Do("PATCH "+device, `{"method": "peaks"}`)
			expectMethod(t, edge, enrolment, wire.MethodPeaks)

			cloud.shutDown()
			cloud = run(t, options)
			edge = ct.Enrol(t, enrolment)
			expectMethod(t, edge, enrolment, wire.MethodPeaks)
			send(t, edge, enrolment, messages[30:])
			awaitWebhook(`"kind":"heart_rate_high","severity":"critical","state":"open","origin":"replay"`)
			ct.Contains(t, cloud.Do("GET /metrics", "").Body, `farpulse_alerts_open{severity="critical"} 1`, `farpulse_alerts_acknowledged{severity="critical"} 0`,
				`farpulse_devices{state="online"} 1`, `farpulse_devices{state="silent"} 0`, "farpulse_healthy 1", `farpulse_build_info{goversion="go`,
				"farpulse_history_pending_minutes ", "farpulse_history_lag_seconds ", "farpulse_history_backfill_people 0")

			rows := strings.Split(cloud.Do("GET "+device+"/vitals?format=csv", "").Body, "\n")
			ct.Equal(t, "lines", len(rows), len(messages)+2)
			for i, message := range messages {
				ct.Contains(t, rows[i+1], "Z,"+strings.Join(message.Readings[0].CSVCells(), ",")+",replay")
			}
			ct.Equal(t, "pieces", len(ct.JSON[struct{ Pieces []any }](cloud.Client, "GET "+device+"/waveform", "").Pieces), 30)
		})
	}
}

func TestSilenceReachesTheWebhookAndDataEndsIt(t *testing.T) {
	t.Parallel()
	options := testOptions(t)
	options.SilentAfter = time.Second
	awaitWebhook := listenForWebhooks(t, &options)
	enrolment, _ := run(t, options).addDevice()
	edge, boot := ct.Enrol(t, enrolment), ct.Boot{Device: enrolment.Device, Name: "a", Origin: wire.OriginLive}
	for _, state := range []string{"open", "resolved"} {
		send(t, edge, enrolment, boot.Pulse(1, 70))
		awaitWebhook(`"kind":"device_silent","severity":"warning","state":"` + state)
	}
}

func TestBrokerOutageShowsAndMends(t *testing.T) {
	t.Parallel()
	options, mosquitto := testOptions(t), testkit.StartMosquitto(t, "")
	options.Broker.URL = "tcp://" + mosquitto.Addr
	cloud := run(t, options)
	awaitHealth := func(status int) {
		testkit.Eventually(t, http.StatusText(status), func() bool { return cloud.Do("GET /healthz", "").Status == status })
	}
	enrolment, answer := cloud.addDevice()
	ct.Equal(t, "the login", answer.MQTT.Username+" "+answer.MQTT.Password, enrolment.Device+" "+enrolment.Secret.Password())
	mosquitto.Stop()
	awaitHealth(http.StatusServiceUnavailable)
	ct.Contains(t, cloud.Do("GET /metrics", "").Body, "farpulse_healthy 0", `farpulse_devices{state="new"} 1`)
	cloud.Do("PATCH /api/v1/devices/"+enrolment.Device, `{"method": "fft"}`)
	mosquitto.Start()
	awaitHealth(http.StatusOK)
	expectMethod(t, ct.Enrol(t, enrolment), enrolment, wire.MethodFFT)
}
