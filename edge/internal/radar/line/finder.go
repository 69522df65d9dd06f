package line

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// Finder finds one radar's port each time that it is plugged in. It never chooses between two
// devices, for the other may watch another person. One goroutine at a time may use it.
type Finder struct {
	List Lister
	// Flag is how the user names this port, for messages.
	Flag string
	// Given is a path, a pattern with * or ?, or empty for the only port that Fits.
	Given string
	// Fits tells which listed ports may be this kind of radar; nil for all.
	Fits func(Port) bool
	// OpenPath is [Open], except in tests.
	OpenPath func(path string, baud int) (Line, error)

	opened, known *identity
}

// identity is a port as it was when it was opened.
type identity struct {
	Port
	hadTwin bool
}

// Open is an [Opener].
func (f *Finder) Open(baud int) (Line, error) {
	path, ports, err := f.locate()
	if err != nil {
		return nil, err
	}
	f.note(path, ports)
	return f.OpenPath(path, baud)
}

func (f *Finder) note(path string, ports []Port) {
	f.opened = nil
	if port, ok := Lookup(ports, path); ok {
		f.opened = &identity{Port: port, hadTwin: len(filter(ports, port.alike)) > 1}
	}
}

// Confirm says that the port last opened proved to be the radar's. From then on it is followed under any name.
func (f *Finder) Confirm() {
	if f.opened == nil {
		return
	}
	// A twin that is away for now may come back.
	f.opened.hadTwin = f.opened.hadTwin || f.known != nil && f.known.hadTwin
	f.known = f.opened
}

// OpenSibling is an [Opener] of the same device's other port: the data port of a TI board.
func (f *Finder) OpenSibling(baud int) (Line, error) {
	path, ports, err := f.locate()
	if err != nil {
		return nil, err
	}
	if _, err := os.Stat(path); err != nil {
		return nil, explain(path, err)
	}
	if f.note(path, ports); f.opened != nil {
		if sibling, ok := f.opened.Sibling(ports); ok {
			return f.OpenPath(sibling.Path, baud)
		}
	}
	return nil, fmt.Errorf("%s has no second port beside it (%w); name the radar's data port with --data-port", path, ErrNoPort)
}

func (f *Finder) locate() (path string, ports []Port, err error) {
	ports, err = f.List()
	switch {
	case f.Given == "" && err != nil:
		return "", nil, fmt.Errorf("%w: %w", ErrNoPort, err)
	case f.Given == "":
		path, err = f.chooseAmong(ports, paths(filter(ports, f.fits)))
	case IsPattern(f.Given):
		matches, _ := filepath.Glob(f.Given) // a bad pattern matches nothing
		path, err = f.chooseAmong(ports, matches)
	default:
		path, err = f.follow(ports)
	}
	return path, ports, err
}

// IsPattern tells a pattern from a path.
func IsPattern(given string) bool { return strings.ContainsAny(given, "*?[") }

func (f *Finder) fits(port Port) bool { return f.Fits == nil || f.Fits(port) }

func (f *Finder) chooseAmong(ports []Port, candidates []string) (string, error) {
	if port, ok := f.findKnown(ports); ok {
		return port.Path, nil
	}
	if len(candidates) > 1 {
		candidates = slices.DeleteFunc(candidates, func(path string) bool {
			port, listed := Lookup(ports, path)
			return listed && !f.fits(port)
		})
	}
	switch {
	case f.known != nil && len(candidates) > 0:
		return "", f.errAway()
	case len(candidates) == 1:
		return candidates[0], nil
	case len(candidates) > 1:
		return "", fmt.Errorf("%w (%s); choose with %s, or see 'farpulse-edge doctor'", errAmbiguous, strings.Join(candidates, ", "), f.Flag)
	case f.Given != "":
		return "", explain(f.Given, os.ErrNotExist)
	}
	return "", fmt.Errorf("no such radar is on USB (%w); plug it in with a cable that carries data, or give %s", ErrNoPort, f.Flag)
}

// follow holds to the device behind a kernel's name, but to whatever the user's own link leads to.
func (f *Finder) follow(ports []Port) (string, error) {
	named, listed := Lookup(ports, f.Given)
	if _, err := os.Stat(f.Given); f.known == nil || err == nil && (!listed || named.Path != filepath.Clean(f.Given) && named.ByID != f.Given) {
		return f.Given, nil
	}
	if port, ok := f.findKnown(ports); ok {
		return port.Path, nil
	}
	if listed {
		return "", f.errAway()
	}
	return f.Given, nil
}

func (f *Finder) findKnown(ports []Port) (Port, bool) {
	if f.known == nil {
		return Port{}, false
	}
	found := filter(ports, f.known.alike)
	if f.known.hadTwin = f.known.hadTwin || len(found) > 1; f.known.hadTwin {
		found = filter(found, func(port Port) bool { return port.Socket == f.known.Socket })
	}
	if len(found) != 1 {
		return Port{}, false
	}
	return found[0], true
}

func (f *Finder) errAway() error {
	return fmt.Errorf("the radar that was on %s is away (%w), and no other device is taken for it; plug it into the same socket, or start again to use another",
		f.known.Path, ErrNoPort)
}

func paths(ports []Port) (all []string) {
	for _, port := range ports {
		all = append(all, port.Path)
	}
	return all
}
