package line_test

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/farpulse/farpulse/edge/internal/radar/line"
	"github.com/farpulse/farpulse/edge/internal/radar/line/linetest"
)

var (
	module = line.Port{ID: "303a:1001", Serial: "A1", Socket: "1-1"}
	modem  = line.Port{ID: "2c7c:0125", Serial: "B2", Socket: "1-2"}
)

// finds opens a port as a driver would, and confirms it.
func finds(t *testing.T, f *line.Finder, want *linetest.Port) {
	t.Helper()
	l := mustOpen(t, f.Open)
	if l.Name() != want.Path() {
		t.Fatalf("it opened %s, not %s", l.Name(), want.Path())
	}
	f.Confirm()
	_ = l.Close()
}

func refuses(t *testing.T, open line.Opener, words string) {
	t.Helper()
	if _, err := open(115200); err == nil || !strings.Contains(err.Error(), words) {
		t.Fatalf("got %v, want %q", err, words)
	}
}

func TestARadarIsFollowedToItsNewNameAndNoOtherDeviceIsTakenForIt(t *testing.T) {
	t.Parallel()
	for _, given := range []string{"", "ttyUSB0", "ttyUSB*"} {
		hub := linetest.NewHub(t)
		f := &line.Finder{List: hub.List, OpenPath: line.Open, Flag: "--port"}
		if given != "" {
			f.Given = hub.Path(given)
		}
		if _, err := f.Open(115200); !errors.Is(err, line.ErrNoPort) {
			t.Fatalf("%q: %v", given, err)
		}
		radar := hub.Add("ttyUSB0", module)
		finds(t, f, radar)
		radar.Unplug()
		hub.Add("ttyUSB0", modem)
		refuses(t, f.Open, "no other device is taken for it")
		radar.Plug("ttyUSB1")
		finds(t, f, radar)
	}
}

func TestItNeverChoosesBetweenTwoPorts(t *testing.T) {
	t.Parallel()
	hub := linetest.NewHub(t)
	f := &line.Finder{List: hub.List, OpenPath: line.Open, Flag: "--port"}
	other := hub.Add("ttyUSB0", modem)
	_ = mustOpen(t, f.Open).Close() // never confirmed
	radar := hub.Add("ttyUSB1", module)
	refuses(t, f.Open, "ttyUSB1); choose with --port")
	other.Unplug()
	finds(t, f, radar)
}

func TestTwinsWithoutASerialNumberAreToldByTheirSocket(t *testing.T) {
	t.Parallel()
	hub := linetest.NewHub(t)
	ours, theirs := hub.Add("ttyUSB0", line.Port{ID: "1a86:7523", Socket: "1-1"}), hub.Add("ttyUSB1", line.Port{ID: "1a86:7523", Socket: "1-2"})
	f := &line.Finder{List: hub.List, OpenPath: line.Open, Given: ours.Path()}
	finds(t, f, ours)
	theirs.Unplug()
	finds(t, f, ours)
	ours.Unplug()
	theirs.Plug("ttyUSB0")
	refuses(t, f.Open, "the same socket")
	ours.Plug("ttyUSB1")
	finds(t, f, ours)
}

func TestALinkOfTheUsersOwnHoldsWhateverItLeadsTo(t *testing.T) {
	t.Parallel()
	hub := linetest.NewHub(t)
	old := hub.Add("ttyUSB0", module)
	f := &line.Finder{List: hub.List, OpenPath: line.Open, Given: hub.Path("bed")}
	if err := os.Symlink(old.Path(), f.Given); err != nil {
		t.Fatal(err)
	}
	_ = mustOpen(t, f.Open).Close()
	f.Confirm()
	old.Unplug()
	replacement := hub.Add("ttyUSB0", line.Port{ID: module.ID, Serial: "A2", Socket: module.Socket})
	passes(t, replacement, mustOpen(t, f.Open))
}

func TestATIBoardsPairOfPortsIsFoundAmongOthers(t *testing.T) {
	t.Parallel()
	for _, given := range []string{"", "ttyACM*"} {
		hub := linetest.NewHub(t)
		hub.Add("ttyACM0", modem)
		data := hub.Add("ttyACM1", line.Port{ID: "0451:bef3", Interface: 3, Socket: "1-3"})
		cli := hub.Add("ttyACM2", line.Port{ID: "0451:bef3", Socket: "1-3"})
		f := &line.Finder{List: hub.List, OpenPath: line.Open, Fits: line.Port.IsTICommandPort}
		if given != "" {
			f.Given = hub.Path(given)
		}
		finds(t, f, cli)
		passes(t, data, mustOpen(t, f.OpenSibling))
		data.Unplug()
		refuses(t, f.OpenSibling, "--data-port")
	}
}

func TestPortsAreReadFromSysfs(t *testing.T) {
	t.Parallel()
	root := t.TempDir()
	put := func(path string, create func(path string) error) {
		path = filepath.Join(root, path)
		if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o700), create(path)); err != nil {
			t.Fatal(err)
		}
	}
	for path, text := range map[string]string{
		"1-1/idVendor": "0451", "1-1/idProduct": "bef3", "1-1/serial": "R1", "1-1/product": "XDS110", "1-1/1-1:1.3/bInterfaceNumber": "03",
		"1-2/idVendor": "1a86", "1-2/idProduct": "7523", "1-2/1-2:1.0/bInterfaceNumber": "00", "1-2/1-2:1.0/ttyUSB0/port_number": "0",
		"serial8250/uevent": "",
	} {
		put("sys/devices/"+path, func(path string) error { return os.WriteFile(path, []byte(text+"\n"), 0o600) })
	}
	for path, target := range map[string]string{
		"sys/class/tty/ttyACM1/device": "../../../devices/1-1/1-1:1.3", "sys/class/tty/ttyUSB0/device": "../../../devices/1-2/1-2:1.0/ttyUSB0",
		"sys/class/tty/ttyS0/device": "../../../devices/serial8250", "dev/serial/by-id/usb-XDS110_R1-if03": "../../ttyACM1",
	} {
		put(path, func(path string) error { return os.Symlink(target, path) })
	}
	want := []line.Port{
		{Path: root + "/dev/ttyACM1", ByID: root + "/dev/serial/by-id/usb-XDS110_R1-if03", ID: "0451:bef3", Product: "XDS110", Serial: "R1", Interface: 3, Socket: "1-1"},
		{Path: root + "/dev/ttyUSB0", ID: "1a86:7523", Socket: "1-2"},
	}
	if got, err := line.SystemPorts(root)(); err != nil || !slices.Equal(got, want) {
		t.Errorf("got %+v, %v", got, err)
	}
}
