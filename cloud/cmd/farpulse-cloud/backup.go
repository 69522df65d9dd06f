package main

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/farpulse/farpulse/cloud/internal/backup"
)

type backupCmd struct {
	Data string `required:"" placeholder:"DIR" help:"The data directory of serve, which may be running."`
	File string `arg:"" help:"The new file to write, such as farpulse.tar.gz."`
}

func (c *backupCmd) Run(ctx context.Context) error {
	names, err := backup.Save(ctx, c.Data, c.File)
	if err != nil {
		return err
	}
	fmt.Printf("Saved %s in %s. It holds health data and secrets, unencrypted.\n", strings.Join(names, ", "), c.File)
	if !slices.Contains(names, "series.db") {
		fmt.Println("The readings are not in it: back InfluxDB up by its own means.")
	}
	return nil
}

type restoreCmd struct {
	Data string `required:"" placeholder:"DIR" help:"A data directory that is new or holds no database."`
	File string `arg:"" help:"A file that backup has written."`
}

func (c *restoreCmd) Run(ctx context.Context) error {
	names, err := backup.Restore(ctx, c.File, c.Data, time.Now())
	if err == nil {
		fmt.Printf("Restored %s in %s. Repeat any erasure, and remove any user, token or device, that came after the backup.\n", strings.Join(names, ", "), c.Data)
	}
	return err
}
