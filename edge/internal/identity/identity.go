// Package identity keeps what makes a data directory the one holder of its enrolment code.
package identity

import (
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/farpulse/farpulse/edge/internal/durable"
	"github.com/farpulse/farpulse/shared/wire"
)

const (
	fileName      = "identity.json"
	formatVersion = 1
)

// ErrNotEnrolled means that no code is given and none is kept.
var ErrNotEnrolled = errors.New("has not been enrolled")

// Identity is the content of the file.
type Identity struct {
	Version int    `json:"v"`
	Code    string `json:"code"`
	// Key is the edge's private key. It outlives a change of code, so giving an earlier code again loses nothing.
	Key []byte `json:"key"`
	// Claimed says that the cloud has given the code to this key.
	Claimed bool `json:"claimed"`

	path string
}

// Load reads the identity of a data directory, or makes one that is not yet saved. A code, if given, replaces the one kept.
func Load(dir, code string) (*Identity, wire.Enrolment, error) {
	id := &Identity{Version: formatVersion, Key: make([]byte, wire.KeyBytes), path: filepath.Join(dir, fileName)}
	_, _ = rand.Read(id.Key) // never fails
	if info, err := os.Stat(dir); err == nil && info.IsDir() {
		if err := id.read(); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return nil, wire.Enrolment{}, err
		}
	}
	if code == "" && id.Code == "" {
		return nil, wire.Enrolment{}, fmt.Errorf("%s %w; give --enrol CODE, which the cloud gave when the device was added", dir, ErrNotEnrolled)
	}
	if code == "" {
		code = id.Code
	}
	enrolment, err := wire.ParseEnrolment(code)
	if err == nil && enrolment.Code() != id.Code {
		id.Code, id.Claimed = enrolment.Code(), false
	}
	return id, enrolment, err
}

func (id *Identity) read() error {
	text, err := os.ReadFile(id.path)
	if err != nil {
		return err
	}
	stored := Identity{path: id.path}
	err = json.Unmarshal(text, &stored)
	switch {
	case stored.Version > formatVersion:
		return fmt.Errorf("%s has format %d, and this farpulse-edge reads format %d; use the newer release that wrote it", id.path, stored.Version, formatVersion)
	case err != nil || len(stored.Key) != wire.KeyBytes:
		return fmt.Errorf("%s is damaged; move it aside, and give a new enrolment code for this device", id.path)
	}
	*id = stored
	return nil
}

// Save replaces the file whole or not at all. The caller holds the directory's lock.
func (id *Identity) Save() error {
	text, _ := json.Marshal(id) // strings and bytes always encode
	if err := durable.WriteFile(id.path, text); err != nil {
		return fmt.Errorf("cannot keep the device's key: %w; free some space, and let this user write --data", err)
	}
	return nil
}

// MarkClaimed records the cloud's answer.
func (id *Identity) MarkClaimed() error {
	id.Claimed = true
	return id.Save()
}
