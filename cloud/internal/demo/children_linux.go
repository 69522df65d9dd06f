package demo

import "syscall"

// childAttributes keeps the terminal's Ctrl-C from the children, which the demo
// stops in order, and ends them even if the demo is killed outright.
func childAttributes() *syscall.SysProcAttr {
	return &syscall.SysProcAttr{Setpgid: true, Pdeathsig: syscall.SIGKILL}
}
