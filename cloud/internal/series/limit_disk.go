package series

import (
	"context"
	"fmt"
	"path/filepath"

	"golang.org/x/sys/unix"

	"github.com/farpulse/farpulse/cloud/internal/database"
	"github.com/farpulse/farpulse/cloud/internal/registry"
)

const (
	maxReserveBytes = 128 << 20
	// reusableBytes of free pages in a file hold any one write.
	reusableBytes = 16 << 20
)

// Disk is the room on a file system.
type Disk struct{ FreeBytes, SizeBytes int64 }

// DiskOf measures the one that holds a directory.
func DiskOf(dir string) (Disk, error) {
	var stat unix.Statfs_t
	err := unix.Statfs(filepath.Clean(dir), &stat)
	block := int64(stat.Bsize) //nolint:unconvert // its type differs between systems
	return Disk{FreeBytes: int64(stat.Bavail) * block, SizeBytes: int64(stat.Blocks) * block}, err
}

// WithReserve makes a store on this machine refuse to grow into the disk's last room, which alerts need.
func WithReserve(store Store, disk func() (Disk, error)) Store {
	if local, ok := store.(sqliteStore); ok {
		return reserving{local, disk}
	}
	return store
}

type reserving struct {
	sqliteStore
	disk func() (Disk, error)
}

func (s reserving) Write(ctx context.Context, org registry.Org, batch Batch) error {
	if err := s.checkRoom(ctx, s.db); err != nil {
		return err
	}
	return s.sqliteStore.Write(ctx, org, batch)
}

func (s reserving) WriteValues(ctx context.Context, org registry.Org, values []Value) error {
	if err := s.checkRoom(ctx, s.models); err != nil {
		return err
	}
	return s.sqliteStore.WriteValues(ctx, org, values)
}

// checkRoom leaves a disk that cannot be measured to the write itself.
func (s reserving) checkRoom(ctx context.Context, db *database.DB) error {
	disk, err := s.disk()
	if err != nil || disk.FreeBytes >= min(maxReserveBytes, disk.SizeBytes/10) {
		return nil
	}
	var unused int64
	err = db.Reader.QueryRowContext(ctx, `SELECT freelist_count * page_size FROM pragma_freelist_count, pragma_page_size`).Scan(&unused)
	if err != nil || unused >= reusableBytes {
		return err
	}
	return fmt.Errorf("the data directory's disk is nearly full, and its last %d MB are kept for alerts; free some space, or lower --keep-phase and --keep-readings",
		disk.FreeBytes/1e6)
}
