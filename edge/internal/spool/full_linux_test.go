package spool_test

import (
	"log/slog"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/farpulse/farpulse/edge/internal/spool"
	"github.com/farpulse/farpulse/edge/internal/uplink/standin"
	"github.com/farpulse/farpulse/shared/wire"
	"github.com/farpulse/farpulse/testkit"
)

// ranApart runs the test in a process of its own, since a limit on files would also hit the log of go test.
func ranApart(t *testing.T) bool {
	const childVariable = "FARPULSE_TEST_APART"
	if os.Getenv(childVariable) != "" {
		return false
	}
	command := exec.Command(os.Args[0], "-test.run=^"+t.Name()+"$")
	command.Env = append(os.Environ(), childVariable+"=1")
	if output, err := command.CombinedOutput(); err != nil {
		t.Errorf("%v: %s", err, output)
	}
	return true
}

// fillDisk lets a limit on the size of files stand in for a full disk.
func fillDisk(t *testing.T) (free func()) {
	var usual syscall.Rlimit
	check(t, syscall.Getrlimit(syscall.RLIMIT_FSIZE, &usual))
	check(t, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &syscall.Rlimit{Cur: 100, Max: usual.Max}))
	free = func() { check(t, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &usual)) }
	t.Cleanup(free)
	return free
}

func TestAFullDiskStopsNothingAndMendsItself(t *testing.T) {
	if ranApart(t) {
		return
	}
	for _, fromTheStart := range []bool{false, true} {
		dir, log := t.TempDir(), new(standin.Log)
		if !fromTheStart {
			s := open(t, dir, roomy)
			appendRange(t, s, begin(s, "z", ""), 1, 1)
			check(t, s.Close())
		}
		free := fillDisk(t)
		s, err := spool.Open(dir, "room1", roomy, slog.New(slog.NewTextHandler(log, nil)))
		check(t, err)
		appendRange(t, s, begin(s, "a", ""), 1, 3)
		appendRange(t, s, begin(s, "replay", "file"), 1, 1)
		s.SaveSettings(wire.Settings{Revision: 4})
		store(s, "z", 1)
		store(s, "a", 2)
		wantWaiting(t, s, "a1 a3")
		if !s.Status().Unwritable || strings.Count(log.String(), "free some space") != 1 {
			t.Errorf("status %+v, log %s", s.Status(), log)
		}

		free()
		testkit.Eventually(t, "the spool to be written", func() bool { return strings.Contains(log.String(), "written again") })
		wantWaiting(t, s, "a1 a3 replay1")
		after := open(t, copyOf(t, dir), roomy)
		if wantWaiting(t, after, "a1 a3 replay1"); after.Status().SettingsRevision != 4 || s.Status().Unwritable {
			t.Errorf("status %+v", after.Status())
		}
		check(t, s.Close())
	}
}

func TestMemoryIsBoundedWhileTheDiskIsFull(t *testing.T) {
	if ranApart(t) {
		return
	}
	s, err := spool.Open(t.TempDir(), "room1", roomy, quiet())
	check(t, err)
	defer func() { _ = s.Close() }()
	stream := begin(s, "a", "")
	appendRange(t, s, stream, 1, 1)
	check(t, s.Commit())
	fillDisk(t)
	s.LimitMemory(2000)
	appendRange(t, s, stream, 2, 5)
	wantWaiting(t, s, "a1 a2- a3- a4 a5")
	appendRange(t, s, stream, 6, 9)
	wantWaiting(t, s, "a1 a4- a5- a6- a7- a8- a9-")
	if got := s.Status(); got.DroppedPhase != 8 || got.DroppedMessages != 2 {
		t.Errorf("status %+v", got)
	}
}

func TestAFileThatFillsTheDiskGivesItBackOnceItIsSent(t *testing.T) {
	dir := t.TempDir()
	s := open(t, dir, roomy)
	appendRange(t, s, begin(s, "a", "file"), 1, 2)
	s.Settle(wire.Ack{Boot: "a", Stored: []uint64{1}, Rejected: []wire.Rejection{{Seq: 2}}})
	path := filepath.Join(dir, "spool.db")
	check(t, os.Truncate(path, 20<<20))
	check(t, s.Commit())
	aside, err := s.Rejected()
	if info, _ := os.Stat(path); err != nil || info.Size() > 1<<20 || len(aside) != 1 || begin(s, "b", "file").Seq != 2 {
		t.Errorf("the file has %d bytes and %d rejections, error %v", info.Size(), len(aside), err)
	}
}
