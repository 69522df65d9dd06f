package e2e

import (
	"bytes"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/http/cookiejar"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/farpulse/farpulse/testkit"
)

const demoZone = "Asia/Kolkata"

// demo is a running `farpulse-cloud demo`, with a temporary folder of its own.
type demo struct {
	*testkit.Process
	t   *testing.T
	tmp string
}

func startDemo(t *testing.T, days string, args ...string) demo {
	d := demo{t: t, tmp: t.TempDir()}
	cmd := command(cloudProgram, append([]string{"demo", "--days", days}, args...)...)
	cmd.Env = append(cmd.Env, "TMPDIR="+d.tmp, "TZ="+demoZone)
	d.Process = testkit.Start(t, cmd)
	return d
}

// visitor gives the answer to a GET of the API.
type visitor func(route string) []byte

// logIn does with a user's printed link what the page does.
func (d demo) logIn(user string) visitor {
	d.t.Helper()
	link := regexp.MustCompile(user + ` \(\S+@example\.org\)\s+(http://127\.0\.0\.1:\d+)/#login=(\S+)\n`)
	d.Await("the link", func() bool { return link.MatchString(d.Output()) })
	parts := link.FindStringSubmatch(d.Output())
	jar, err := cookiejar.New(nil)
	must(d.t, err)
	browser := http.Client{Jar: jar, Timeout: testkit.Patience, Transport: &http.Transport{DisableKeepAlives: true}}
	login, err := browser.Post(parts[1]+"/api/v1/session", "application/json", strings.NewReader(`{"ticket": "`+parts[2]+`"}`))
	must(d.t, err)
	must(d.t, login.Body.Close())
	return func(route string) []byte {
		d.t.Helper()
		response, err := browser.Get(parts[1] + "/api/v1/" + route)
		must(d.t, err)
		defer response.Body.Close()
		body, err := io.ReadAll(response.Body)
		if err != nil || response.StatusCode != http.StatusOK {
			d.t.Fatalf("%s gives %s %s, %v", route, response.Status, body, err)
		}
		return body
	}
}

// devices gives each one's origin by its name, or else that it is parked.
func (d demo) devices(get visitor) map[string]string {
	d.t.Helper()
	origins := map[string]string{}
	for _, device := range decode[struct {
		Devices []struct {
			Name, Origin string
			TimeZone     string `json:"time_zone"`
			Parked       bool
		}
	}](d.t, get("devices")).Devices {
		if origins[device.Name] = device.Origin; device.Parked {
			origins[device.Name] = "parked"
		}
		if device.TimeZone != demoZone {
			d.t.Errorf("%s is in the zone %s", device.Name, device.TimeZone)
		}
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

// demoEdges is how many simulated edges run: the third van is parked.
const demoEdges = 8

func TestTheDemoGivesEachRoleItsViewOfAPast(t *testing.T) {
	t.Parallel()
	d := startDemo(t, "0.025") // 36 minutes
	rooms := map[string]string{}
	for i := range 6 {
		rooms[fmt.Sprint("Room ", i+1)] = "simulated"
	}
	vans := map[string]string{"Van 1": "simulated", "Van 2": "simulated", "Van 3": "parked"}
	for user, want := range map[string]map[string]string{"Caregiver": rooms, "Dispatcher": vans, "Relative": {"Room 1": "simulated"}} {
		if got := d.devices(d.logIn(user)); !maps.Equal(got, want) {
			t.Errorf("the %s sees %v, want %v", user, got, want)
		}
	}
	admin := d.logIn("Administrator")
	if session := admin("session"); !bytes.Contains(session, []byte(`"needs_set_up":false`)) {
		t.Errorf("the administrator's session is %s", session)
	}

	type alert struct {
		ID, Kind, State string
		PersonID        string `json:"person_id"`
	}
	alerts := decode[struct{ Alerts []alert }](t, admin("alerts")).Alerts
	alerts = slices.DeleteFunc(alerts, func(a alert) bool { return a.Kind == "heart_rate_high" }) // the live one, on a slow machine
	if len(alerts) != 1 || alerts[0].Kind != "breathing_pause" || alerts[0].State != "resolved" {
		t.Fatalf("the alerts are %+v, want one resolved pause", alerts)
	}
	d.Await("the nurses to be told", func() bool { return strings.Contains(d.Output(), "To Nurses' station: opened, warning, Room 5") })
	if story := admin("alerts/" + alerts[0].ID); !bytes.Contains(story, []byte("Nurses' station")) {
		t.Errorf("the alert does not say who was told: %.600s", story)
	}
	rows := string(admin("people/" + alerts[0].PersonID + "/vitals?format=csv"))
	if all, simulated := strings.Count(rows, "\n")-1, strings.Count(rows, ",simulated\n"); all < 25*60 || simulated != all {
		t.Errorf("the resident has %d readings, of which %d are simulated", all, simulated)
	}

	if got := d.children(); got != 1+demoEdges {
		t.Errorf("the demo runs %d processes, want a cloud and %d edges", got, demoEdges)
	}
	d.Signal(syscall.SIGINT)
	wantSuccess(t, d.Process)
	d.wantNothingLeft()
}

func TestTheDemoStopsOnASignalWhileItSendsThePast(t *testing.T) {
	t.Parallel()
	for _, signal := range []syscall.Signal{syscall.SIGTERM, syscall.SIGHUP} {
		t.Run(signal.String(), func(t *testing.T) {
			d := startDemo(t, "7")
			d.Await("the past", func() bool { return strings.Contains(d.Output(), "Sending") })
			d.Signal(signal)
			wantSuccess(t, d.Process)
			d.wantNothingLeft()
		})
	}
}

func TestTheDemoAddsARecordingAndItsChildrenDieWithIt(t *testing.T) {
	t.Parallel()
	d := startDemo(t, "0", "--recording", testkit.SharedPath(t, seatedRecording), "--", "--speed", "max")
	if got := d.devices(d.logIn("Administrator")); got["Recording"] != "replay" || got["Room 1"] != "simulated" {
		t.Errorf("the devices are %v", got)
	}
	d.Await("the replay to end", func() bool { return strings.Contains(d.Output(), "Recording has finished") })
	d.Kill()
	testkit.Eventually(t, "the children to die", func() bool { return d.children() == 0 })
}

func TestTheDemoPassesOnWhatIsWrongWithARecording(t *testing.T) {
	t.Parallel()
	d := startDemo(t, "0", "--recording", writeFile(t, "columns.csv", []byte("time_s,volts\n0,1\n0.05,2\n")))
	wantOneError(t, d.Process, "volts", "displacement_mm")
	d.wantNothingLeft()
}
