// Package identity keeps what makes a data directory the one holder of its enrolment code.
package identity

import (
	"bytes"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"

	"github.com/farpulse/farpulse/edge/internal/durable"
	"github.com/farpulse/farpulse/shared/wire"
)

const (
	// The spare is a copy, for a key that is lost cannot be had again.
	fileName, spareSuffix = "identity.json", ".spare"
	formatVersion         = 1
)

// ErrNotEnrolled means that no code is given and none is kept.
var ErrNotEnrolled = errors.New("has not been enrolled")

var errDamaged = errors.New("is damaged")

// Identity is the content of the file.
type Identity struct {
	Version int    `json:"v"`
	Code    string `json:"code"`
	// Key is the edge's private key. It outlives a change of code, so giving an earlier code again loses nothing.
	Key []byte `json:"key"`
	// Claimed says that the cloud has given the code to this key.
	Claimed bool `json:"claimed"`
	// Check is the CRC-32 of Key; an earlier release wrote none.
	Check uint32 `json:"check,omitempty"`

	// Fault says what Load found damaged, and has made up for.
	Fault error `json:"-"`

	path string
}

// Load reads the identity of a data directory, or makes one that is not yet saved. A code, if given, replaces the one kept.
func Load(dir, code string) (*Identity, wire.Enrolment, error) {
	id := &Identity{Version: formatVersion, Key: make([]byte, wire.KeyBytes), path: filepath.Join(dir, fileName)}
	_, _ = rand.Read(id.Key) // never fails
	if info, err := os.Stat(dir); err == nil && info.IsDir() {
		if err := id.readEither(code != ""); err != nil && !errors.Is(err, fs.ErrNotExist) {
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

func (id *Identity) readEither(hasCode bool) error {
	err := id.read(id.path)
	switch {
	case !errors.Is(err, errDamaged):
		return err
	case id.read(id.path+spareSuffix) == nil:
		id.Fault = fmt.Errorf("%w, and its spare takes its place; check the disk", err)
	case hasCode:
		id.Fault = fmt.Errorf("%w and has no sound spare, so the device gets a new key; if its code has been spent, give it a new one", err)
	default:
		return fmt.Errorf("%w and has no sound spare; give --enrol a new code for this device, which keeps its spool", err)
	}
	return nil
}

func (id *Identity) read(path string) error {
	text, err := os.ReadFile(path)
	if err != nil && !errors.Is(err, syscall.EIO) {
		return err
	}
	stored := Identity{path: id.path}
	err = json.Unmarshal(text, &stored)
	_, codeErr := wire.ParseEnrolment(stored.Code)
	switch {
	case stored.Version > formatVersion:
		return fmt.Errorf("%s has format %d, and this farpulse-edge reads format %d; use the newer release that wrote it", path, stored.Version, formatVersion)
	case err != nil || codeErr != nil || len(stored.Key) != wire.KeyBytes || stored.Check != 0 && stored.Check != crc32.ChecksumIEEE(stored.Key):
		return fmt.Errorf("%s %w", path, errDamaged)
	}
	*id = stored
	return nil
}

// Save replaces the file and its spare, each whole or not at all, and only if it differs. A damaged
// file is kept aside. The caller holds the directory's lock.
func (id *Identity) Save() error {
	id.Check = crc32.ChecksumIEEE(id.Key)
	text, _ := json.Marshal(id) // strings and bytes always encode
	if old, _ := os.ReadFile(id.path); id.Fault != nil && !bytes.Equal(old, text) {
		_ = durable.WriteFile(id.path+".damaged", old) // a full disk is reported below
	}
	id.Fault = nil
	for _, path := range []string{id.path, id.path + spareSuffix} {
		if old, _ := os.ReadFile(path); bytes.Equal(old, text) {
			continue
		}
		if err := durable.WriteFile(path, text); err != nil {
			return fmt.Errorf("cannot keep the device's key: %w; free some space, and let this user write --data", err)
		}
	}
	return nil
}

// IsKept tells whether a later run would find this key.
func (id *Identity) IsKept() bool {
	stored := &Identity{path: id.path}
	return stored.readEither(false) == nil && bytes.Equal(stored.Key, id.Key)
}

// MarkClaimed records the cloud's answer.
func (id *Identity) MarkClaimed() error {
	id.Claimed = true
	return id.Save()
}
