package demo

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"time"
)

const (
	stopTimeout = 10 * time.Second
	tailBytes   = 4 << 10
)

type child struct {
	name   string
	cmd    *exec.Cmd
	exited chan struct{}
	// output and err may be read once exited is closed.
	output tail
	err    error
}

// failure passes on the child's last words, which name the cause and the cure.
func (c *child) failure() error {
	output := strings.TrimRight("\n"+string(c.output), "\n")
	lastLine := output[strings.LastIndex(output, "\n")+1:]
	if message, ok := strings.CutPrefix(lastLine, filepath.Base(c.cmd.Path)+": "); ok && c.cmd.ProcessState.Exited() {
		return fmt.Errorf("%s stopped: %s", c.name, strings.TrimPrefix(message, "error: "))
	}
	return fmt.Errorf("%s stopped (%v)%s", c.name, c.cmd.ProcessState, output)
}

// family is the processes of one demo.
type family struct {
	members []*child
	// ended gives each child that exits before stop.
	ended    chan *child
	stopping chan struct{}
}

func newFamily() *family {
	return &family{ended: make(chan *child), stopping: make(chan struct{})}
}

// start runs a program with one secret in its environment, where `ps` does not show it.
func (f *family) start(name, secret, program string, args ...string) (*child, error) {
	c := &child{name: name, cmd: exec.Command(program, args...), exited: make(chan struct{})}
	// The user's own settings must not point the demo at a real installation.
	inherited := slices.DeleteFunc(os.Environ(), func(entry string) bool { return strings.HasPrefix(entry, "FARPULSE_") })
	c.cmd.Env = append(inherited, secret)
	c.cmd.Stdout, c.cmd.Stderr = &c.output, &c.output
	c.cmd.SysProcAttr = childAttributes()
	if err := c.cmd.Start(); err != nil {
		return nil, fmt.Errorf("cannot start %s: %w", name, err)
	}
	f.members = append(f.members, c)
	go func() {
		c.err = c.cmd.Wait()
		close(c.exited)
		select {
		case f.ended <- c:
		case <-f.stopping:
		}
	}()
	return c, nil
}

// stop ends the children, the youngest first, so that the edges go before their cloud.
func (f *family) stop() {
	close(f.stopping)
	for _, c := range slices.Backward(f.members) {
		_ = c.cmd.Process.Signal(syscall.SIGTERM) // fails only if it has ended
		select {
		case <-c.exited:
		case <-time.After(stopTimeout):
			_ = c.cmd.Process.Kill()
			<-c.exited
		}
	}
}

// tail keeps the end of what is written to it.
type tail []byte

func (t *tail) Write(data []byte) (int, error) {
	*t = append(*t, data...)
	*t = (*t)[max(0, len(*t)-tailBytes):]
	return len(data), nil
}
