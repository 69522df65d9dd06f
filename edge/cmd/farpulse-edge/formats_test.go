package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/farpulse/farpulse/edge/internal/identity"
	"github.com/farpulse/farpulse/edge/internal/spool"
	"github.com/farpulse/farpulse/edge/internal/uplink/standin"
	"github.com/farpulse/farpulse/shared/wire"
	"github.com/farpulse/farpulse/testkit"
)

// A new format needs its fixture: go test ./e2e -run SaveAnEdges -save-edge-format N
func TestTheDataDirectoryOfEachFormatOpensWhole(t *testing.T) {
	t.Parallel()
	for format := 1; format <= spool.Format; format++ {
		t.Run(fmt.Sprint(format), func(t *testing.T) { wantWhole(t, format) })
	}
}

func wantWhole(t *testing.T, format int) {
	dir := t.TempDir()
	if output, err := exec.Command("tar", "-xzf", fmt.Sprintf("testdata/formats/%d.tar.gz", format), "--no-same-owner", "-C", dir).CombinedOutput(); err != nil {
		t.Fatal(err, string(output))
	}
	saved := func(name string) string {
		text, _ := os.ReadFile(filepath.Join(dir, name))
		return string(text)
	}
	statusOf := func(text string) (status spool.Status) {
		if err := json.Unmarshal([]byte(text), &status); err != nil {
			t.Fatal(err)
		}
		return status
	}
	was := statusOf(saved("status.json"))
	if got := statusOf(succeed(t, "spool", "--data", dir)); got != was || was.Messages != 45 || !was.HasWatch {
		t.Errorf("the status is %+v, and was %+v", got, was)
	}
	before, _, err := identity.Load(dir, "")
	if err != nil || !before.Claimed || before.Fault != nil {
		t.Fatalf("the identity is %+v, error %v", before, err)
	}

	enrolment := standin.Enrolment(testkit.StartMosquitto(t, "").Addr, was.Device)
	cloud := standin.Start(t, enrolment, standin.Store)
	succeed(t, "run", "--enrol", enrolment.Code(), "--data", dir, "--simulate", "empty-room", "--seconds", "1", "--speed", "max")
	received := cloud.Received()
	for _, name := range []string{"stopped.csv", "killed.csv"} {
		boot := received[0].Boot
		ofBoot := func(data wire.Data) bool { return data.Boot == boot }
		own := distinct(slices.DeleteFunc(slices.Clone(received), func(data wire.Data) bool { return !ofBoot(data) }))
		received = slices.DeleteFunc(received, ofBoot)
		last := own[len(own)-1]
		if csvRows(own) != saved(name) || last.Readings[0].Time.Sub(own[0].Readings[0].Time) != time.Duration(len(own)-1)*time.Second || len(own) > 30 && last.Phase == nil {
			t.Errorf("%s came as\n%s\nand ends with %+v", name, csvRows(own), last)
		}
	}
	after, _, _ := identity.Load(dir, "")
	if got := statusOf(succeed(t, "spool", "--data", dir)); got.Bytes != 0 || got.Stored != was.Stored+46 || !got.HasWatch || !bytes.Equal(after.Key, before.Key) {
		t.Errorf("the status is %+v", got)
	}
}
