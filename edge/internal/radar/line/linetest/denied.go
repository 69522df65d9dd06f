package linetest

import (
	"os"
	"path/filepath"
	"runtime"

	"golang.org/x/sys/unix"

	"github.com/farpulse/farpulse/edge/internal/radar/line"
)

// OpenDenied is [line.Open] for a user who lacks the right to one of a test's own ports, so that the kernel itself refuses.
func OpenDenied(path string, baud int) (l line.Line, err error) {
	device, err := filepath.EvalSymlinks(path)
	if err != nil {
		return line.Open(path, baud) // which says that it is unplugged
	}
	if err := os.Chmod(device, 0); err != nil {
		return nil, err
	}
	done := make(chan struct{})
	go func() {
		defer close(done)
		// Root may open anything, so this thread gives its powers up. It stays locked, and so ends with the goroutine.
		runtime.LockOSThread()
		var none [2]unix.CapUserData
		if err = unix.Capset(&unix.CapUserHeader{Version: unix.LINUX_CAPABILITY_VERSION_3}, &none[0]); err == nil {
			l, err = line.Open(path, baud)
		}
	}()
	<-done
	return l, err
}
