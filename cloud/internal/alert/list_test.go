package alert_test

import (
	"testing"

	"github.com/farpulse/farpulse/cloud/internal/alert"
	ct "github.com/farpulse/farpulse/cloud/internal/cloudtest"
	"github.com/farpulse/farpulse/shared/rules"
	"github.com/farpulse/farpulse/shared/wire"
)

func (l *timeline) during(fromS, toS int) (kinds []rules.Kind) {
	alerts, _, err := l.Alerts.List(l.Context(), org, alert.Filter{From: ct.At(fromS), To: ct.At(toS)}, 0, 10)
	ct.OK(l, err)
	for _, a := range alerts {
		kinds = append(kinds, a.Kind)
	}
	return kinds
}

func TestAPeriodListsWhatWentOnInIt(t *testing.T) {
	l := start(t)
	edge, high, silent := l.boot("a", 0, wire.OriginLive), rules.HeartRateHigh, rules.DeviceSilent
	l.send(60, edge.Pulse(60, 150))
	ct.Equal(t, "before it opened", l.during(0, 60), nil)
	ct.Equal(t, "while nothing has ended it", l.during(500, 600), []rules.Kind{high})
	l.clock.Set(70)
	ct.Must(l.Alerts.Resolve(t.Context(), org, l.alerts()[0].ID, someone(), true, ""))
	l.send(100, edge.Pulse(40, 150))
	ct.Equal(t, "resolved, but still so", l.during(100, 101), []rules.Kind{high})
	l.tick(1000)
	l.send(2000, l.boot("b", 1999, wire.OriginLive).Pulse(1, 70))
	ct.Equal(t, "amid a silence", l.during(1500, 1600), []rules.Kind{silent})
	ct.Equal(t, "after it", l.during(2001, 2100), nil)
}
