// Package durable writes small files that must outlast a power cut.
package durable

import (
	"errors"
	"os"
	"path/filepath"
)

// WriteFile replaces a file whole or not at all. Only its owner may read it. There must be one writer at a time.
func WriteFile(path string, content []byte) error {
	draft, err := os.OpenFile(path+".new", os.O_CREATE|os.O_TRUNC|os.O_WRONLY, 0o600)
	if err != nil {
		return err
	}
	_, err = draft.Write(content)
	if err := errors.Join(err, draft.Sync(), draft.Close()); err != nil {
		return err
	}
	if err := os.Rename(draft.Name(), path); err != nil {
		return err
	}
	if folder, err := os.Open(filepath.Dir(path)); err == nil {
		_ = errors.Join(folder.Sync(), folder.Close()) // not every system can sync a directory
	}
	return nil
}
