package alert

import (
	"context"
	"time"

	"github.com/farpulse/farpulse/cloud/internal/database"
	"github.com/farpulse/farpulse/cloud/internal/registry"
	"github.com/farpulse/farpulse/shared/rules"
)

// Trip is what the fatigue rule knows of a trip that is under way.
type Trip struct {
	Since         time.Time `json:"since"`
	AtWheelS      int64     `json:"at_wheel_s"`
	FatiguePoints int       `json:"fatigue_points"`
	Reasons       []string  `json:"reasons"`
}

// Trips gives the trips of the devices' present drivers that no break has ended, by the device's id.
func (e *Engine) Trips(ctx context.Context, devices []registry.Device) (map[string]*Trip, error) {
	type row struct {
		device string
		lanes  lanes
	}
	boots, drivers := map[string]string{}, map[string]string{}
	for i := range devices {
		if d := &devices[i]; d.Setting == registry.Vehicle {
			boots[d.ID], drivers[d.ID] = d.Latest.Boot, d.Current().PersonID
		}
	}
	rows, err := database.All(ctx, e.DB.Reader, func(r *row) []any { return []any{&r.device, database.JSON(&r.lanes)} },
		`SELECT device_id, lanes FROM json_each(?) CROSS JOIN streams WHERE device_id = key AND boot = value`, database.AsJSON(boots))
	trips := map[string]*Trip{}
	for _, r := range rows {
		if len(r.lanes) > 0 {
			trips[r.device] = r.lanes[len(r.lanes)-1].trip(drivers[r.device], e.Now())
		}
	}
	return trips, err
}

func (l *lane) trip(driver string, now time.Time) *Trip {
	signs, unseenS, begun := l.Rules.Trip()
	seenAt := time.UnixMilli(l.AtMS - 1000*unseenS).UTC()
	if !begun || l.Person == nil || *l.Person != driver || now.Sub(seenAt) >= rules.BreakS*time.Second {
		return nil
	}
	return &Trip{
		Since: seenAt.Add(-time.Duration(signs.AtWheelS) * time.Second), AtWheelS: signs.AtWheelS,
		FatiguePoints: signs.Points(), Reasons: append([]string{}, signs.Reasons()...),
	}
}
