package load

import (
	"strings"
	"testing"
	"time"

	ct "github.com/farpulse/farpulse/cloud/internal/cloudtest"
	"github.com/farpulse/farpulse/shared/rules"
	"github.com/farpulse/farpulse/shared/wire"
)

func TestADeviceRepeatsWhatSeemsLostButNotWhatQueues(t *testing.T) {
	d := &device{connection: &Connection{}}
	sends := func(second int, want string) {
		t.Helper()
		var got []byte
		_, payloads := d.takeDue(ct.At(second))
		for _, payload := range payloads {
			got = append(got, payload...)
		}
		ct.Equal(t, "sent", string(got), want)
	}
	for i, name := range []string{"a", "b", "c", "d"} {
		ct.OK(t, d.spool(flight{seq: uint64(i + 1), payload: []byte(name)}, 0))
		sends(i, name)
	}
	d.settle(wire.Ack{Stored: []uint64{1}}, ct.At(4))
	sends(8, "")
	d.settle(wire.Ack{Stored: []uint64{3}}, ct.At(8))
	sends(9, "b")
	sends(13, "d")
	d.attach(&Connection{}, nil)
	sends(14, "bd")
	ct.Equal(t, "settled", d.state().settled, 1)
}

func TestAlertsAreTimedOnceAndLossesFailTheRun(t *testing.T) {
	ledger := newAlertLedger()
	arrive := func(id, device string, after time.Duration) {
		n := notice{Event: "opened"}
		n.Alert.ID, n.Alert.DeviceID, n.Alert.Kind = id, device, rules.HeartRateHigh
		ledger.receive(n, ct.At(0).Add(after))
	}
	for _, device := range []string{"quick", "slow", "lost"} {
		ledger.expect(device, ct.At(0))
	}
	arrive("1", "quick", time.Second)
	arrive("1", "quick", time.Minute)
	arrive("2", "slow", 3*time.Second)
	arrive("3", "calm", 0)
	ct.Equal(t, "the sum", ledger.sum(), Alerts{Expected: 3, Delivered: 2, Unexpected: 1, WithinSecond: 1, MedianS: 1, P99S: 3, MaxS: 3})
	losses := Report{Alerts: ledger.sum(), Readings: Readings{Sent: 5, Stored: 4}}.Losses()
	ct.Contains(t, losses.Error(), "5 readings were sent, and 4", "3 alerts were due, and 2")
}

func TestBadOptionsNameTheirFlag(t *testing.T) {
	for flag, spoil := range map[string]func(*Options){
		"--url": func(o *Options) { o.URL = "127.0.0.1:1" }, "FARPULSE_TOKEN": func(o *Options) { o.Token = "" },
		"--listen": func(o *Options) { o.Listen = ":0" }, "--devices": func(o *Options) { o.Devices = 0 },
		"--with-model": func(o *Options) { o.WithModel = 3 }, "--phase-hz": func(o *Options) { o.PhaseHz = 501 },
		"--duration": func(o *Options) { o.Duration = time.Second }, "--alerts": func(o *Options) { o.Alerts = 5 },
	} {
		o := Options{URL: "http://127.0.0.1:1", Token: "t", Listen: "127.0.0.1:0", Devices: 2, WithModel: 2, PhaseHz: 20, Alerts: 4, Duration: time.Minute}
		ct.OK(t, o.check())
		spoil(&o)
		if err := o.check(); err == nil || !strings.HasPrefix(err.Error(), flag) {
			t.Errorf("%s: %v", flag, err)
		}
	}
}
