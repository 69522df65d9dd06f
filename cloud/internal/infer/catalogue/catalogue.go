// Package catalogue lists the models that can be chosen, shipped and users' own, and opens their networks.
package catalogue

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/farpulse/farpulse/cloud/internal/infer/custom"
	"github.com/farpulse/farpulse/cloud/internal/infer/model"
	"github.com/farpulse/farpulse/cloud/internal/infer/onnx"
)

// Names with a meaning of their own.
const (
	// Default reads every device for which nobody has chosen.
	Default = "auto"
	// None is the choice of no model for a device.
	None = "none"
	// Edge stands for the edge's own readings in `analyze`.
	Edge = "edge"
)

// Options say where the files are.
type Options struct {
	// Runtime is the library's path; without one, it is looked for near the program.
	Runtime string
	// Folder, if set, holds users' own models.
	Folder string
}

// Entry is a model with its network, which is opened when it is first run. It is safe for concurrent use.
type Entry struct {
	model.Model
	// Own is set for a user's model.
	Own     bool
	version func() string
	session func() (*onnx.Session, error)
	opened  *onnx.Session
}

func newEntry(m model.Model, open func(model.Model) (*onnx.Session, error)) *Entry {
	e := &Entry{Model: m, version: sync.OnceValue(m.Version)}
	e.session = sync.OnceValues(func() (_ *onnx.Session, err error) {
		e.opened, err = open(m)
		return e.opened, err
	})
	return e
}

// Version is the model's, worked out once.
func (e *Entry) Version() string { return e.version() }

// Run makes the entry an infer.Network.
func (e *Entry) Run(ctx context.Context, rows []float32) ([][]float32, error) {
	session, err := e.session()
	if err != nil {
		return nil, err
	}
	return session.Run(ctx, rows)
}

// Close must come after the last Run has returned.
func (e *Entry) Close() {
	if e.opened != nil {
		e.opened.Close()
	}
}

// Catalogue is all that `serve` can run.
type Catalogue struct {
	Entries []*Entry
	// RuntimeErr says why no model can run, if none can.
	RuntimeErr error
	// Refused says, for each of the users' models that is left out, what is wrong with it.
	Refused []error
}

// Open never fails: what cannot be used is left out, with the cause.
func Open(ctx context.Context, options Options) *Catalogue {
	runtime, err := onnx.Load(options.Runtime)
	c, shipped := &Catalogue{RuntimeErr: err}, Shipped()
	for _, m := range shipped {
		c.Entries = append(c.Entries, newEntry(m, func(m model.Model) (*onnx.Session, error) {
			if err != nil {
				return nil, err
			}
			return runtime.Open(m)
		}))
	}
	if err != nil {
		return c
	}
	manifests, refused := custom.ReadFolder(options.Folder, reserved(shipped))
	c.Refused = refused
	for _, manifest := range manifests {
		if entry, err := openOwn(ctx, runtime, manifest, shipped); err != nil {
			c.Refused = append(c.Refused, err)
		} else {
			c.Entries = append(c.Entries, entry)
		}
	}
	return c
}

// Close must come after the last Run has returned.
func (c *Catalogue) Close() {
	for _, entry := range c.Entries {
		entry.Close()
	}
}

// OpenOne opens the network of one model, and reads the weights of no other.
func OpenOne(ctx context.Context, options Options, name string) (*Entry, error) {
	shipped := Shipped()
	if i := slices.IndexFunc(shipped, func(m model.Model) bool { return m.Name == name }); i >= 0 {
		runtime, err := onnx.Load(options.Runtime)
		if err != nil {
			return nil, err
		}
		entry := newEntry(shipped[i], runtime.Open)
		if _, err := entry.session(); err != nil {
			return nil, fmt.Errorf("cannot open the model %q: %w", name, err)
		}
		return entry, nil
	}
	manifests, refused := custom.ReadFolder(options.Folder, reserved(shipped))
	known := append([]string{Edge}, names(shipped)...)
	for _, manifest := range manifests {
		if manifest.Name == name {
			runtime, err := onnx.Load(options.Runtime)
			if err != nil {
				return nil, err
			}
			return openOwn(ctx, runtime, manifest, shipped)
		}
		known = append(known, manifest.Name)
	}
	missing := fmt.Errorf("there is no model %.32q; choose one of %s, or add your own with --models", name, strings.Join(known, ", "))
	return nil, errors.Join(append([]error{missing}, refused...)...)
}

func reserved(shipped []model.Model) []string { return append(names(shipped), None, Edge) }

func names(models []model.Model) (all []string) {
	for _, m := range models {
		all = append(all, m.Name)
	}
	return all
}
