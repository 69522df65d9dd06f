package alarm

import (
	"context"
	"io"
	"log/slog"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"time"

	"github.com/farpulse/farpulse/shared/wire"
)

const maxWaitingChanges = 64

// Command runs a line of shell for each change, one at a time and in order.
// The line comes from the edge's own flags, never from the cloud.
type Command struct {
	Line string
	// Env is the environment to pass on.
	Env     []string
	Origin  wire.Origin
	Timeout time.Duration
	Output  io.Writer
	Log     *slog.Logger
}

// Start gives the function that queues a change, and the one that runs what is still queued and stops.
func (c Command) Start() (report func(Change), stop func()) {
	changes, done := make(chan Change, maxWaitingChanges), make(chan struct{})
	ctx, cancel := context.WithCancel(context.Background())
	go func() {
		defer close(done)
		for change := range changes {
			if err := c.run(ctx, change); err != nil && ctx.Err() == nil {
				c.Log.Error("the --on-alert command failed", "kind", change.Kind, "event", change.Event, "cause", err)
			}
		}
	}()
	report = func(change Change) {
		if len(changes) == cap(changes) {
			c.Log.Error("the --on-alert command is too slow, and its oldest waiting change is dropped")
			select {
			case <-changes:
			default:
			}
		}
		changes <- change
	}
	return report, func() {
		defer cancel()
		defer time.AfterFunc(c.Timeout, cancel).Stop()
		close(changes)
		<-done
	}
}

func (c Command) run(ctx context.Context, change Change) error {
	ctx, cancel := context.WithTimeout(ctx, c.Timeout)
	defer cancel()
	cmd := exec.CommandContext(ctx, "/bin/sh", "-c", c.Line)
	cmd.Env = slices.DeleteFunc(slices.Clone(c.Env), func(entry string) bool {
		return strings.HasPrefix(entry, "FARPULSE_ENROL=") || strings.HasPrefix(entry, "FARPULSE_HA_PASSWORD=")
	})
	cmd.Env = append(cmd.Env, "FARPULSE_EVENT="+change.Event, "FARPULSE_KIND="+string(change.Kind), "FARPULSE_SEVERITY="+string(change.Severity),
		"FARPULSE_SUMMARY="+change.Summary, "FARPULSE_ACTIVE="+strconv.Itoa(change.Active), "FARPULSE_ORIGIN="+string(c.Origin))
	cmd.Stdout, cmd.Stderr, cmd.WaitDelay = c.Output, c.Output, time.Second
	// A timeout ends the shell's children too.
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	cmd.Cancel = func() error { return syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL) }
	return cmd.Run()
}
