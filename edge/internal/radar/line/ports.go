package line

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"strings"
)

// Port is a serial port on USB.
type Port struct {
	// Path is the kernel's name, which may change at each plugging. ByID is a lasting one, if there is any.
	Path, ByID string
	// ID is vendor and product, as in "0451:bef3".
	ID string
	// Product and Serial are the device's own words, and may be empty.
	Product, Serial string
	// Interface tells the ports of one device apart.
	Interface int
	// Socket is the device's place in the tree of hubs, as in "1-1.2".
	Socket string
}

// Lister gives the ports that are plugged in now, without opening any.
type Lister func() ([]Port, error)

// IsTIBridge tells the two USB bridges of TI's boards: XDS110 and CP2105.
func (p Port) IsTIBridge() bool { return p.ID == "0451:bef3" || p.ID == "10c4:ea70" }

// IsTICommandPort tells the port of such a bridge that takes commands.
func (p Port) IsTICommandPort() bool { return p.IsTIBridge() && p.Interface == 0 }

// Sibling finds the other port of a device that has two.
func (p Port) Sibling(ports []Port) (Port, bool) {
	others := filter(ports, func(other Port) bool { return other.Socket == p.Socket && other.Interface != p.Interface })
	if len(others) != 1 {
		return Port{}, false
	}
	return others[0], true
}

// alike is true of the same port after any replugging, and of its twins: cheap adapters share a serial number, or have none.
func (p Port) alike(other Port) bool {
	return p.ID == other.ID && p.Serial == other.Serial && p.Interface == other.Interface
}

// LastingPath is the best name to put in a command. Twins share one ByID link, so it is of no use to them.
func (p Port) LastingPath(ports []Port) string {
	if p.ByID == "" || len(filter(ports, p.alike)) > 1 {
		return p.Path
	}
	return p.ByID
}

// Lookup finds the port that a path names, through any links.
func Lookup(ports []Port, path string) (Port, bool) {
	if target, err := filepath.EvalSymlinks(path); err == nil {
		for _, port := range ports {
			if own, _ := filepath.EvalSymlinks(port.Path); own == target {
				return port, true
			}
		}
	}
	return Port{}, false
}

func filter[T any](all []T, keep func(T) bool) (kept []T) {
	for _, item := range all {
		if keep(item) {
			kept = append(kept, item)
		}
	}
	return kept
}

// SystemPorts lists the ports of the Linux system whose sys and dev lie in root.
// The library's own list opens some ports, and lacks the interface and the socket.
func SystemPorts(root string) Lister {
	return func() ([]Port, error) {
		class := filepath.Join(root, "sys/class/tty")
		entries, err := os.ReadDir(class)
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return nil, fmt.Errorf("cannot list the serial ports (%w); give --port", err)
		}
		var ports []Port
		for _, entry := range entries {
			if port, ok := readUSB(filepath.Join(class, entry.Name(), "device")); ok {
				port.Path = filepath.Join(root, "dev", entry.Name())
				port.ByID = linkTo(filepath.Join(root, "dev/serial/by-id"), entry.Name())
				ports = append(ports, port)
			}
		}
		return ports, nil
	}
}

// readUSB takes a terminal's device, which is the USB interface itself (ttyACM) or lies just below it (ttyUSB).
func readUSB(device string) (Port, bool) {
	device, err := filepath.EvalSymlinks(device)
	if err != nil {
		return Port{}, false
	}
	for _, usbInterface := range []string{device, filepath.Dir(device)} {
		number, err := strconv.ParseUint(attribute(usbInterface, "bInterfaceNumber"), 16, 8)
		if usb := filepath.Dir(usbInterface); err == nil {
			return Port{
				ID: attribute(usb, "idVendor") + ":" + attribute(usb, "idProduct"), Product: attribute(usb, "product"),
				Serial: attribute(usb, "serial"), Interface: int(number), Socket: filepath.Base(usb),
			}, true
		}
	}
	return Port{}, false
}

func attribute(dir, name string) string {
	text, _ := os.ReadFile(filepath.Join(dir, name)) // one that is missing is empty
	return strings.TrimSpace(string(text))
}

func linkTo(dir, name string) string {
	links, _ := os.ReadDir(dir) // there is none without udev
	for _, link := range links {
		path := filepath.Join(dir, link.Name())
		if target, err := os.Readlink(path); err == nil && filepath.Base(target) == name {
			return path
		}
	}
	return ""
}
