package main

import (
	"cmp"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/farpulse/farpulse/edge/internal/uplink/standin"
	"github.com/farpulse/farpulse/shared/wire"
	"github.com/farpulse/farpulse/testkit"
)

// distinct sorts messages and drops exact repeats. A repeat that differs stays, as a doubled row.
func distinct(received []wire.Data) []wire.Data {
	for i := range received {
		received[i].Health = nil // it is of the moment of sending
	}
	slices.SortFunc(received, func(a, b wire.Data) int { return cmp.Compare(a.Seq, b.Seq) })
	return slices.CompactFunc(received, func(a, b wire.Data) bool { return reflect.DeepEqual(a, b) })
}

func TestAKilledReplayCarriesOnAndGivesTheRowsOfAnalyze(t *testing.T) {
	t.Parallel()
	enrolment := standin.Enrolment(testkit.StartMosquitto(t, "").Addr, "room1")
	cloud := standin.Start(t, enrolment, func(data wire.Data) *wire.Ack {
		if data.Seq > 10 {
			return nil
		}
		return standin.Store(data)
	})
	path, env := write(t, chestCSV(89.95)+"89.999999,0.1\n"), "FARPULSE_ENROL="+enrolment.Code()
	args := []string{"run", "--data", t.TempDir(), "--replay", path, "--speed"}

	before := time.Now().Truncate(time.Millisecond)
	first := startProcess(t, env, append(args, "25")...)
	first.Await("some readings", func() bool { return len(cloud.Received()) > 30 })
	first.Kill()
	killed := time.Now()

	second := startProcess(t, env, append(args, "2")...)
	second.Await("it to carry on", func() bool { return strings.Contains(second.Output(), "connected") })
	if second.Signal(os.Interrupt); second.Wait() != exitInterrupted {
		t.Errorf("an unfinished replay claims success: %s", second.Output())
	}

	cloud.SetAnswer(standin.Store)
	if third := startProcess(t, env, append(args, "max")...); third.Wait() != 0 {
		t.Fatal(third.Output())
	}
	messages := distinct(cloud.Received())
	if want := succeed(t, "analyze", path, "--csv"); csvRows(messages) != want {
		t.Fatalf("got\n%s\nwant\n%s", csvRows(messages), want)
	}
	end := messages[89].Readings[0].Time
	if messages[89].Boot != messages[0].Boot || end.Before(before) || end.After(killed) || end.Sub(messages[0].Readings[0].Time) != 89*time.Second || messages[0].Origin != wire.OriginReplay {
		t.Errorf("it started between %v and %v, but ends at %v, from %+v", before, killed, end, messages[0])
	}

	cloud.SetAnswer(standin.Ignore) // whatever it sent again would keep it waiting
	if fourth := startProcess(t, env, append(args, "max")...); fourth.Wait() != 0 || !strings.Contains(fourth.Output(), "replayed before") {
		t.Error(fourth.Output())
	}
}

func TestASimulationFollowsSettingsUntilCtrlC(t *testing.T) {
	t.Parallel()
	enrolment, data := standin.Enrolment(testkit.StartMosquitto(t, "").Addr, "room1"), t.TempDir()
	cloud := standin.Start(t, enrolment, standin.Store)
	edge := startProcess(t, "", "run", "--enrol", enrolment.Code(), "--data", data, "--simulate", "seated", "--speed", "30", "--mode", "vitals")
	latestIs := func(method wire.Method) func() bool {
		return func() bool {
			received := cloud.Received()
			return len(received) > 0 && received[len(received)-1].Readings[0].Method == method
		}
	}
	edge.Await("the default method", latestIs(wire.MethodAuto))
	cloud.Send(wire.SettingsTopic("room1"), wire.Settings{Version: wire.Version, Device: "room1", Revision: 1, Method: wire.MethodFFT, SignalForS: 600}, enrolment.Secret)
	edge.Await("the new method", latestIs(wire.MethodFFT))
	edge.Await("a signal with a profile and the methods' rates", func() bool {
		return slices.ContainsFunc(cloud.Received(), func(data wire.Data) bool {
			return data.Signal != nil && data.Signal.Profile != nil && len(data.Signal.Methods) == 5 && data.Signal.Methods[2].HRBPM != nil
		})
	})
	if told := cloud.Received()[0].Health; told == nil || told.SendsPhase || told.Version != version || !strings.HasPrefix(told.Radar, "simulator: uwb-rf") {
		t.Errorf("its first health is %+v", told)
	}
	if edge.Signal(os.Interrupt); edge.Wait() != 0 || strings.Contains(edge.Output(), "WARN") {
		t.Error(edge.Output())
	}
	for _, message := range cloud.Received() {
		if message.Origin != wire.OriginSimulated || message.Phase != nil {
			t.Fatalf("it sent %+v", message)
		}
	}
	if status := succeed(t, "spool", "--data", data); !strings.Contains(status, `"method": "fft"`) {
		t.Error(status)
	}
}
