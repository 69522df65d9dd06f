package line

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"
	"sync"
	"sync/atomic"
	"syscall"
	"time"

	"go.bug.st/serial"
	"golang.org/x/sys/unix"
)

// Why a port cannot be used. The errors of this package wrap these, and add the cure.
var (
	ErrNoPort = errors.New("no such port")
	ErrDenied = errors.New("permission denied")
	ErrBusy   = errors.New("the port is in use")
	ErrGone   = errors.New("the port is gone")

	errNotSerial = errors.New("not usable as a serial port")
	errAmbiguous = errors.New("several ports could be the radar's")
)

// IsUnreachable tells whether an error lies with the port, and says nothing of a radar behind it.
func IsUnreachable(err error) bool {
	return slices.ContainsFunc([]error{ErrNoPort, ErrDenied, ErrBusy, ErrGone, errNotSerial, errAmbiguous}, func(cause error) bool { return errors.Is(err, cause) })
}

// The baud rates that Open takes.
const (
	MinBaud = 300
	MaxBaud = 12_000_000
)

const (
	writePatience = 2 * time.Second
	// The library frees the descriptor before it wakes a reader, who may then read
	// another file. So a read waits in steps, and Close comes between two of them.
	readStep = 25 * time.Millisecond
)

type serialLine struct {
	path string
	// guard is a second handle on the port. It holds the lock, and takes the
	// writes, which the library cannot time out.
	guard   *os.File
	timeout atomic.Int64
	closed  atomic.Bool

	mu   sync.Mutex
	port serial.Port
}

// Open opens a serial port for this process alone. Its reads wait for ever until SetReadTimeout is called.
func Open(path string, baud int) (Line, error) {
	if err := CheckBaud(baud); err != nil {
		return nil, err
	}
	guard, err := lock(path)
	if err != nil {
		return nil, explain(path, err)
	}
	port, err := serial.Open(path, &serial.Mode{BaudRate: baud})
	if err != nil {
		_ = guard.Close() // nothing was written
		return nil, explain(path, err)
	}
	return &serialLine{path: path, guard: guard, port: port}, nil
}

// At gives an Opener of one fixed path.
func At(path string) Opener {
	return func(baud int) (Line, error) { return Open(path, baud) }
}

// CheckBaud refuses a rate that no port has.
func CheckBaud(baud int) error {
	if baud < MinBaud || baud > MaxBaud {
		return fmt.Errorf("the baud rate is %d; give %d to %d", baud, MinBaud, MaxBaud)
	}
	return nil
}

// lock keeps a second reader off the port. The library's own exclusion does not hold against root.
func lock(path string) (*os.File, error) {
	info, err := os.Stat(path)
	if err != nil {
		return nil, err
	}
	if info.Mode()&fs.ModeCharDevice == 0 {
		return nil, syscall.ENOTTY
	}
	fd, err := unix.Open(path, unix.O_RDWR|unix.O_NOCTTY|unix.O_NONBLOCK|unix.O_CLOEXEC, 0)
	if err != nil {
		return nil, err
	}
	if err := unix.Flock(fd, unix.LOCK_EX|unix.LOCK_NB); err != nil {
		_ = unix.Close(fd) // nothing was written
		return nil, err
	}
	return os.NewFile(uintptr(fd), path), nil
}

func explain(path string, err error) error {
	code := serial.PortErrorCode(-1)
	if portErr, ok := errors.AsType[*serial.PortError](err); ok {
		code = portErr.Code()
	}
	switch {
	case errors.Is(err, fs.ErrNotExist), errors.Is(err, syscall.ENXIO), errors.Is(err, syscall.ENODEV):
		return fmt.Errorf("%s: %w; plug the radar in with a cable that carries data, or see 'farpulse-edge doctor' for the ports", path, ErrNoPort)
	case errors.Is(err, fs.ErrPermission), code == serial.PermissionDenied:
		return fmt.Errorf("%s: %w; add your user to dialout ('sudo usermod -aG dialout $USER'), then log in again", path, ErrDenied)
	case errors.Is(err, syscall.EBUSY), errors.Is(err, syscall.EWOULDBLOCK), code == serial.PortBusy:
		return fmt.Errorf("%s: %w; stop the program that holds it, such as another farpulse-edge, a terminal or ModemManager", path, ErrBusy)
	case errors.Is(err, syscall.ENOTTY):
		return fmt.Errorf("%s: %w; 'farpulse-edge doctor' lists the ports, and --replay reads a file", path, errNotSerial)
	}
	return fmt.Errorf("%s: %w (%w); check the path and --baud, or try another adapter", path, errNotSerial, err)
}

func (l *serialLine) Name() string { return l.path }

// SetReadTimeout takes 0 or less for no timeout.
func (l *serialLine) SetReadTimeout(timeout time.Duration) error {
	l.timeout.Store(int64(timeout))
	return nil
}

func (l *serialLine) Read(buffer []byte) (int, error) {
	if len(buffer) == 0 {
		return 0, nil // the library would take an empty read for an unplugging
	}
	timeout, began := time.Duration(l.timeout.Load()), time.Now()
	for {
		step := readStep
		if timeout > 0 {
			step = max(0, min(step, timeout-time.Since(began)))
		}
		if n, err := l.readWithin(buffer, step); n > 0 || err != nil {
			return n, err
		}
		if step < readStep {
			return 0, ErrSilent
		}
	}
}

func (l *serialLine) readWithin(buffer []byte, wait time.Duration) (n int, err error) {
	err = l.use(func() error {
		if err := l.port.SetReadTimeout(wait); err != nil {
			return err
		}
		n, err = l.port.Read(buffer)
		return err
	})
	return n, l.lost(err)
}

func (l *serialLine) Write(data []byte) (int, error) {
	if err := l.guard.SetWriteDeadline(time.Now().Add(writePatience)); err != nil {
		return 0, l.lost(err)
	}
	n, err := l.guard.Write(data)
	if errors.Is(err, os.ErrDeadlineExceeded) {
		return n, fmt.Errorf("%s takes no more bytes (%w); reset the radar, or unplug it and plug it in again", l.path, ErrGone)
	}
	return n, l.lost(err)
}

func (l *serialLine) SetBaud(baud int) error {
	if err := CheckBaud(baud); err != nil {
		return err
	}
	err := l.use(func() error {
		return errors.Join(l.port.SetMode(&serial.Mode{BaudRate: baud}), l.port.ResetInputBuffer())
	})
	if errors.Is(err, syscall.EINVAL) {
		return fmt.Errorf("%s cannot run at %d baud; try another adapter", l.path, baud)
	}
	return l.lost(err)
}

func (l *serialLine) use(action func() error) error {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.closed.Load() {
		return fs.ErrClosed
	}
	return action()
}

// lost tells our own Close from an unplugging, which the library reports alike.
func (l *serialLine) lost(err error) error {
	switch {
	case err == nil:
		return nil
	case l.closed.Load():
		return fmt.Errorf("%s: %w", l.path, fs.ErrClosed)
	}
	return fmt.Errorf("%s: %w; check the radar's cable and power", l.path, ErrGone)
}

func (l *serialLine) Close() error {
	if l.closed.Swap(true) {
		return nil
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	return errors.Join(l.port.Close(), l.guard.Close())
}
