package timeline_test

import (
	"slices"
	"testing"

	ct "github.com/farpulse/farpulse/cloud/internal/cloudtest"
	"github.com/farpulse/farpulse/cloud/internal/history/timeline"
	"github.com/farpulse/farpulse/shared/wire"
)

func TestASecondCountsOnceWhateverTheOrder(t *testing.T) {
	simulated, byFFT := resting(150), resting(120)
	simulated.Origin, byFFT.Method = wire.OriginSimulated, wire.MethodFFT
	withAuto := byFFT
	withAuto.AutoHRBPM = new(61.0)
	const still = `["live"]{"seen_s":1,"still_s":1,"moving_s":0,"absent_s":0,"fault_s":0,`
	for name, c := range map[string]struct {
		samples []scene
		want    string
	}{
		"live beats simulated":     {[]scene{simulated, in(wire.StateAbsent)}, `["live"]{"seen_s":1,"still_s":0,"moving_s":0,"absent_s":1,"fault_s":0}`},
		"a fault beats an absence": {[]scene{in(wire.StateAbsent), by("b", in(wire.StateFault))}, `["live"]{"seen_s":1,"still_s":0,"moving_s":0,"absent_s":0,"fault_s":1}`},
		"a rate beats none": {
			[]scene{in(wire.StateStill), by("b", resting(60)), by("c", resting(70))},
			still + `"hr_bpm":{"mean":60,"low":60,"high":60},"rr_per_min":{"mean":12,"low":12,"high":12}}`,
		},
		"a method for display is left out": {[]scene{byFFT}, still + `"rr_per_min":{"mean":24,"low":24,"high":24}}`},
		"auto stands in for it":            {[]scene{withAuto}, still + `"hr_bpm":{"mean":61,"low":61,"high":61},"rr_per_min":{"mean":24,"low":24,"high":24}}`},
	} {
		for range 2 {
			for i := range c.samples {
				c.samples[i].Time = ct.At(0)
			}
			minutes := timeline.Minutes(timeline.Data{Samples: c.samples})
			ct.Equal(t, name, asJSON(minutes[0].Origins)+asJSON(minutes[0].Summary), c.want)
			slices.Reverse(c.samples)
		}
	}
}

func TestVariabilityCountsOnlyBesideReadingsOfItsOrigin(t *testing.T) {
	sample := resting(60)
	sample.Time = ct.At(0)
	buckets := timeline.Buckets(timeline.Data{Samples: []timeline.Sample{sample}, Variability: []timeline.Variability{
		{Time: ct.At(1), Origin: wire.OriginLive, RMSSDMS: 30}, {Time: ct.At(9), Origin: wire.OriginLive, RMSSDMS: 41},
		{Time: ct.At(2), Origin: wire.OriginSimulated, RMSSDMS: 90}, {Time: ct.At(10), Origin: wire.OriginLive, RMSSDMS: 90},
	}}, 10)
	ct.Equal(t, "buckets", len(buckets), 1)
	ct.Equal(t, "the RMSSD", buckets[0].RMSSD, timeline.Rate{Count: 2, Sum: 71, Low: 30, High: 41})
}
