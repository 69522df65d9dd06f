package main

import (
	"fmt"
	"io"
	"testing"

	ct "github.com/farpulse/farpulse/cloud/internal/cloudtest"
)

// The directory is empty, so that an address that was let through is never dialled.
func TestMoveChecksItsAddressesFirst(t *testing.T) {
	const postgres, influx = "postgres://farpulse@127.0.0.1:1/care", "http://127.0.0.1:1"
	for cure, c := range map[string]moveCmd{
		"FARPULSE_POSTGRES_PASSWORD": {Postgres: "postgres://farpulse:hush@127.0.0.1:1/care", InfluxURL: influx},
		"--postgres is empty":        {InfluxURL: influx},
		"is not a web address":       {Postgres: postgres, InfluxURL: "127.0.0.1:1"},
		"--allow-plain-text":         {Postgres: postgres, InfluxURL: "http://influx.invalid"},
		"cannot read the install":    {Postgres: postgres, InfluxURL: influx},
	} {
		c.Data = t.TempDir()
		ct.Contains(t, fmt.Sprint(c.move(t.Context(), func(string) string { return "" }, io.Discard)), cure)
	}
}
