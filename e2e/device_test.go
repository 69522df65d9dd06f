package e2e

import (
	"bytes"
	"encoding/csv"
	"net/http"
	"testing"

	"github.com/farpulse/farpulse/shared/wire"
	"github.com/farpulse/farpulse/testkit"
)

// device is an enrolled device, with the data directory of its edge.
type device struct {
	ID, Enrol string
	Person    struct{ ID string }
	cloud     *cloud
	dir       string
}

func (c *cloud) addDevice() device {
	c.t.Helper()
	return c.addDeviceAs(`{"name": "Room 1"}`)
}

func (c *cloud) addDeviceAs(body string) device {
	c.t.Helper()
	d := decode[device](c.t, c.call(http.MethodPost, "/devices", body))
	d.cloud, d.dir = c, c.t.TempDir()
	return d
}

func (d device) run(flags ...string) *testkit.Process {
	d.cloud.t.Helper()
	return testkit.Start(d.cloud.t, command(edgeProgram, append([]string{"run", "--enrol", d.Enrol, "--data", d.dir}, flags...)...))
}

func (d device) readings() []wire.Reading {
	d.cloud.t.Helper()
	return decode[struct{ Readings []wire.Reading }](d.cloud.t, d.cloud.call(http.MethodGet, "/devices/"+d.ID+"/vitals", "")).Readings
}

// awaitMore waits until the cloud has stored that many more readings.
func (d device) awaitMore(edge *testkit.Process, count int) {
	d.cloud.t.Helper()
	want := len(d.readings()) + count
	edge.Await("more readings", func() bool { return len(d.readings()) >= want })
}

// A row holds the cells of a line of CSV by the names of their columns.
type row map[string]string

func (d device) rows() []row {
	d.cloud.t.Helper()
	return parseRows(d.cloud.t, d.cloud.call(http.MethodGet, "/devices/"+d.ID+"/vitals?format=csv", ""))
}

func parseRows(t testing.TB, text []byte) []row {
	t.Helper()
	lines, err := csv.NewReader(bytes.NewReader(text)).ReadAll()
	must(t, err)
	var rows []row
	for _, line := range lines[1:] {
		cells := row{}
		for i, column := range lines[0] {
			cells[column] = line[i]
		}
		rows = append(rows, cells)
	}
	return rows
}
