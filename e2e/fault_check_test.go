package e2e

import (
	"fmt"
	"net/http"
	"slices"
	"time"

	"github.com/farpulse/farpulse/shared/rules"
	"github.com/farpulse/farpulse/testkit"
)

// dueAlert is an episode of a script, on a device's clock.
type dueAlert struct {
	device   string
	kind     rules.Kind
	from, to time.Time
	// optional is one that began among the readings which a kill cost.
	optional bool
}

// audit is what the stored readings come to.
type audit struct {
	due              []dueAlert
	readings, pieces int
	// mostUnspooled is the most readings that one kill cost, on a metered link and otherwise.
	mostUnspooled map[bool]int
}

func (r *faultRun) check(stored store) {
	sum := audit{mostUnspooled: map[bool]int{}}
	for _, e := range r.all {
		r.checkDevice(e, stored, &sum)
	}
	due := sum.due
	var troubles []string
	for deadline := time.Now().Add(testkit.Patience); ; time.Sleep(time.Second) {
		if troubles = r.troublesOfAlerts(due); len(troubles) == 0 || time.Now().After(deadline) {
			break
		}
	}
	for _, trouble := range troubles {
		r.t.Error(trouble)
	}
	r.t.Logf("checked %d readings and %d alerts of %d devices; a kill cost %d unspooled readings at most, or %d on a metered link",
		sum.readings, len(due), len(r.all), sum.mostUnspooled[false], sum.mostUnspooled[true])
}

func (r *faultRun) checkDevice(e *faultedEdge, stored store, sum *audit) {
	rows, pieces := stored(e.ID)
	if len(rows) == 0 {
		r.t.Errorf("%s has no reading", e.ID)
		return
	}
	byBoot, longestS := map[string][]storedRow{}, int64(0)
	for _, row := range rows {
		byBoot[row.Boot], longestS = append(byBoot[row.Boot], row), max(longestS, row.TimeS)
	}
	want, boots := r.sources.replayed, map[string]bootEnd{rows[0].Boot: {measured: len(r.sources.replayed.seconds)}}
	if e.boots != nil {
		want, boots = r.sources.simulate(r.t, r.rules, int(longestS)), e.boots
	}
	before := *sum
	for boot, end := range boots {
		if err := sum.add(e, byBoot[boot], want, end); err != nil {
			r.t.Errorf("%s, boot %s: %v", e.ID, boot, err)
		}
	}
	wantRows, wantPieces := sum.readings-before.readings, sum.pieces-before.pieces
	if served := len(e.readings()); len(rows) != wantRows || served != wantRows || pieces != wantPieces {
		r.t.Errorf("%s should have %d readings and %d pieces of phase; the store has %d and %d, and the API %d readings", e.ID, wantRows, wantPieces, len(rows), pieces, served)
	}
}

// add holds one boot's rows against the script, and notes the alerts that they call for.
func (a *audit) add(e *faultedEdge, rows []storedRow, want script, end bootEnd) error {
	var start time.Time
	at := func(timeS int64) time.Time { return start.Add(time.Duration(timeS) * time.Second) }
	// No second up to wholeS is missing.
	var wholeS, lastS int64
	for i, row := range rows {
		if i == 0 {
			start = row.Time.Add(-time.Duration(row.TimeS) * time.Second)
		}
		if row.TimeS <= lastS || row.TimeS > int64(len(want.seconds)) || !row.Time.Equal(at(row.TimeS)) {
			return fmt.Errorf("second %d is stored after second %d, and %v after the start", row.TimeS, lastS, row.Time.Sub(start))
		}
		second := want.seconds[row.TimeS-1]
		if cells, wanted := row.CSVCells(), second.Readings[0].CSVCells(); !slices.Equal(cells, wanted) {
			return fmt.Errorf("the store has %v, and analyze gives %v", cells, wanted)
		}
		if lastS = row.TimeS; lastS == int64(i+1) {
			wholeS = lastS
		}
		if a.readings++; e.sendsPhase() {
			a.pieces += len(second.Phase)
		}
	}
	for _, episode := range want.episodes {
		if episode.fromS <= lastS {
			a.due = append(a.due, dueAlert{e.ID, episode.kind, at(episode.fromS), at(min(episode.toS, lastS)), episode.fromS > wholeS})
		}
	}
	measured := max(int64(end.measured), lastS)
	a.mostUnspooled[e.metered()] = max(a.mostUnspooled[e.metered()], int(measured)-len(rows))
	if wholeS < measured && (!end.killed || wholeS < measured-e.killCostS()) {
		return fmt.Errorf("second %d is missing; %d of %d are stored", wholeS+1, len(rows), measured)
	}
	return nil
}

// troublesOfAlerts wants one alert for each episode and no other, and each posted to both webhooks.
// An alert may open after its deciding reading, since the rules go on without a message that is long in coming.
func (r *faultRun) troublesOfAlerts(due []dueAlert) (troubles []string) {
	var alerts []storedAlert
	for path := "/api/v1/alerts?limit=5000"; path != ""; {
		page := decode[struct {
			Alerts []storedAlert
			Next   string
		}](r.t, r.cloud.call(http.MethodGet, path[len("/api/v1"):], ""))
		alerts, path = append(alerts, page.Alerts...), page.Next
	}
	for _, a := range alerts {
		for _, hook := range []string{policyHook, operatorHook} {
			if !r.traffic.wasTold(hook, "opened", a.ID) || a.State == "resolved" && !r.traffic.wasTold(hook, "resolved", a.ID) {
				troubles = append(troubles, fmt.Sprintf("%s has not heard all of %+v", hook, a))
			}
		}
	}
	for _, d := range due {
		i := slices.IndexFunc(alerts, func(a storedAlert) bool {
			return a.DeviceID == d.device && a.Kind == d.kind && !a.OpenedAt.Before(d.from) && !a.OpenedAt.After(d.to)
		})
		if i >= 0 {
			alerts = slices.Delete(alerts, i, i+1)
		} else if !d.optional {
			troubles = append(troubles, fmt.Sprintf("%s has no %s from %v to %v", d.device, d.kind, d.from.UTC(), d.to.UTC()))
		}
	}
	for _, a := range alerts {
		troubles = append(troubles, fmt.Sprintf("no episode calls for %+v", a))
	}
	return troubles
}
