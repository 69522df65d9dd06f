// Package backup copies a data directory into one file while the cloud runs, and back.
package backup

import (
	"archive/tar"
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
)

const mainFile, certificateFile = "farpulse.db", "certificate.pem"

// databases are in the order of their copying. The roll-ups come last, so that they know of every reading in the copy.
func databases() []string { return []string{mainFile, "series.db", "models.db", "history.db"} }

// Save writes a new file, which appears whole or not at all, and names what it holds.
func Save(ctx context.Context, dataDir, path string) (names []string, err error) {
	if _, err := os.Stat(filepath.Join(dataDir, mainFile)); err != nil {
		return nil, fmt.Errorf("cannot back up %s: %w; name the --data of serve, or with PostgreSQL use pg_dump", dataDir, err)
	}
	if _, err := os.Lstat(path); err == nil {
		return nil, fmt.Errorf("%s exists; name a new file", path)
	}
	work, err := os.MkdirTemp(filepath.Dir(path), ".farpulse-backup-")
	if err != nil {
		return nil, fmt.Errorf("cannot write %s: %w", path, err)
	}
	defer func() { err = errors.Join(err, os.RemoveAll(work)) }()
	if names, err = copyAll(ctx, dataDir, work); err != nil {
		return nil, err
	}
	packed := filepath.Join(work, "packed")
	if err := writeDurably(packed, func(out io.Writer) error { return pack(ctx, out, work, names) }); err != nil {
		return nil, fmt.Errorf("cannot write %s: %w; check the disk's free space", path, err)
	}
	return names, errors.Join(os.Rename(packed, path), syncDir(filepath.Dir(path)))
}

func copyAll(ctx context.Context, dataDir, work string) (names []string, err error) {
	for _, name := range databases() {
		source := filepath.Join(dataDir, name)
		if _, err := os.Stat(source); errors.Is(err, fs.ErrNotExist) {
			continue
		}
		if err := execute(ctx, source, `VACUUM INTO ?`, filepath.Join(work, name)); err != nil {
			return nil, fmt.Errorf("cannot copy %s: %w; check that it is not damaged, and that there is room beside the backup", source, err)
		}
		names = append(names, name)
	}
	certificate, err := os.ReadFile(filepath.Join(dataDir, certificateFile))
	if errors.Is(err, fs.ErrNotExist) {
		return names, nil
	}
	return append(names, certificateFile), errors.Join(err, os.WriteFile(filepath.Join(work, certificateFile), certificate, 0o600))
}

func pack(ctx context.Context, out io.Writer, dir string, names []string) error {
	zipped, _ := gzip.NewWriterLevel(out, gzip.BestSpeed) // the level is valid
	archive := tar.NewWriter(zipped)
	for _, name := range names {
		if err := addFile(ctx, archive, filepath.Join(dir, name)); err != nil {
			return err
		}
	}
	return errors.Join(archive.Close(), zipped.Close())
}

func addFile(ctx context.Context, archive *tar.Writer, path string) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer func() { _ = file.Close() }() // it was only read
	info, err := file.Stat()
	if err != nil {
		return err
	}
	if err := archive.WriteHeader(&tar.Header{Name: info.Name(), Mode: 0o600, Size: info.Size(), ModTime: info.ModTime()}); err != nil {
		return err
	}
	_, err = io.Copy(archive, interruptible{ctx, file})
	return err
}
