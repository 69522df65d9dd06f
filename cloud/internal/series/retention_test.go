package series_test

import (
	ct "github.com/farpulse/farpulse/cloud/internal/cloudtest"
	"github.com/farpulse/farpulse/cloud/internal/infer/derive"
	"github.com/farpulse/farpulse/cloud/internal/series"
)

func expires(s tested) {
	const own, device = "expiring", "aged"
	ct.OK(s, s.store.Write(s.Context(), own, seconds(device, "a", 2100, 70)))
	s.write(seconds(device, "a", 3, 70))
	for _, kind := range derive.Kinds() {
		ct.OK(s, s.store.WriteValues(s.Context(), own, modelValues(device, "a", "auto", kind, 5)))
	}
	all := series.Range{Device: device}
	expire := func(e series.Expiry, want ...int) {
		s.Helper()
		e.Devices = []string{device}
		ct.OK(s, s.store.Expire(s.Context(), own, e))
		left := []int{len(ct.Must(s.store.FirstPhase(s.Context(), own, all, 20))), len(ct.Must(s.store.FirstReadings(s.Context(), own, all, 20)))}
		for _, kind := range derive.Kinds() {
			left = append(left, len(s.values(own, kind, all)))
		}
		ct.Equal(s, "rows left, up to 20", left, want)
	}
	expire(series.Expiry{PhaseBefore: ct.At(2090)}, 10, 20, 5, 5, 5, 5)
	expire(series.Expiry{From: ct.At(3), ReadingsBefore: ct.At(2096)}, 10, 7, 3, 3, 3, 3)
	ct.Equal(s, "another organisation's", len(s.readings(org, all)), 3)
}
