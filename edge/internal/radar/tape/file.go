package tape

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"golang.org/x/sys/unix"
)

// maxTapes share one name.
const maxTapes = 9999

// ErrNoRoom is no fault of the settings, so measuring should go on without a tape.
var ErrNoRoom = errors.New("there is no room for the recording")

// File is a tape that is being written.
type File interface {
	io.WriteCloser
	Name() string
}

// Create makes a tape's file, which only its owner may read. It never overwrites one: after night.tape come night-2.tape
// and so on. On the disk of spoolDir its writes leave spareBytes free, since a full disk would end the monitoring.
func Create(path, spoolDir string, spareBytes int64) (File, error) {
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		return nil, fmt.Errorf("%s is a folder; give --record a file in it", path)
	}
	file, err := createNext(path)
	switch {
	case errors.Is(err, fs.ErrExist):
		return nil, fmt.Errorf("%w: %d tapes have the name %s; move them away", ErrNoRoom, maxTapes, path)
	case errors.Is(err, unix.ENOSPC), errors.Is(err, unix.EDQUOT):
		return nil, fmt.Errorf("%w (%w); make room on the disk", ErrNoRoom, err)
	case err != nil:
		return nil, fmt.Errorf("cannot record (%w); give --record a file in a folder that you may write to", err)
	}
	var own, spool unix.Stat_t
	if errors.Join(unix.Stat(file.Name(), &own), unix.Stat(spoolDir, &spool)) != nil || own.Dev != spool.Dev {
		return file, nil
	}
	return sparingFile{file, uint64(spareBytes)}, nil
}

func createNext(path string) (*os.File, error) {
	extension := filepath.Ext(path)
	for name, number := path, 2; ; number++ {
		file, err := os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
		if !errors.Is(err, fs.ErrExist) || number > maxTapes {
			return file, err
		}
		name = fmt.Sprintf("%s-%d%s", strings.TrimSuffix(path, extension), number, extension)
	}
}

type sparingFile struct {
	*os.File
	spareBytes uint64
}

func (f sparingFile) Write(data []byte) (int, error) {
	var disk unix.Statfs_t
	if unix.Fstatfs(int(f.Fd()), &disk) == nil && disk.Bavail*uint64(disk.Bsize) < f.spareBytes+uint64(len(data)) {
		return 0, fmt.Errorf("%w: what is left of the disk is kept for the spool", ErrNoRoom)
	}
	return f.File.Write(data)
}
