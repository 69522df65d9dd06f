package testkit

import (
	"os/exec"
	"syscall"
)

// dieWithParent covers the test that times out, whose clean-up never runs.
func dieWithParent(cmd *exec.Cmd) {
	if cmd.SysProcAttr == nil {
		cmd.SysProcAttr = &syscall.SysProcAttr{}
	}
	cmd.SysProcAttr.Pdeathsig = syscall.SIGKILL
}
