package e2e

import (
	"fmt"
	"maps"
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
}

func (r *faultRun) check(stored store) {
	var due []dueAlert
	readings := 0
	for _, e := range r.all {
		rows, pieces := stored(e.ID)
		due, readings = append(due, r.checkDevice(e, rows, pieces)...), readings+len(rows)
	}
	var troubles []string
	for deadline := time.Now().Add(testkit.Patience); ; time.Sleep(time.Second) {
		if troubles = r.troublesOfAlerts(due); len(troubles) == 0 || time.Now().After(deadline) {
			break
		}
	}
	for _, trouble := range troubles {
		r.t.Error(trouble)
	}
	r.t.Logf("checked %d readings and %d alerts of %d devices", readings, len(due), len(r.all))
}

// checkDevice holds each boot's rows against the script, and gives the alerts that they call for.
func (r *faultRun) checkDevice(e *faultedEdge, rows []storedRow, pieces int) (due []dueAlert) {
	byBoot := map[string][]storedRow{}
	for _, row := range rows {
		byBoot[row.Boot] = append(byBoot[row.Boot], row)
	}
	want, lengths := r.sources.replayed, e.spooled
	if lengths != nil {
		want = r.sources.simulate(r.t, r.rules, slices.Max(slices.Collect(maps.Values(lengths))))
	} else if len(rows) > 0 {
		lengths = map[string]int{rows[0].Boot: len(want.seconds)}
	}
	wantRows, wantPieces := 0, 0
	for boot, length := range lengths {
		wantRows += length
		for _, second := range want.seconds[:length] {
			wantPieces += len(second.Phase)
		}
		if own := byBoot[boot]; r.checkBoot(e.ID+"/"+boot, own, want, length) && length > 0 {
			due = append(due, want.alertsDue(e.ID, own[0].Time.Add(-time.Second), int64(length))...)
		}
	}
	if !e.sendsPhase() {
		wantPieces = 0
	}
	if served := len(e.readings()); len(rows) == 0 || len(rows) != wantRows || served != wantRows || pieces != wantPieces {
		r.t.Errorf("%s spooled %d readings and %d pieces of phase; the store has %d and %d, and the API %d readings", e.ID, wantRows, wantPieces, len(rows), pieces, served)
	}
	return due
}

func (r *faultRun) checkBoot(name string, rows []storedRow, want script, length int) bool {
	for i, row := range rows[:min(length, len(rows))] {
		cells, wanted := row.CSVCells(), want.seconds[i].Readings[0].CSVCells()
		if !slices.Equal(cells, wanted) || row.Time.Sub(rows[0].Time) != time.Duration(i)*time.Second {
			r.t.Errorf("%s: row %d is %v, %v after the first; analyze gives %v", name, i+1, cells, row.Time.Sub(rows[0].Time), wanted)
			return false
		}
	}
	if len(rows) != length {
		r.t.Errorf("%s: %d readings were spooled, and %d are stored", name, length, len(rows))
	}
	return len(rows) == length
}

func (s script) alertsDue(device string, start time.Time, lengthS int64) (due []dueAlert) {
	at := func(timeS int64) time.Time { return start.Add(time.Duration(timeS) * time.Second) }
	for _, e := range s.episodes {
		if e.fromS <= lengthS {
			due = append(due, dueAlert{device, e.kind, at(e.fromS), at(min(e.toS, lengthS))})
		}
	}
	return due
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
		if i < 0 {
			troubles = append(troubles, fmt.Sprintf("%s has no %s from %v to %v", d.device, d.kind, d.from.UTC(), d.to.UTC()))
		} else {
			alerts = slices.Delete(alerts, i, i+1)
		}
	}
	for _, a := range alerts {
		troubles = append(troubles, fmt.Sprintf("no episode calls for %+v", a))
	}
	return troubles
}
