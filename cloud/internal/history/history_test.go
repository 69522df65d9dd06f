package history

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/farpulse/farpulse/cloud/internal/baseline"
	ct "github.com/farpulse/farpulse/cloud/internal/cloudtest"
	"github.com/farpulse/farpulse/cloud/internal/history/timeline"
	"github.com/farpulse/farpulse/cloud/internal/infer/derive"
	"github.com/farpulse/farpulse/cloud/internal/series"
	"github.com/farpulse/farpulse/shared/wire"
	"github.com/farpulse/farpulse/testkit"
)

func TestOnSQLite(t *testing.T) {
	t.Parallel()
	r := newRig(t, ct.Must(series.OpenSQLite(t.Context(), t.TempDir())))
	runTimelines(r)
	r.run("steps", steps)
	r.run("trends", trends)
	r.run("the usual range", usualRange)
}

func TestOnInfluxDB(t *testing.T) {
	t.Parallel()
	runTimelines(newRig(t, ct.Must(series.OpenInflux(t.Context(), series.InfluxConfig{URL: testkit.StartInflux(t), Bucket: "farpulse"}, ct.At(0)))))
}

func runTimelines(r *rig) {
	r.run("an earlier release's data is read, through a failure and a restart", earlierRelease)
	r.run("repeats, late data and overlapping boots", repeats)
	r.run("a live minute waits for its end, but a chart does not", liveMinute)
	r.run("kills", kills)
	r.run("a write beside a roll-up", races)
	r.run("a series that is down holds nobody else up", outage)
	r.run("a device changes hands", changedHands)
	r.run("roll-ups outlive the readings", expiry)
	r.run("erasure", erasure)
}

func earlierRelease(r *rig) {
	const monthS = 30 * 86400
	for _, fromS := range []int{-monthS, -3, 3600} {
		ct.OK(r.t, r.series.Write(r.t.Context(), org, batch(r.device, fmt.Sprint("b", fromS), fromS, 5, 60)))
	}
	r.restart("history.db*")
	ct.Equal(r.t, "incomplete", r.chart(-monthS, 7200, 10).Incomplete, true)
	ct.Equal(r.t, "the lag", ct.Must(r.Lag(r.t.Context())), Lag{BackfillPeople: 1})
	ct.Must(r.Roll(r.t.Context()))
	ct.Equal(r.t, "the last days come first", r.stored(r.person, minuteMS), []string{"21:59:00 3 s 60<60<60"})
	r.series.afterRead = down
	_, err := r.Roll(r.t.Context())
	ct.Equal(r.t, "the failure", fmt.Sprint(err), "down")
	r.restart("")
	r.send(10, 2, 80)
	r.clock.Set(7230)
	r.expect("22:00:00 5 s 60<60<60", "21:59:00 3 s 60<60<60", "22:00:00 4 s 60<70<80", "23:00:00 5 s 60<60<60")
	ct.Equal(r.t, "incomplete", r.chart(-monthS, 7200, 10).Incomplete, false)
}

func repeats(r *rig) {
	r.send(55, 10, 60)
	r.send(3599, 2, 90)
	r.expect("22:00:00 5 s 60<60<60", "22:01:00 5 s 60<60<60", "22:59:00 1 s 90<90<90", "23:00:00 1 s 90<90<90")
	r.send(55, 10, 60)
	r.send(0, 5, 70)
	ct.OK(r.t, r.Write(r.t.Context(), org, batch(r.device, "b", 62, 8, 80)))
	r.expect("22:00:00 10 s 60<65<70", "22:01:00 10 s 60<70<80", "22:59:00 1 s 90<90<90", "23:00:00 1 s 90<90<90")
	ct.Equal(r.t, "hours", r.stored(r.person, hourMS), []string{"22:00:00 21 s 60<68.6<90", "23:00:00 1 s 90<90<90"})
	ct.Equal(r.t, "seconds", inWords(r.chart(0, 120, 12).Buckets), []string{"22:00:00 5 s 70<70<70", "22:00:50 5 s 60<60<60", "22:01:00 10 s 60<70<80"})

	source := series.Source{Device: r.device.ID, Person: r.person.ID, Boot: "a", Origin: wire.OriginLive}
	value := derive.Value{Kind: derive.HRV, Model: "auto", ModelVersion: "1", RMSSDMS: new(31.5)}
	ct.OK(r.t, r.WriteValues(r.t.Context(), org, []series.Value{{Source: source, Time: ct.At(61), Value: value}}))
	r.roll()
	ct.Equal(r.t, "an RMSSD that came later", r.chart(0, 3600, 1).Buckets[0].RMSSD, timeline.Rate{Count: 1, Sum: 31.5, Low: 31.5, High: 31.5})
}

