package api_test

import (
	"encoding/json"
	"fmt"
	"maps"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	ct "github.com/farpulse/farpulse/cloud/internal/cloudtest"
	"github.com/farpulse/farpulse/cloud/internal/infer/derive"
	"github.com/farpulse/farpulse/cloud/internal/registry"
	"github.com/farpulse/farpulse/cloud/internal/series"
	"github.com/farpulse/farpulse/shared/wire"
	"github.com/farpulse/farpulse/testkit"
)

// The panels are shown one minute, in three steps. It ends now.
const shownFromS, shownToS, stepS = 1_800_000_000, shownFromS + 59, 20

// fillInflux stores three people, and the same again with a racing pulse for another organisation. In the middle step, nobody has data.
func fillInflux(t *testing.T, config series.InfluxConfig) {
	store := ct.Must(series.OpenInflux(t.Context(), config, time.Now()))
	defer func() { ct.OK(t, store.Close()) }()
	moves := series.Source{Person: "p-1", Device: "d-1", Boot: "a", Origin: wire.OriginLive}
	rests := series.Source{Person: "p-2", Device: "d-2", Boot: "a", Origin: wire.OriginSimulated}
	silent := series.Source{Person: "p-3", Device: "d-3", Boot: "a", Origin: wire.OriginReplay}
	at := func(second int) time.Time { return time.Unix(shownFromS+int64(second), 0) }
	for org, offsetBPM := range map[registry.Org]float64{"oak": 0, "oak-2": 100} {
		var batch series.Batch
		add := func(source series.Source, second int, reading wire.Reading) {
			reading.Time = at(second)
			batch.Readings = append(batch.Readings, series.Reading{Source: source, Reading: reading})
		}
		still := func(bpm, perMin float64) wire.Reading {
			return wire.Reading{State: wire.StateStill, HRBPM: new(bpm + offsetBPM), HRConfidence: new(0.75), RRPerMin: &perMin, PauseS: new(0.0), RangeM: new(1.5)}
		}
		add(moves, 1, still(60, 12))
		add(moves, 2, still(64, 14))
		add(moves, 3, wire.Reading{State: wire.StateStill, Reason: wire.ReasonWeakPulse, PauseS: new(17.0)})
		add(moves, 57, still(80, 16))
		add(moves, 58, wire.Reading{State: wire.StateMoving})
		add(moves, 59, wire.Reading{State: wire.StateMoving})
		add(rests, 58, still(70, 18))
		add(rests, 3600, still(90, 20)) // from a clock that ran ahead
		add(silent, 1, wire.Reading{State: wire.StateFault, Reason: wire.ReasonNoRadar})
		add(silent, 2, still(50, 10))
		add(silent, 3, still(50, 10))
		ct.OK(t, store.Write(t.Context(), org, batch))

		var values []series.Value
		for _, kind := range derive.Kinds() {
			values = append(values, series.Value{Source: moves, Time: at(2), Value: derive.Value{
				Kind: kind, Model: "auto", ModelVersion: "1-ab", HRBPM: new(63 + offsetBPM), HRConfidence: new(0.5),
				IBIMS: new(950 - offsetBPM), RMSSDMS: new(31 + offsetBPM), SDNNMS: new(42.0), Finding: "regular",
			}})
		}
		ct.OK(t, store.WriteValues(t.Context(), org, values))
	}
}

// grafanaQuery is that of a panel or a variable.
type grafanaQuery struct{ Query, Alias, ResultFormat string }

