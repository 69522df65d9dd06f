package api

import (
	"net/http"
	"testing"

	ct "github.com/farpulse/farpulse/cloud/internal/cloudtest"
	"github.com/farpulse/farpulse/cloud/internal/infer/derive"
	"github.com/farpulse/farpulse/cloud/internal/series"
	"github.com/farpulse/farpulse/shared/wire"
)

func (r *rig) storeModelValues() {
	var values []series.Value
	for i, v := range []derive.Value{
		{Kind: derive.Rates, Reason: "warming_up"}, {Kind: derive.Rates, HRBPM: new(71.5), HRConfidence: new(0.9)},
		{Kind: derive.HRV, SpanS: new(120.0), RMSSDMS: new(31.2), PNN50Percent: new(0.0)},
	} {
		v.Model, v.ModelVersion, v.TimeS = "auto", "1-ab", float64(i+1)
		source := series.Source{Device: r.device.ID, Person: r.device.Assignments[0].PersonID, Boot: "a", Origin: wire.OriginSimulated}
		values = append(values, series.Value{Source: source, Time: ct.At(i + 1), Value: v})
	}
	ct.OK(r.t, r.store.WriteValues(r.t.Context(), r.device.Org, values))
}

func TestModelValuesNameTheirModelAndOrigin(t *testing.T) {
	r := newRig(t)
	r.storeModelValues()
	for query, want := range map[string]string{
		"?format=csv": "time,time_s,hr_bpm,hr_confidence,reason,model,model_version,origin\n" +
			"2026-03-01T22:00:01.123Z,1,,,warming_up,auto,1-ab,simulated\n2026-03-01T22:00:02.123Z,2,71.5,0.9,,auto,1-ab,simulated\n",
		"?kind=hrv": `{"values":[{"time":"2026-03-01T22:00:03.123Z","model":"auto","model_version":"1-ab","time_s":3,` +
			`"span_s":120,"rmssd_ms":31.2,"pnn50_percent":0,"origin":"simulated","boot":"a"}]}` + "\n",
		"?kind=beats":                `{"values":[]}` + "\n",
		"?from=2026-03-01T22:00:03Z": `{"values":[]}` + "\n",
	} {
		ct.Equal(t, query, r.admin.Do(r.get("/model-values"+query), "").Body, want)
	}
}

func TestAModelIsChosenForOneDevice(t *testing.T) {
	r := newRig(t)
	ct.AddDevice(t, r.Registry)
	change := "PATCH /api/v1/devices/" + r.device.ID
	chosen := func() (choices []string) {
		for _, d := range ct.JSON[struct{ Devices []deviceView }](r.admin, "GET /api/v1/devices", "").Devices {
			choices = append(choices, string(d.Method)+" "+d.Model.Name)
		}
		return choices
	}
	ct.Equal(t, "the answer", ct.JSON[deviceView](r.admin, change, `{"model": "cnn1d"}`).Model.Name, "cnn1d")
	for _, halfBad := range []string{`{"model": "none", "method": "guess"}`, `{"model": "", "method": "fft"}`} {
		ct.Equal(t, halfBad, r.admin.Do(change, halfBad).Status, http.StatusBadRequest)
	}
	ct.Equal(t, "after one good change", chosen(), []string{"auto cnn1d", "auto auto"})
	ct.JSON[deviceView](r.admin, change, `{"model": "none", "method": "fft"}`)
	ct.Equal(t, "after changing both", chosen(), []string{"fft none", "auto auto"})
}