func liveMinute(r *rig) {
	r.send(7200, 1, 60)
	r.clock.Set(7262)
	r.expect()
	ct.Equal(r.t, "the chart", inWords(r.chart(0, 7262, 200).Buckets), []string{"00:00:00 1 s 60<60<60"})
	r.send(7259, 1, 70)
	r.clock.Set(7270)
	ct.Equal(r.t, "the lag", ct.Must(r.Lag(r.t.Context())), Lag{Minutes: 1, Overdue: 7123 * time.Millisecond})
	r.expect("00:00:00 2 s 60<65<70")
	ct.Equal(r.t, "the lag", ct.Must(r.Lag(r.t.Context())), Lag{})
}

func kills(r *rig) {
	r.series.beforeWrite = down
	ct.Equal(r.t, "a write that ends at its mark", fmt.Sprint(r.write(0, 5, 60)), "down")
	r.expect()
	r.send(0, 5, 60)
	r.series.afterWrite = down
	ct.Equal(r.t, "a write that is stored, and not confirmed", fmt.Sprint(r.write(60, 5, 70)), "down")
	r.restart("")
	r.expect("22:00:00 5 s 60<60<60", "22:01:00 5 s 70<70<70")
}

func races(r *rig) {
	r.series.beforeWrite = func() error { r.roll(); return nil }
	r.send(0, 1, 60)
	r.expect("22:00:00 1 s 60<60<60")
	r.send(1, 1, 70)
	r.series.afterRead = func() error { return r.write(2, 1, 80) }
	r.expect("22:00:00 3 s 60<70<80")
}

func outage(r *rig) {
	r.send(0, 1, 60)
	r.series.afterRead = down
	_, err := r.Roll(r.t.Context())
	ct.Equal(r.t, "the failure", fmt.Sprint(err), "down")
	r.send(120, 1, 70)
	r.expect("22:02:00 1 s 70<70<70")
	r.clock.Set(-3600) // as if the clock were set back
	r.expect("22:00:00 1 s 60<60<60", "22:02:00 1 s 70<70<70")
}

func changedHands(r *rig) {
	room, next := r.newcomer()
	r.clock.Set(30)
	r.send(100, 1, 90) // by a clock that is ahead
	room = ct.Must(r.registry.Assign(r.t.Context(), room, r.person.ID, true))
	r.device = ct.Must(r.registry.Assign(r.t.Context(), r.device, next.ID, false))
	r.clock.Set(7200)
	r.send(28, 5, 60)
	ct.OK(r.t, r.Write(r.t.Context(), org, batch(room, "a", 29, 3, 80)))
	r.expect("22:00:00 4 s 60<70<80", "22:01:00 1 s 90<90<90")
	ct.Equal(r.t, "the other person", r.stored(next, minuteMS), []string{"22:00:00 4 s 60<65<80"})
	ct.Equal(r.t, "to another organisation", r.stored(Person{"other", next.ID}, minuteMS), nil)
}

func expiry(r *rig) {
	r.send(0, 5, 60)
	r.roll()
	ct.OK(r.t, r.series.Erase(r.t.Context(), org, r.person.ID, ct.Must(r.registry.Stays(r.t.Context(), org, r.person.ID))))
	r.send(10, 1, 90)
	r.expect("22:00:00 5 s 60<60<60")
	chart := r.chart(0, 60, 60)
	ct.Equal(r.t, "a chart of seconds", []any{chart.StepS, inWords(chart.Buckets)}, []any{int64(60), []string{"22:00:00 5 s 60<60<60"}})
}

func erasure(r *rig) {
	room, other := r.newcomer()
	ct.OK(r.t, r.Write(r.t.Context(), org, batch(room, "a", 0, 1, 70)))
	r.send(0, 5, 60)
	r.roll()
	r.send(60, 5, 60)
	ct.OK(r.t, r.Erase(r.t.Context(), org, r.person.ID, ct.Must(r.registry.Stays(r.t.Context(), org, r.person.ID))))
	if !ct.OnPostgres() {
		ct.OK(r.t, r.Close()) // reading an open database's file would drop its locks
		file := string(ct.Must(os.ReadFile(filepath.Join(r.dir, "history.db"))))
		r.restart("")
		ct.Equal(r.t, "who is in the file", []bool{strings.Contains(file, r.person.ID), strings.Contains(file, other.ID)}, []bool{false, true})
	}
	r.expect()
	ct.Equal(r.t, "someone else's hours", r.stored(other, hourMS), []string{"22:00:00 1 s 70<70<70"})
}

