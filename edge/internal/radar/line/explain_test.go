package line

import (
	"errors"
	"strings"
	"syscall"
	"testing"
)

// Root may open any port, so this one fault is not acted over a pseudo-terminal.
func TestNoPermissionNamesTheGroup(t *testing.T) {
	err := explain("/dev/ttyUSB0", syscall.EACCES)
	if !errors.Is(err, ErrDenied) || !strings.Contains(err.Error(), "add your user to dialout") {
		t.Error(err)
	}
}
