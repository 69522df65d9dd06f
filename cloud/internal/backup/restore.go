package backup

import (
	"archive/tar"
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"time"
)

// Restore fills a data directory that holds no database, and names what it put there. If it fails, it leaves none.
func Restore(ctx context.Context, path, dataDir string, now time.Time) (names []string, err error) {
	for _, name := range databases() {
		for _, file := range []string{name, name + "-wal"} {
			if _, err := os.Lstat(filepath.Join(dataDir, file)); err == nil {
				return nil, fmt.Errorf("%s has a %s already; stop serve and move the directory aside, or name a new one", dataDir, file)
			}
		}
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, fmt.Errorf("cannot read the backup: %w", err)
	}
	defer func() { _ = file.Close() }() // it was only read
	work := filepath.Join(dataDir, ".restoring")
	if err := errors.Join(os.RemoveAll(work), os.MkdirAll(work, 0o700)); err != nil {
		return nil, fmt.Errorf("cannot write the data directory: %w", err)
	}
	defer func() { err = errors.Join(err, os.RemoveAll(work)) }()
	if names, err = unpack(interruptible{ctx, file}, work); err == nil {
		err = prepare(ctx, work, names, now)
	}
	if err != nil {
		return nil, fmt.Errorf("cannot restore %s: %w; it must be a whole file from `farpulse-cloud backup`, and the disk must have room", path, err)
	}
	for _, name := range names {
		err = errors.Join(err, os.Rename(filepath.Join(work, name), filepath.Join(dataDir, name)))
	}
	return names, errors.Join(err, syncDir(dataDir))
}

func unpack(in io.Reader, dir string) (names []string, err error) {
	zipped, err := gzip.NewReader(in)
	if err != nil {
		return nil, err
	}
	for archive := tar.NewReader(zipped); ; {
		header, err := archive.Next()
		if errors.Is(err, io.EOF) {
			_, err = io.Copy(io.Discard, zipped) // its checksum comes last
			return names, err
		}
		if err != nil {
			return nil, err
		}
		if !slices.Contains(append(databases(), certificateFile), header.Name) {
			return nil, fmt.Errorf("it holds %.64q, which this release does not know", header.Name)
		}
		err = writeDurably(filepath.Join(dir, header.Name), func(out io.Writer) error {
			_, err := io.Copy(out, archive)
			return err
		})
		if names = append(names, header.Name); err != nil {
			return nil, err
		}
	}
}

// prepare checks the databases, and lifts the settings over any revision that an edge has taken since the backup.
func prepare(ctx context.Context, dir string, names []string, now time.Time) error {
	if !slices.Contains(names, mainFile) {
		return errors.New("it has no " + mainFile)
	}
	for _, name := range names {
		if name == certificateFile {
			continue
		}
		if verdict, err := ask(ctx, filepath.Join(dir, name), `PRAGMA quick_check(1)`); err != nil || verdict != "ok" {
			return errors.Join(fmt.Errorf("its %s is damaged", name), err)
		}
	}
	return execute(ctx, filepath.Join(dir, mainFile), `UPDATE devices SET settings_revision = max(settings_revision + 1, ?)`, now.UnixMilli())
}
