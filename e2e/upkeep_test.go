package e2e

import (
	"net/http"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	mqtt "github.com/eclipse/paho.mqtt.golang"

	"github.com/farpulse/farpulse/shared/wire"
	"github.com/farpulse/farpulse/testkit"
)

func TestABackupOfARunningCloudIsRestoredAndItsEdgeGoesOn(t *testing.T) {
	t.Parallel()
	c, file := startCloud(t, builtIn), filepath.Join(t.TempDir(), "backup.tar.gz")
	d := c.addDevice()
	edge := d.run("--simulate", "sleeping", "--speed", "5")
	d.awaitMore(edge, 3)
	before := d.rows()
	wantSuccess(t, testkit.Start(t, command(cloudProgram, "backup", "--data", c.dir, file)))
	wantOneError(t, testkit.Start(t, command(cloudProgram, "restore", "--data", c.dir, file)), "already")
	for _, method := range []string{"fft", "autocorr"} { // the edge's settings get ahead of the backup's
		c.call(http.MethodPatch, "/devices/"+d.ID, `{"method": "`+method+`"}`)
	}
	shows := func(method wire.Method) func() bool {
		return func() bool {
			return slices.ContainsFunc(d.readings(), func(r wire.Reading) bool { return r.Method == method })
		}
	}
	edge.Await("the method", shows("autocorr"))
	c.Kill()

	restored := filepath.Join(t.TempDir(), "new")
	wantSuccess(t, testkit.Start(t, command(cloudProgram, "restore", "--data", restored, file)))
	c.args[slices.Index(c.args, c.dir)], c.dir = restored, restored
	c.start()
	if after := d.rows(); len(after) < len(before) || after[len(before)-1]["time"] != before[len(before)-1]["time"] {
		t.Fatalf("%d of %d readings are back", len(after), len(before))
	}
	c.call(http.MethodPatch, "/devices/"+d.ID, `{"method": "peaks"}`)
	edge.Await("the edge to take settings from the restored cloud", shows("peaks"))
}

func TestAnUnrulyDeviceIsFlaggedWhileAnotherRaisesItsAlert(t *testing.T) {
	t.Parallel()
	c := startCloud(t, builtIn)
	unruly, good := c.addDevice(), c.addDevice()
	code, err := wire.ParseEnrolment(unruly.Enrol)
	must(t, err)
	client := mqtt.NewClient(mqtt.NewClientOptions().AddBroker(code.Broker).SetUsername(code.Device).SetPassword(code.Secret.Password()))
	connected := client.Connect()
	connected.Wait()
	must(t, connected.Error())
	defer client.Disconnect(0)
	topic := wire.DataTopic(code.Device)
	dated := func(ahead time.Duration, seq uint64) []byte {
		payload, err := wire.Encode(wire.Data{
			Version: wire.Version, Device: code.Device, Boot: "b", Seq: seq, Origin: wire.OriginSimulated,
			Readings: []wire.Reading{{Time: time.Now().Add(ahead), TimeS: 1, State: wire.StateAbsent}},
		})
		must(t, err)
		return wire.Sign(payload, topic, code.Secret.SigningKey())
	}
	for _, payload := range [][]byte{dated(time.Hour, 1), dated(1000*time.Hour, 2), make([]byte, wire.MaxMessageBytes+1)} {
		client.Publish(topic, 0, false, payload)
	}

	edge, repeat := good.run("--simulate", "racing-heart", "--speed", "max", "--seconds", "100"), dated(time.Hour, 1)
	var flags []string
	c.Await("four flags and the other's alert", func() bool {
		for i := 0; i < 3000 && !slices.Contains(flags, "flooding"); i++ {
			client.Publish(topic, 0, false, repeat)
		}
		flags = nil
		for _, flag := range decode[struct{ Flags []struct{ Kind string } }](t, c.call(http.MethodGet, "/devices/"+unruly.ID, "")).Flags {
			flags = append(flags, flag.Kind)
		}
		return slices.Equal(flags, []string{"clock_ahead", "flooding", "oversized", "rejected"}) &&
			strings.Contains(string(c.call(http.MethodGet, "/alerts", "")), "heart_rate_high")
	})
	wantSuccess(t, edge)
	if view := string(c.call(http.MethodGet, "/devices/"+good.ID, "")); len(good.readings()) != 100 || strings.Contains(view, `"flags"`) {
		t.Errorf("the other device has %d of 100 readings: %s", len(good.readings()), view)
	}
}
