package load

import (
	"errors"
	"fmt"
	"strings"
	"text/tabwriter"
)

// Report is what a run measured.
type Report struct {
	Devices  int      `json:"devices"`
	SteadyS  float64  `json:"steady_s"`
	Readings Readings `json:"readings"`
	Alerts   Alerts   `json:"alerts"`
	Models   Models   `json:"models"`
	Cloud    Cloud    `json:"cloud"`
	// ConnectedS and CaughtUpS count from the cut of all links, until the last is back and the last backlog is acknowledged.
	ConnectedS float64 `json:"reconnected_s"`
	CaughtUpS  float64 `json:"caught_up_s"`
	// LostLinks counts the connections that broke by themselves.
	LostLinks int `json:"lost_links"`
	// LatenessS is the most by which the generator missed a reading's time.
	LatenessS float64 `json:"generator_lateness_s"`
}

// Readings counts those of the whole run.
type Readings struct {
	Sent         int `json:"sent"`
	Repeated     int `json:"repeated"`
	Acknowledged int `json:"acknowledged"`
	Rejected     int `json:"rejected"`
	// Stored are those that the API gives back.
	Stored int `json:"stored"`
}

// Models counts the seconds of the steady part, on the whole cloud.
type Models struct {
	Devices int `json:"devices"`
	// Agreeing devices had a model's rate within tolerance at its end.
	Agreeing int `json:"agreeing"`
	ReadS    int `json:"read_s"`
	ShedS    int `json:"shed_s"`
	FailedS  int `json:"failed_s"`
}

// Cloud is what the process behind the URL used.
type Cloud struct {
	// Cores is the mean over the steady part.
	Cores float64 `json:"cores"`
	// PeakMB is of the whole run, and IdleMB from before it.
	PeakMB float64 `json:"peak_mb"`
	IdleMB float64 `json:"idle_mb"`
}

// Losses is nil if every reading was stored once, and every alert delivered.
func (r Report) Losses() (err error) {
	if r.Readings.Stored != r.Readings.Sent {
		err = fmt.Errorf("%d readings were sent, and %d are stored", r.Readings.Sent, r.Readings.Stored)
	}
	if r.Alerts.Delivered != r.Alerts.Expected {
		err = errors.Join(err, fmt.Errorf("%d alerts were due, and %d arrived", r.Alerts.Expected, r.Alerts.Delivered))
	}
	return err
}

func (r Report) String() string {
	var text strings.Builder
	table := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	row := func(name, format string, values ...any) { fmt.Fprintf(table, name+"\t"+format+"\n", values...) }
	row("Devices", "%d simulated, for %.0f s; %d links broke by themselves", r.Devices, r.SteadyS, r.LostLinks)
	row("Readings", "%d sent, %d acknowledged, %d rejected, %d stored; %d repeats",
		r.Readings.Sent, r.Readings.Acknowledged, r.Readings.Rejected, r.Readings.Stored, r.Readings.Repeated)
	row("Alerts", "%d expected, %d delivered, %d within a second; %d others", r.Alerts.Expected, r.Alerts.Delivered, r.Alerts.WithinSecond, r.Alerts.Unexpected)
	if r.Alerts.Delivered > 0 {
		row("Their delay", "median %.3f s, 99 %% within %.3f s, longest %.3f s", r.Alerts.MedianS, r.Alerts.P99S, r.Alerts.MaxS)
	}
	row("Models", "%d s read, %d shed, %d failed; %d of %d devices had the right rate at the end",
		r.Models.ReadS, r.Models.ShedS, r.Models.FailedS, r.Models.Agreeing, r.Models.Devices)
	row("The cloud", "%.2f cores; %.0f MB at most, from %.0f MB", r.Cloud.Cores, r.Cloud.PeakMB, r.Cloud.IdleMB)
	row("Reconnection", "all connected after %.1f s, and caught up after %.1f s", r.ConnectedS, r.CaughtUpS)
	row("The generator", "%.3f s late at most", r.LatenessS)
	_ = table.Flush() // into memory
	return text.String()
}