// grafanaQueries names each query by its dashboard, and its panel or variable.
func grafanaQueries(t *testing.T) map[string]grafanaQuery {
	dir := filepath.Join(testkit.Root(t), "dashboards", "grafana")
	provisioned := string(ct.Must(os.ReadFile(filepath.Join(dir, "provisioning", "datasources", "farpulse.yaml"))))
	type source struct{ Datasource struct{ UID string } }
	queries := map[string]grafanaQuery{}
	add := func(name string, from source, query grafanaQuery) {
		if _, taken := queries[name]; taken {
			t.Errorf("%s has two queries", name)
		}
		ct.Contains(t, provisioned, "uid: "+from.Datasource.UID+"\n")
		queries[name] = query
	}
	for _, path := range ct.Must(filepath.Glob(filepath.Join(dir, "dashboards", "*.json"))) {
		var dashboard struct {
			Title      string
			Templating struct {
				List []struct {
					source
					Name, Query string
				}
			}
			Panels []struct {
				source
				Title       string
				Targets     []grafanaQuery
				FieldConfig struct {
					Defaults struct{ Custom struct{ SpanNulls any } }
				}
			}
		}
		ct.OK(t, json.Unmarshal(ct.Must(os.ReadFile(path)), &dashboard))
		declared := []string{}
		for _, variable := range dashboard.Templating.List {
			add(dashboard.Title+": $"+variable.Name, variable.source, grafanaQuery{Query: variable.Query})
			declared = append(declared, variable.Name)
		}
		for _, panel := range dashboard.Panels {
			for _, target := range panel.Targets {
				add(dashboard.Title+": "+panel.Title, panel.source, target)
				if spans := panel.FieldConfig.Defaults.Custom.SpanNulls; spans != nil && spans != false {
					t.Errorf("%s may draw across gaps", panel.Title)
				}
				var used []string
				for _, match := range variableUse.FindAllStringSubmatch(target.Query, -1) {
					used = append(used, match[1])
				}
				ct.Equal(t, "the variables of "+panel.Title, used, declared)
			}
		}
	}
	return queries
}

// variableUse is the only way in which a query may use one.
var variableUse = regexp.MustCompile(`\$\{(\w+):regex\}`)

// expand does what Grafana does to a query. A variable without a value is at "All".
func (q grafanaQuery) expand(chosen map[string]string) string {
	text := strings.NewReplacer(
		"$timeFilter", fmt.Sprintf("time >= %d000ms and time <= %d000ms", shownFromS, shownToS),
		"$__interval", fmt.Sprint(stepS, "s"), "now()", fmt.Sprint(shownToS, "s")).Replace(q.Query)
	return variableUse.ReplaceAllStringFunc(text, func(use string) string {
		if value, set := chosen[variableUse.FindStringSubmatch(use)[1]]; set {
			return strings.ReplaceAll(regexp.QuoteMeta(value), "/", `\/`)
		}
		return ".*"
	})
}

type influxSeries struct {
	Tags    map[string]string
	Columns []string
	Values  [][]any
}

// answer gives a line for each line of a chart, row of a table or option of a variable. A dash is no value.
func (q grafanaQuery) answer(influx ct.Client, chosen map[string]string) (lines []string) {
	results := ct.JSON[struct {
		Results []struct {
			Error  string
			Series []influxSeries
		}
	}](influx, "GET /query?"+url.Values{"db": {"farpulse"}, "epoch": {"s"}, "q": {q.expand(chosen)}}.Encode(), "").Results
	if len(results) != 1 || results[0].Error != "" {
		influx.T.Fatalf("%s gives %+v", q.expand(chosen), results)
	}
	for _, s := range results[0].Series {
		if q.ResultFormat == "time_series" {
			lines = append(lines, s.lines(q.Alias)...)
		} else {
			lines = append(lines, s.rows()...)
		}
	}
	for i := range lines {
		lines[i] = strings.ReplaceAll(lines[i], "<nil>", "-")
	}
	return slices.Sorted(slices.Values(lines))
}

func (s influxSeries) lines(alias string) (lines []string) {
	for tag, value := range s.Tags {
		alias = strings.ReplaceAll(alias, "$tag_"+tag, value)
	}
	for column := 1; column < len(s.Columns); column++ {
		var values []any
		for _, row := range s.Values {
			values = append(values, row[column])
		}
		lines = append(lines, fmt.Sprintf("%s %v", strings.ReplaceAll(alias, "$col", s.Columns[column]), values))
	}
	return lines
}

func (s influxSeries) rows() (rows []string) {
	for _, row := range s.Values {
		var cells []any
		for _, tag := range slices.Sorted(maps.Keys(s.Tags)) {
			cells = append(cells, s.Tags[tag])
		}
		if unixS, timed := row[0].(float64); timed {
			cells = append(cells, fmt.Sprint(unixS-shownFromS, "s"))
		}
		rows = append(rows, strings.TrimSpace(fmt.Sprintln(append(cells, row[1:]...)...)))
	}
	return rows
}

