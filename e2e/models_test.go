package e2e

import (
	"bytes"
	"net/http"
	"slices"
	"testing"

	"github.com/farpulse/farpulse/testkit"
)

// throughCloud gives the rows that `farpulse-cloud analyze` prints for a source of the edge.
func throughCloud(t *testing.T, source []string, flags ...string) []row {
	t.Helper()
	messages, err := command(edgeProgram, append([]string{"analyze", "--wire"}, source...)...).Output()
	must(t, err)
	analyze := command(cloudProgram, append([]string{"analyze", "--csv"}, flags...)...)
	analyze.Stdin = bytes.NewReader(messages)
	printed, err := analyze.Output()
	must(t, err)
	return parseRows(t, printed)
}

func TestServeStoresWhatAnalyzePrints(t *testing.T) {
	onEachBackend(t, func(t *testing.T, b backend) {
		source := []string{testkit.SharedPath(t, "data/beats/b1-11.csv"), "--carrier-ghz", "77"}
		c := startCloud(t, b)
		d := c.addDevice()
		wantSuccess(t, d.run(append([]string{"--speed", "max", "--replay"}, source...)...))

		for _, table := range []struct {
			kind, column string
			flags        []string
		}{{"rates", "hr_bpm", nil}, {"beats", "ibi_ms", []string{"--beats"}}} {
			given := func(rows []row) (cells []string) {
				for _, r := range rows {
					if r[table.column] != "" {
						cells = append(cells, r["time_s"]+" "+r[table.column]+" "+r["model"]+" "+r["model_version"])
					}
				}
				return cells
			}
			want := given(throughCloud(t, source, append(table.flags, "--model", "auto")...))
			if len(want) < 20 {
				t.Fatalf("analyze gives only %d %s to compare", len(want), table.kind)
			}
			var got []string
			c.Await("the model's "+table.kind, func() bool {
				got = given(parseRows(t, c.call(http.MethodGet, "/devices/"+d.ID+"/model-values?format=csv&kind="+table.kind, "")))
				return len(got) >= len(want)
			})
			if !slices.Equal(got, want) {
				t.Errorf("the %s differ:\nAPI     %q\nanalyze %q", table.kind, got, want)
			}
		}
	})
}
