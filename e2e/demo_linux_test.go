package e2e

import (
	"bytes"
	"maps"
	"net/http"
	"net/http/cookiejar"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"

	"github.com/farpulse/farpulse/testkit"
)

// demo is a running `farpulse-cloud demo`, with a temporary folder of its own.
type demo struct {
	*testkit.Process
	t   *testing.T
	tmp string
}

func startDemo(t *testing.T, args ...string) demo {
	d := demo{t: t, tmp: t.TempDir()}
	cmd := command(cloudProgram, append([]string{"demo"}, args...)...)
	cmd.Env = append(cmd.Env, "TMPDIR="+d.tmp)
	d.Process = testkit.Start(t, cmd)
	return d
}

// logIn does with the printed link what the page does, and gives the names and origins of the devices.
func (d demo) logIn() map[string]string {
	d.t.Helper()
	link := regexp.MustCompile(`(http://127\.0\.0\.1:\d+)/#login=(\S+)\n`)
	d.Await("the link", func() bool { return link.MatchString(d.Output()) })
	parts := link.FindStringSubmatch(d.Output())
	jar, err := cookiejar.New(nil)
	must(d.t, err)
	browser := http.Client{Jar: jar, Timeout: testkit.Patience}
	login, err := browser.Post(parts[1]+"/api/v1/session", "application/json", strings.NewReader(`{"ticket": "`+parts[2]+`"}`))
	must(d.t, err)
	must(d.t, login.Body.Close())
	list, err := browser.Get(parts[1] + "/api/v1/devices")
	must(d.t, err)
	defer list.Body.Close()
	var body bytes.Buffer
	_, err = body.ReadFrom(list.Body)
	must(d.t, err)
	origins := map[string]string{}
	for _, device := range decode[struct {
		Devices []struct{ Name, Origin string }
	}](d.t, body.Bytes()).Devices {
		origins[device.Name] = device.Origin
	}
	return origins
}

// children counts the processes whose data lies in the demo's folder.
func (d demo) children() int {
	paths, err := filepath.Glob("/proc/[0-9]*/cmdline")
	must(d.t, err)
	count := 0
	for _, path := range paths {
		if line, _ := os.ReadFile(path); bytes.Contains(line, []byte(d.tmp)) {
			count++
		}
	}
	return count
}

func (d demo) wantNothingLeft() {
	d.t.Helper()
	files, err := os.ReadDir(d.tmp)
	must(d.t, err)
	if len(files) > 0 || d.children() > 0 {
		d.t.Errorf("the demo left %d processes and the files %v", d.children(), files)
	}
}

func simulatedDevices() map[string]string {
	origins := map[string]string{}
	for _, name := range []string{"Room 1", "Room 2", "Room 3", "Room 4", "Van 1", "Van 2"} {
		origins[name] = "simulated"
	}
	return origins
}

func TestTheDemoLogsInAndStopsOnASignal(t *testing.T) {
	t.Parallel()
	for _, signal := range []syscall.Signal{syscall.SIGINT, syscall.SIGTERM, syscall.SIGHUP} {
		t.Run(signal.String(), func(t *testing.T) {
			d := startDemo(t)
			want := simulatedDevices()
			if got := d.logIn(); !maps.Equal(got, want) {
				t.Errorf("the devices are %v, want %v", got, want)
			}
			if got := d.children(); got != 1+len(want) {
				t.Errorf("the demo runs %d processes, want a cloud and %d edges", got, len(want))
			}
			d.Signal(signal)
			wantSuccess(t, d.Process)
			d.wantNothingLeft()
		})
	}
}

func TestTheDemoAddsARecordingAndItsChildrenDieWithIt(t *testing.T) {
	t.Parallel()
	d := startDemo(t, "--recording", testkit.SharedPath(t, seatedRecording), "--", "--speed", "max")
	want := simulatedDevices()
	want["Recording"] = "replay"
	if got := d.logIn(); !maps.Equal(got, want) {
		t.Errorf("the devices are %v, want %v", got, want)
	}
	d.Await("the replay to end", func() bool { return strings.Contains(d.Output(), "Recording has finished") })
	d.Kill()
	testkit.Eventually(t, "the children to die", func() bool { return d.children() == 0 })
}

func TestTheDemoPassesOnWhatIsWrongWithARecording(t *testing.T) {
	t.Parallel()
	d := startDemo(t, "--recording", writeFile(t, "columns.csv", []byte("time_s,volts\n0,1\n0.05,2\n")))
	wantOneError(t, d.Process, "volts", "displacement_mm")
	d.wantNothingLeft()
}
