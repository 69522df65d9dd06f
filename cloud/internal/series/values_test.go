package series_test

import (
	"slices"
	"time"

	ct "github.com/farpulse/farpulse/cloud/internal/cloudtest"
	"github.com/farpulse/farpulse/cloud/internal/infer/derive"
	"github.com/farpulse/farpulse/cloud/internal/registry"
	"github.com/farpulse/farpulse/cloud/internal/series"
	"github.com/farpulse/farpulse/shared/wire"
)

// modelValues fills every measure but one, which differs from value to value.
func modelValues(device, boot, model string, kind derive.Kind, count int) (values []series.Value) {
	for i := range count {
		v := series.Value{
			Source: series.Source{Device: device, Person: "p-" + boot, Boot: boot, Origin: wire.OriginSimulated},
			Time:   ct.At(i).Add(250 * time.Millisecond),
			Value:  derive.Value{Kind: kind, Model: model, ModelVersion: "1-0a1b", TimeS: float64(i) + 0.25},
		}
		fields := v.Fields()
		for j, field := range fields {
			if j == i%(len(fields)+1) {
				continue
			}
			if field.Word != nil {
				*field.Word = "some_word"
			} else {
				*field.Number = new(float64(i*j) / 10) // 0 is a value too
			}
		}
		values = append(values, v)
	}
	return values
}

func (s tested) values(org registry.Org, kind derive.Kind, within series.Range) (all []series.Value) {
	for page, err := range series.ValuePages(s.Context(), s.store, org, kind, within, 7) {
		ct.OK(s, err)
		all = append(all, page...)
	}
	return all
}

func keepsModelValues(s tested) {
	var all []series.Value
	for _, kind := range derive.Kinds() {
		all = append(all, modelValues("derived", "a", "auto", kind, 10)...)
	}
	for _, values := range [][]series.Value{nil, all[15:], all, all} {
		ct.OK(s, s.store.WriteValues(s.Context(), org, values))
	}
	for i, kind := range derive.Kinds() {
		ct.Equal(s, string(kind), s.values(org, kind, series.Range{Device: "derived"}), all[10*i:][:10])
	}
	ct.Equal(s, "a range", s.values(org, derive.Rates, series.Range{Device: "derived", From: all[2].Time, To: all[5].Time}), all[2:5])
}

func keepsModelValuesApart(s tested) {
	a, other, b := modelValues("mixed", "a", "auto", derive.Rates, 6), modelValues("mixed", "a", "mine", derive.Rates, 6), modelValues("mixed", "b", "auto", derive.Rates, 6)
	ct.OK(s, s.store.WriteValues(s.Context(), org, slices.Concat(b, other, a)))
	var want []series.Value
	for i := range a {
		want = append(want, a[i], other[i], b[i])
	}
	ct.Equal(s, "two boots and two models", s.values(org, derive.Rates, series.Range{Device: "mixed"}), want)
	ct.Equal(s, "one boot", s.values(org, derive.Rates, series.Range{Device: "mixed", Boot: "b"}), b)
	ct.Equal(s, "another organisation's", s.values("other", derive.Rates, series.Range{Device: "mixed"}), nil)
	ct.Equal(s, "another device's", s.values(org, derive.Rates, series.Range{Device: "mixe"}), nil)
}
