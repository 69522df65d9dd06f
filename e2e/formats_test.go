package e2e

import (
	"encoding/json"
	"flag"
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/farpulse/farpulse/testkit"
)

const formats = "testdata/formats"

var saveFormat = flag.String("save-format", "", "save the data of the binaries in FARPULSE_BIN as a fixture of this name")

// answersOf gives what a cloud says of its one device, by route. The first release has all these routes.
func answersOf(c *cloud, d device) map[string]json.RawMessage {
	answers := map[string]json.RawMessage{}
	for _, route := range []string{"/alerts", "/devices/" + d.ID + "/vitals", "/devices/" + d.ID + "/waveform"} {
		answers[route] = c.call(http.MethodGet, route, "")
	}
	type lasting struct {
		ID       string `json:"id"`
		Name     string `json:"name"`
		Person   any    `json:"person"`
		LastSeen string `json:"last_seen"`
	}
	devices, err := json.Marshal(decode[struct {
		Devices []lasting `json:"devices"`
	}](c.t, c.call(http.MethodGet, "/devices", "")))
	must(c.t, err)
	answers["/devices"] = devices
	return answers
}

func TestSaveADataDirectory(t *testing.T) {
	if *saveFormat == "" {
		t.Skip("it runs with -save-format")
	}
	c := startCloud(t, builtIn)
	d := c.addDevice()
	wantSuccess(t, d.run("--simulate", "racing-heart", "--speed", "max", "--seconds", "100"))
	answers, err := json.Marshal(answersOf(c, d))
	must(t, err)
	c.Kill() // so that the write-ahead logs are part of it
	must(t, os.WriteFile(filepath.Join(c.dir, "answers.json"), answers, 0o600))
	must(t, os.MkdirAll(formats, 0o755))
	tar(t, "-czf", filepath.Join(formats, *saveFormat+".tar.gz"), "--owner=0", "--group=0", "--numeric-owner", "--exclude=broker-scratch", "--exclude=*-shm", "-C", c.dir, ".")
}

func tar(t *testing.T, args ...string) {
	if output, err := exec.Command("tar", args...).CombinedOutput(); err != nil {
		t.Fatal(err, string(output))
	}
}

// holds reports whether got has all that want has. It may have gained fields.
func holds(got, want any) bool {
	switch want := want.(type) {
	case map[string]any:
		fields, _ := got.(map[string]any)
		for name := range want {
			if !holds(fields[name], want[name]) {
				return false
			}
		}
		return true
	case []any:
		items, _ := got.([]any)
		for i := range min(len(items), len(want)) {
			if !holds(items[i], want[i]) {
				return false
			}
		}
		return len(items) == len(want)
	default:
		return reflect.DeepEqual(got, want)
	}
}

func unpack(t *testing.T, fixture string) (dir string) {
	dir = t.TempDir()
	tar(t, "-xzf", fixture, "--no-same-owner", "-C", dir)
	return dir
}

func keepAll() []string { return []string{"--keep-phase=0", "--keep-readings=0", "--keep-alerts=0"} }

func wantSavedAnswers(c *cloud, asked func(route string) bool) {
	text, err := os.ReadFile(filepath.Join(c.dir, "answers.json"))
	must(c.t, err)
	for route, want := range decode[map[string]any](c.t, text) {
		if !asked(route) {
			continue
		}
		if got := c.call(http.MethodGet, route, ""); !holds(decode[any](c.t, got), want) {
			c.t.Errorf("%s gives %.600s, but gave %.600s", route, got, fmt.Sprint(want))
		}
	}
}

func TestTheDataDirectoryOfEachFormatOpensWhole(t *testing.T) {
	t.Parallel()
	fixtures, err := filepath.Glob(filepath.Join(formats, "[0-9]*.tar.gz"))
	must(t, err)
	for _, fixture := range fixtures {
		t.Run(filepath.Base(fixture), func(t *testing.T) {
			c := serveFrom(t, unpack(t, fixture), append(builtIn(t), keepAll()...)...)
			wantSavedAnswers(c, func(string) bool { return true })
		})
	}
}

// formatOf counts the migrations of each store.
func formatOf(t *testing.T, stores ...string) string {
	var versions []string
	for _, store := range stores {
		migrations, err := filepath.Glob(filepath.Join(testkit.Root(t), "cloud/internal", store, "migrations/*.sql"))
		must(t, err)
		versions = append(versions, fmt.Sprint(len(migrations)))
	}
	return strings.Join(versions, "-")
}

func directoryFormat(t *testing.T) string {
	return formatOf(t, "database", "series", "series/models", "history")
}

func TestTheNewestFormatsHaveFixtures(t *testing.T) {
	for maker, name := range map[string]string{"SaveADataDirectory": directoryFormat(t), "SaveAPostgresDump": postgresFormat(t)} {
		if _, err := os.Stat(filepath.Join(formats, name+".tar.gz")); err != nil {
			t.Errorf("%v; make it with: go test ./e2e -run %s -save-format %s", err, maker, name)
		}
	}
}
