package series_test

import (
	"time"

	ct "github.com/farpulse/farpulse/cloud/internal/cloudtest"
	"github.com/farpulse/farpulse/cloud/internal/infer/derive"
	"github.com/farpulse/farpulse/cloud/internal/registry"
	"github.com/farpulse/farpulse/cloud/internal/series"
)

func erases(s tested) {
	const device, rowsInSeveralTransactions = "shared", 2100
	ahead := seconds(device, "gone", 1, 70)
	ahead.Readings[0].Time, ahead.Phase = time.Now().Add(12*time.Hour), nil
	s.write(seconds(device, "gone", rowsInSeveralTransactions, 70), ahead, seconds(device, "kept", 3, 70))
	ct.OK(s, s.store.Write(s.Context(), "other", seconds(device, "gone", 2, 70)))
	for _, kind := range derive.Kinds() {
		ct.OK(s, s.store.WriteValues(s.Context(), org, append(modelValues(device, "gone", "auto", kind, 2), modelValues(device, "kept", "auto", kind, 1)...)))
	}
	ct.Equal(s, "the readings of one of them", len(s.readings(org, series.Range{Device: device, Person: "p-kept"})), 3)

	ct.OK(s, s.store.Erase(s.Context(), org, "p-gone", []registry.Stay{{DeviceID: device}}))
	all := series.Range{Device: device}
	left := []int{len(s.readings(org, all)), len(ct.Must(s.store.FirstPhase(s.Context(), org, all, 10))), len(s.readings("other", all))}
	for _, kind := range derive.Kinds() {
		left = append(left, len(s.values(org, kind, all)))
	}
	ct.Equal(s, "rows left", left, []int{3, 3, 2, 1, 1, 1, 1})
}
