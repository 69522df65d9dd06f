package line_test

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/farpulse/farpulse/edge/internal/radar/line"
	"github.com/farpulse/farpulse/edge/internal/radar/line/linetest"
)

func mustOpen(t *testing.T, open line.Opener) line.Line {
	t.Helper()
	l, err := open(115200)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = l.Close() })
	return l
}

func passes(t *testing.T, from io.Writer, to io.Reader) {
	t.Helper()
	sent := make([]byte, 256)
	for i := range sent {
		sent[i] = byte(i)
	}
	got := make([]byte, len(sent))
	if _, err := from.Write(sent); err != nil {
		t.Fatal(err)
	}
	if _, err := io.ReadFull(to, got); err != nil || string(got) != string(sent) {
		t.Fatalf("got %x, %v", got, err)
	}
}

func TestEveryByteValuePassesBothWaysAtEachBaudRate(t *testing.T) {
	t.Parallel()
	port := linetest.New(t)
	l := mustOpen(t, port.Open)
	for _, baud := range []int{921600, 1382400, 115200, 1250000, 9600} {
		if err := l.SetBaud(baud); err != nil || port.Baud() != baud {
			t.Fatalf("set %d baud, and got %d, %v", baud, port.Baud(), err)
		}
		passes(t, port, l)
		passes(t, l, port)
	}
}

func TestSilenceLeavesTheLineUsable(t *testing.T) {
	t.Parallel()
	port := linetest.New(t)
	l := mustOpen(t, port.Open)
	if err := l.SetReadTimeout(30 * time.Millisecond); err != nil {
		t.Fatal(err)
	}
	if _, err := l.Read(make([]byte, 1)); !errors.Is(err, line.ErrSilent) {
		t.Fatal(err)
	}
	if err := l.SetReadTimeout(0); err != nil {
		t.Fatal(err)
	}
	passes(t, port, l)
}

func TestAReaderCanTellUnpluggingFromClosing(t *testing.T) {
	t.Parallel()
	port := linetest.New(t)
	l := mustOpen(t, port.Open)
	go port.Unplug()
	if _, err := l.Read(make([]byte, 1)); !errors.Is(err, line.ErrGone) {
		t.Errorf("reading: %v", err)
	}
	if _, err := l.Write([]byte{1}); !errors.Is(err, line.ErrGone) {
		t.Errorf("writing: %v", err)
	}

	port.Plug("ttyUSB1")
	again := mustOpen(t, port.Open)
	passes(t, again, port)
	go func() { _ = again.Close() }()
	if _, err := again.Read(make([]byte, 1)); !errors.Is(err, fs.ErrClosed) {
		t.Errorf("closing: %v", err)
	}
}

func TestAPortThatCannotBeOpenedNamesTheCure(t *testing.T) {
	t.Parallel()
	held, file := linetest.New(t), filepath.Join(t.TempDir(), "capture.bin")
	holder := mustOpen(t, held.Open)
	if err := os.WriteFile(file, nil, 0o600); err != nil {
		t.Fatal(err)
	}
	for path, cure := range map[string]string{
		file + ".not": "no such port; plug the radar in", held.Path(): "in use; stop the program", file: "--replay reads a file",
	} {
		if _, err := line.Open(path, 115200); err == nil || !strings.Contains(err.Error(), cure) || !strings.Contains(err.Error(), path) {
			t.Errorf("%s: got %v, want %q", path, err, cure)
		}
	}
	if _, err := held.Open(0); err == nil || !strings.Contains(err.Error(), "baud rate is 0") {
		t.Error(err)
	}
	if err := holder.Close(); err != nil {
		t.Fatal(err)
	}
	mustOpen(t, held.Open)
}
