package series_test

import (
	"fmt"
	"testing"

	ct "github.com/farpulse/farpulse/cloud/internal/cloudtest"
	"github.com/farpulse/farpulse/cloud/internal/infer/derive"
	"github.com/farpulse/farpulse/cloud/internal/series"
)

func TestANearlyFullDiskIsRefusedUntilThereIsRoom(t *testing.T) {
	dir := t.TempDir()
	disk := ct.Must(series.DiskOf(dir))
	ct.Equal(t, fmt.Sprint(disk), disk.FreeBytes > 0 && disk.FreeBytes <= disk.SizeBytes, true)
	store := series.WithReserve(ct.Must(series.OpenSQLite(t.Context(), dir)), func() (series.Disk, error) { return disk, nil })
	defer func() { ct.OK(t, store.Close()) }()

	disk = series.Disk{FreeBytes: 100e6, SizeBytes: 10e9}
	ct.Contains(t, fmt.Sprint(store.Write(t.Context(), org, seconds("d", "a", 1, 70))), "nearly full", "100 MB")
	ct.Contains(t, fmt.Sprint(store.WriteValues(t.Context(), org, modelValues("d", "a", "auto", derive.Rates, 1))), "nearly full")
	for _, disk = range []series.Disk{{FreeBytes: 200e6, SizeBytes: 10e9}, {FreeBytes: 20e6, SizeBytes: 100e6}} {
		ct.OK(t, store.Write(t.Context(), org, seconds("d", "a", 1, 70)))
	}
}
