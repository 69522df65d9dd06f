package main

import (
	"io"
	"net"
	"net/http"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/farpulse/farpulse/edge/internal/uplink/standin"
	"github.com/farpulse/farpulse/testkit"
)

// scrape waits until the edge's metrics hold a line for each pattern.
func scrape(edge *testkit.Process, patterns ...string) (text string) {
	for _, pattern := range patterns {
		line := regexp.MustCompile("(?m)^farpulse_edge_" + pattern + "$")
		edge.Await("the metric "+pattern, func() bool {
			response, err := http.Get(regexp.MustCompile(`http://127\.0\.0\.1:\d+/metrics`).FindString(edge.Output()))
			if err != nil {
				return false
			}
			defer response.Body.Close()
			body, _ := io.ReadAll(response.Body) // a part lacks the line
			text = string(body)
			return line.MatchString(text)
		})
	}
	return text
}

// faulty is a recording whose radar stops for long enough to raise an alarm, and gives a last frame much later.
func faulty(t *testing.T) string { return write(t, chestCSV(2)+"3000,0\n") }

func TestHomeAssistantWithoutACloudAndThenWithOne(t *testing.T) {
	t.Parallel()
	broker, data := testkit.StartMosquitto(t, ""), t.TempDir()
	home := standin.Listen(t, broker.Addr)
	args := []string{"run", "--data", data, "--replay", faulty(t), "--speed", "60", "--home-assistant", "mqtt://" + broker.Addr, "--ha-name", "Bed 1"}
	alone := startProcess(t, "", append(args, "--metrics", "127.0.0.1:0")...)
	alone.Await("the alarm", func() bool { return strings.Contains(home.Last("_replay/state"), `"alarm_kinds":["sensor_fault"]`) })
	text := scrape(alone, `alarms_active{severity="warning"} 1`, `alarms_raised_total{severity="warning"} 1`, `home_assistant_connected 1`,
		`radar_up 0`, `frames_total 42`, `readings_total{state="fault"} [1-9].*`, `build_info{.*origin="replay",version="dev"} 1`)
	if found := regexp.MustCompile(`farpulse_edge_(spool|uplink)|bpm|breath|sensor_fault`).FindString(text); found != "" {
		t.Errorf("the metrics hold %q", found)
	}
	alone.Kill()
	testkit.Eventually(t, "its will", func() bool { return home.Last("/availability") == "offline" })
	config := home.Last("_replay/config")
	if status := succeed(t, "spool", "--data", data); !strings.Contains(status, `"messages": 0`) || !strings.Contains(config, "Bed 1 (replay)") {
		t.Errorf("%s\n%s", status, config)
	}

	enrolment := standin.Enrolment(broker.Addr, "room1")
	cloud := standin.Start(t, enrolment, standin.Store)
	both := startProcess(t, "FARPULSE_ENROL="+enrolment.Code(), args...)
	both.Await("both outlets", func() bool { return len(cloud.Received()) > 0 && home.Last("/availability") == "online" })
	if both.Signal(os.Interrupt); both.Wait() != exitInterrupted || home.Last("_replay/config") != config {
		t.Errorf("it is now %s\n%s", home.Last("_replay/config"), both.Output())
	}
	testkit.Eventually(t, "its farewell", func() bool { return home.Last("/availability") == "offline" })
}

func TestASilentHomeAssistantDoesNotHoldUpTheCloud(t *testing.T) {
	t.Parallel()
	silent, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = silent.Close() })
	enrolment := standin.Enrolment(testkit.StartMosquitto(t, "").Addr, "room1")
	cloud := standin.Start(t, enrolment, standin.Store)
	edge := startProcess(t, "FARPULSE_ENROL="+enrolment.Code(), "run", "--data", t.TempDir(), "--replay", faulty(t), "--speed", "60",
		"--home-assistant", "mqtt://"+silent.Addr().String(), "--metrics", "127.0.0.1:0")
	scrape(edge, `messages_total{outcome="stored"} [1-9].*`, `uplink_connected 1`, `home_assistant_connected 0`)
	cloud.SetAnswer(standin.Ignore)
	scrape(edge, `spool_messages \d\d+`)
	if edge.Signal(os.Interrupt); edge.Wait() != exitInterrupted {
		t.Error(edge.Output())
	}
}