func steps(r *rig) {
	const day = 86400
	for _, c := range []struct{ spanS, points, stepS int }{
		{60, 600, 1}, {601, 600, 2}, {3 * 3600, 600, 30}, {3*3600 + 1, 2000, 60}, {day, 600, 300}, {90 * day, 600, 4 * 3600}, {366 * day, 600, day}, {3660 * day, 600, 7 * day},
	} {
		ct.Equal(r.t, fmt.Sprint(c), r.chart(-c.spanS, 0, c.points).StepS, int64(c.stepS))
	}
	r.send(0, 1, 60)
	r.send(599, 1, 70)
	r.send(1500, 1, 80)
	chart := r.chart(30, 1501, 3)
	ct.Equal(r.t, "the range", []string{chart.From.Format(time.TimeOnly), chart.To.Format(time.TimeOnly)}, []string{"22:00:00", "22:30:00"})
	ct.Equal(r.t, "whole steps, and a gap", inWords(chart.Buckets), []string{"22:00:00 2 s 60<65<70", "22:20:00 1 s 80<80<80"})
	var pages []timeline.Bucket
	for page, err := range r.MinutePages(r.t.Context(), r.person) {
		ct.OK(r.t, err)
		pages = append(pages, page...)
	}
	ct.Equal(r.t, "the export", inWords(pages), []string{"22:00:00 1 s 60<60<60", "22:09:00 1 s 70<70<70", "22:25:00 1 s 80<80<80"})
}

// minuteAt has one second at a heart rate.
func minuteAt(atS int, origin wire.Origin, bpm float64) timeline.Minute {
	reading := wire.Reading{Time: ct.At(atS), State: wire.StateStill, HRBPM: &bpm}
	return timeline.Minutes(timeline.Data{Samples: []timeline.Sample{{Reading: reading, Device: "d", Origin: origin}}})[0]
}

func trends(r *rig) {
	_, nobody := r.newcomer()
	ct.OK(r.t, r.Import(r.t.Context(), r.person, []timeline.Minute{
		minuteAt(3600, wire.OriginReplay, 200), minuteAt(3660, wire.OriginLive, 60), minuteAt(3900, wire.OriginLive, 65), minuteAt(7140, wire.OriginSimulated, 70),
	}))
	from, got, err := r.Trends(r.t.Context(), org, []string{r.person.ID, nobody.ID})
	ct.OK(r.t, err)
	ct.Equal(r.t, "from", from.Format(time.TimeOnly), "23:01:00")
	ct.Equal(r.t, "trends", got, []Trend{{PersonID: r.person.ID, Origins: timeline.Live | timeline.Simulated, HRBPM: [TrendSteps]*float64{0: new(62.5), 11: new(70.0)}}})
}

func usualRange(r *rig) {
	// add gives an evening a minute at each of the rates, five minutes apart.
	add := func(daysAgo int, origin wire.Origin, rates ...float64) {
		var minutes []timeline.Minute
		for i, bpm := range rates {
			minutes = append(minutes, minuteAt(-daysAgo*86400+i*300, origin, bpm))
		}
		ct.OK(r.t, r.Import(r.t.Context(), r.person, minutes))
	}
	const morningS = 8 * 3600
	usual := func(endS int) baseline.Usual { return ct.Must(r.Usual(r.t.Context(), r.person, ct.At(endS))) }
	r.clock.Set(morningS)
	high := slices.Repeat([]float64{120}, 6)
	for daysAgo := 5; daysAgo <= 7; daysAgo++ {
		add(daysAgo, wire.OriginSimulated, high...)
	}
	ct.Equal(r.t, "of a simulated person", usual(morningS), baseline.Usual{HRBPM: &baseline.Range{Low: 120, High: 120}})
	add(0, wire.OriginLive, high...)
	add(29, wire.OriginLive, high...)
	add(1, wire.OriginLive, 50, 51, 52, 53, 54, 55, 56, 57, 58)
	add(28, wire.OriginLive, 59, 60, 61, 62, 63, 64)
	add(2, wire.OriginLive, 65, 66, 67, 68, 69)
	ct.Equal(r.t, "of two real days and a bit", usual(morningS), baseline.Usual{})
	add(2, wire.OriginLive, 65, 66, 67, 68, 69, 70)
	want := baseline.Usual{HRBPM: &baseline.Range{Low: 51, High: 69}}
	ct.Equal(r.t, "of three", usual(morningS), want)
	ct.Equal(r.t, "beside a range that ends in the future", usual(9*86400), want)
	ct.Equal(r.t, "a night earlier", usual(morningS-1), baseline.Usual{HRBPM: &baseline.Range{Low: 59.9, High: 120}})
}
