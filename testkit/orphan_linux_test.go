package testkit

import (
	"os/exec"
	"runtime"
	"syscall"
	"testing"
)

func TestAProcessOutlivesTheThreadThatAskedForIt(t *testing.T) {
	// The main thread never ends, so one try may prove nothing.
	for range 5 {
		started, thread := make(chan *Process), 0
		go func() {
			runtime.LockOSThread()
			thread = syscall.Gettid()
			started <- Start(t, exec.Command("sleep", "60"))
		}()
		p := <-started
		Eventually(t, "the thread to end", func() bool {
			return thread == syscall.Getpid() || syscall.Tgkill(syscall.Getpid(), thread, 0) != nil
		})
		p.Signal(syscall.SIGTERM)
		p.Wait()
		if got := p.cmd.ProcessState.Sys().(syscall.WaitStatus).Signal(); got != syscall.SIGTERM {
			t.Fatalf("it was ended by the signal %q", got)
		}
	}
}
