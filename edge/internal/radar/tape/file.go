package tape

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

	"golang.org/x/sys/unix"
)

var errNoRoom = errors.New("what is left of the disk is kept for the spool")

// Create makes a tape's file, which only its owner may read. It never overwrites one. On the
// disk of spoolDir its writes leave spareBytes free, since a full disk would end the monitoring.
func Create(path, spoolDir string, spareBytes int64) (io.WriteCloser, error) {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if errors.Is(err, fs.ErrExist) {
		return nil, fmt.Errorf("%s exists, and a recording is never overwritten; give --record another name", path)
	} else if err != nil {
		return nil, fmt.Errorf("cannot record (%w); give --record a file in a folder that you may write to", err)
	}
	var own, spool unix.Stat_t
	if errors.Join(unix.Stat(path, &own), unix.Stat(spoolDir, &spool)) != nil || own.Dev != spool.Dev {
		return file, nil
	}
	return sparingFile{file, uint64(spareBytes)}, nil
}

type sparingFile struct {
	*os.File
	spareBytes uint64
}

func (f sparingFile) Write(data []byte) (int, error) {
	var disk unix.Statfs_t
	if unix.Fstatfs(int(f.Fd()), &disk) == nil && disk.Bavail*uint64(disk.Bsize) < f.spareBytes+uint64(len(data)) {
		return 0, errNoRoom
	}
	return f.File.Write(data)
}