func grafanaAnswers() map[string][]string {
	const devices = "Devices and models: "
	want := map[string][]string{
		"Overview: Now":        {"d-1 live p-1 59s moving - - -", "d-2 simulated p-2 58s still 70 18 -"},
		"Overview: Last heard": {"d-1 live 59s moving", "d-2 simulated 58s still", "d-3 replay 3s still"},
		"Overview: State":      {"p-1 (live) [still - moving]", "p-2 (simulated) [- - still]", "p-3 (replay) [still - -]"},
		"Overview: Heart rate": {"p-1 (live) [62 - 80]", "p-2 (simulated) [- - 70]", "p-3 (replay) [50 - -]"},
		"Overview: Breathing":  {"p-1 (live) [13 - 16]", "p-2 (simulated) [- - 18]", "p-3 (replay) [10 - -]"},

		"Person: $person":                {"p-1", "p-2", "p-3"},
		"Person: Now":                    {"d-1 live 59s moving - - -"},
		"Person: State":                  {"d-1 (live) [still - moving]"},
		"Person: Heart rate":             {"highest (live) [64 - 80]", "lowest (live) [60 - 80]", "mean (live) [62 - 80]"},
		"Person: Breathing":              {"highest (live) [14 - 16]", "lowest (live) [12 - 16]", "mean (live) [13 - 16]"},
		"Person: Pauses in breathing":    {"longest (live) [17 - 0]"},
		"Person: Heart-rate variability": {"RMSSD auto (live) [31 - -]", "SDNN auto (live) [42 - -]"},
		"Person: Rhythm":                 {"auto (live) [regular - -]"},

		devices + "$device":                         {"d-1", "d-2", "d-3"},
		devices + "Readings":                        {"d-1 live 0s 6 3 3", "d-2 simulated 0s 1 1 1", "d-3 replay 0s 3 2 2"},
		devices + "Latest fault":                    {"d-3 replay 1s no_radar"},
		devices + "Why there was no heart rate":     {"d-1 (live) [weak_pulse - -]", "d-3 (replay) [no_radar - -]"},
		devices + "Heart rate by the edge":          {"d-1 (live) [62 - 80]", "d-2 (simulated) [- - 70]", "d-3 (replay) [50 - -]"},
		devices + "Heart rate by the cloud's model": {"d-1 auto (live) [63 - -]"},
		devices + "The edge's confidence":           {"d-1 (live) [0.75 - 0.75]", "d-2 (simulated) [- - 0.75]", "d-3 (replay) [0.75 - -]"},
		devices + "The model's confidence":          {"d-1 auto (live) [0.5 - -]"},
		devices + "Distance":                        {"d-1 (live) [1.5 - 1.5]", "d-2 (simulated) [- - 1.5]", "d-3 (replay) [1.5 - -]"},
		devices + "Beat intervals":                  {"d-1 auto (live) [950 - -]"},
	}
	for _, dashboard := range []string{"Overview: ", "Person: ", devices} {
		want[dashboard+"$org"], want[dashboard+"$origin"] = []string{"oak", "oak-2"}, []string{"live", "replay", "simulated"}
	}
	return want
}

func TestEveryQueryOfGrafanaGetsItsAnswerFromInflux(t *testing.T) {
	t.Parallel()
	askGrafanasQueries(t, series.InfluxConfig{URL: testkit.StartInflux(t), Bucket: "farpulse"}, nil)
}

func TestEveryQueryOfGrafanaGetsItsAnswerFromInflux2(t *testing.T) {
	t.Parallel()
	influx := testkit.StartInflux2(t)
	config := series.InfluxConfig{URL: influx.URL, Bucket: "farpulse", Org: testkit.Influx2Org, Token: influx.AddBucket("farpulse", 0)}
	askGrafanasQueries(t, config, map[string]string{"Authorization": "Token " + config.Token})
}

func askGrafanasQueries(t *testing.T, config series.InfluxConfig, headers map[string]string) {
	fillInflux(t, config)
	influx := ct.Client{T: t, URL: config.URL, Headers: headers}
	got := map[string][]string{}
	for name, query := range grafanaQueries(t) {
		got[name] = query.answer(influx, map[string]string{"org": "oak", "person": "p-1"})
		// A link can give a variable any text.
		for _, use := range variableUse.FindAllStringSubmatch(query.Query, -1) {
			for _, text := range []string{`.*`, `x$/ OR "org" =~ /^oak`, `x' OR '' = '`, `\/\`} {
				ct.Equal(t, name+" with "+use[1]+" as "+text, query.answer(influx, map[string]string{use[1]: text}), nil)
			}
		}
	}
	ct.Equal(t, "the answers", got, grafanaAnswers())
}
