package backup

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"testing"

	ct "github.com/farpulse/farpulse/cloud/internal/cloudtest"
	"github.com/farpulse/farpulse/cloud/internal/cloudtest/core"
	"github.com/farpulse/farpulse/cloud/internal/series"
	"github.com/farpulse/farpulse/shared/wire"
)

func filesIn(dir string) (names []string) {
	entries, _ := os.ReadDir(dir) // a missing one has none
	for _, entry := range entries {
		names = append(names, entry.Name())
	}
	return names
}

func TestBackup(t *testing.T) {
	ctx, clock, dir, path := t.Context(), new(ct.Clock), t.TempDir(), filepath.Join(t.TempDir(), "a backup's file?.tar.gz")
	clock.Set(100)
	c := core.Open(t, dir, clock, nil)
	boot := ct.Boot{Device: ct.AddDevice(t, c.Registry).ID, Name: "a", Origin: wire.OriginLive}
	device := c.Receive(boot.Pulse(60, 150))
	ct.OK(t, os.WriteFile(filepath.Join(dir, certificateFile), []byte("trusted"), 0o600))
	names := ct.Must(Save(ctx, dir, path))
	c.Receive(boot.Pulse(5, 150))
	whole := ct.Must(os.ReadFile(path))
	restore := func(t *testing.T) string {
		into := filepath.Join(t.TempDir(), "new")
		ct.Equal(t, "restored", ct.Must(Restore(ctx, path, into, clock.Now())), names)
		return into
	}

	t.Run("holds an open directory as it was, for its owner alone", func(t *testing.T) {
		ct.Equal(t, "beside it", filesIn(filepath.Dir(path)), []string{filepath.Base(path)})
		ct.Equal(t, "its mode", ct.Must(os.Stat(path)).Mode(), 0o600)
		into := restore(t)
		ct.Equal(t, "files", filesIn(into), []string{certificateFile, mainFile, "history.db", "models.db", "series.db"})
		again := core.Open(t, into, clock, nil)
		ct.Equal(t, "readings", len(ct.Must(again.Series.FirstReadings(ctx, device.Org, series.Range{Device: device.ID}, 100))), 60)
		ct.Equal(t, "the revision has leapt", ct.Must(again.Registry.Identify(ctx, device.ID)).SettingsRevision >= uint64(clock.Now().UnixMilli()), true)
	})

	t.Run("overwrites nothing", func(t *testing.T) {
		_, err := Save(ctx, dir, path)
		ct.Contains(t, fmt.Sprint(err), "exists")
		_, err = Restore(ctx, path, dir, clock.Now())
		ct.Contains(t, fmt.Sprint(err), "farpulse.db already")
		_, err = Save(ctx, t.TempDir(), path+"2")
		ct.Contains(t, fmt.Sprint(err), "--data")
	})

	t.Run("is refused whole when it is cut, changed or foreign", func(t *testing.T) {
		changed, other := slices.Clone(whole), t.TempDir()
		changed[len(changed)-6] ^= 1
		packed := func(name string) []byte {
			ct.OK(t, os.WriteFile(filepath.Join(other, name), []byte("not a database at all"), 0o600))
			path := filepath.Join(other, name+".gz")
			ct.OK(t, writeDurably(path, func(out io.Writer) error { return pack(ctx, out, other, []string{name}) }))
			return ct.Must(os.ReadFile(path))
		}
		for cause, content := range map[string][]byte{
			"unexpected EOF": whole[:len(whole)/2], "checksum": changed, "invalid header": []byte("time_s,state,hr_bpm"),
			"notes.txt": packed("notes.txt"), "no farpulse.db": packed("series.db"), "damaged": packed(mainFile),
		} {
			bad, into := filepath.Join(t.TempDir(), "bad"), t.TempDir()
			ct.OK(t, os.WriteFile(bad, content, 0o600))
			_, err := Restore(ctx, bad, into, clock.Now())
			ct.Contains(t, fmt.Sprint(err), cause)
			ct.Equal(t, "left", filesIn(into), nil)
		}
	})

	t.Run("torn files are set aside, but for the main one", func(t *testing.T) {
		into := restore(t)
		ct.Equal(t, "whole ones", ct.Must(SetAsideTorn(ctx, into, clock.Now())), nil)
		ct.OK(t, os.Truncate(filepath.Join(into, "series.db"), 5000))
		ct.OK(t, os.WriteFile(filepath.Join(into, "history.db"), make([]byte, 8192), 0o600))
		ct.Equal(t, "moved", ct.Must(SetAsideTorn(ctx, into, clock.Now())),
			[]string{filepath.Join(into, "series.db.damaged-20260301T220140"), filepath.Join(into, "history.db.damaged-20260301T220140")})
		core.Open(t, into, clock, nil).Close()
		for _, size := range []int64{5000, 0} {
			ct.OK(t, os.Truncate(filepath.Join(into, mainFile), size))
			_, err := SetAsideTorn(ctx, into, clock.Now())
			ct.Contains(t, fmt.Sprint(err), "farpulse.db is damaged", "restore")
		}
	})
}
