package api

import (
	"archive/zip"
	"encoding/csv"
	"io/fs"
	"slices"
	"strings"
	"testing"

	ct "github.com/farpulse/farpulse/cloud/internal/cloudtest"
	"github.com/farpulse/farpulse/cloud/internal/infer/derive"
	"github.com/farpulse/farpulse/cloud/internal/series"
	"github.com/farpulse/farpulse/shared/wire"
)

func TestACellIsNeverAFormula(t *testing.T) {
	for cell, want := range map[string]string{
		"=1+1": "'=1+1", "+1": "'+1", "-1+1": "'-1+1", "@SUM(A1)": "'@SUM(A1)", "-": "'-", "-1\n": "'-1\n", "＝1": "'＝1",
		" =1": " '=1", "\t=1": "\t'=1", "\r=1": "\r'=1", "\x00=1": "\x00'=1", "\ufeff=1": "\ufeff'=1",
		"a;=1": "a;'=1", `a,"=1`: `a,"'=1`, "a\n=1": "a\n'=1",
	} {
		ct.Equal(t, cell, asText(cell), want)
	}
	for _, harmless := range []string{"", "-3", "-0.25", "71.5", "weak_pulse", "1-ab12cd34", "my-model", "a = b", "2026-03-01T22:00:01.123Z"} {
		ct.Equal(t, harmless, asText(harmless), harmless)
	}
}

// Ingest and the catalogue refuse such words, but others can write to an InfluxDB too.
func TestEveryCSVDisarmsWhatTheStoreHolds(t *testing.T) {
	r := newRig(t)
	const formula = `=HYPERLINK("x","y")`
	source := series.Source{Device: r.device.ID, Person: r.device.Assignments[0].PersonID, Boot: "a", Origin: formula}
	reading := wire.Reading{Time: ct.At(1), State: formula, Reason: formula, Method: formula, RangeM: new(-1.5)}
	ct.OK(t, r.store.Write(t.Context(), org, series.Batch{Readings: []series.Reading{{Source: source, Reading: reading}}}))
	files := map[string]string{
		"a device's vitals": r.admin.Do(r.get("/vitals?format=csv"), "").Body,
		"a person's vitals": r.admin.Do("GET /api/v1/people/"+source.Person+"/vitals?format=csv", "").Body,
	}
	for _, kind := range derive.Kinds() {
		value := derive.Value{Kind: kind, Model: formula, ModelVersion: formula, TimeS: -1.5, Reason: formula, Finding: formula}
		ct.OK(t, r.store.WriteValues(t.Context(), org, []series.Value{{Source: source, Time: ct.At(1), Value: value}}))
		files[string(kind)] = r.admin.Do(r.get("/model-values?format=csv&kind="+string(kind)), "").Body
	}
	body := r.admin.Do("GET /api/v1/people/"+source.Person+"/export", "").Body
	archive := ct.Must(zip.NewReader(strings.NewReader(body), int64(len(body))))
	for _, name := range ct.Must(fs.Glob(archive, "*.csv")) {
		files[name] = string(ct.Must(fs.ReadFile(archive, name)))
	}
	ct.Equal(t, "files", len(files), 3+2*len(derive.Kinds()))
	for name, text := range files {
		rows := ct.Must(csv.NewReader(strings.NewReader(text)).ReadAll())
		if len(rows) != 2 || slices.Contains(rows[1], formula) || !slices.Contains(rows[1], "'"+formula) || !slices.Contains(rows[1], "-1.5") {
			t.Errorf("%s holds %q", name, rows)
		}
	}
}
