package timeline_test

import (
	"encoding/json"
	"slices"
	"time"

	ct "github.com/farpulse/farpulse/cloud/internal/cloudtest"
	"github.com/farpulse/farpulse/cloud/internal/history/timeline"
	"github.com/farpulse/farpulse/shared/wire"
)

// scene is what a radar sees for a while. The zero value is no reading.
type scene = timeline.Sample

func in(state wire.State) scene {
	return scene{Reading: wire.Reading{State: state}, Device: "a", Origin: wire.OriginLive}
}

func resting(bpm float64) scene {
	s := in(wire.StateStill)
	s.HRBPM, s.RRPerMin, s.PauseS = &bpm, new(bpm/5), new(0.0)
	return s
}

func paused(state wire.State, forS float64) scene {
	s := in(state)
	s.PauseS = &forS
	return s
}

func by(device string, s scene) scene {
	s.Device = device
	return s
}

// script is a timeline in the making.
type script struct {
	at      time.Time
	minutes []timeline.Minute
	// open holds the samples of the minute under way.
	open []timeline.Sample
}

func from(text string) *script { return &script{at: ct.Must(time.Parse(time.RFC3339, text))} }

// then sums up only the first of equal minutes, which keeps a night cheap.
func (s *script) then(length string, what scene) *script {
	end := s.at.Add(ct.Must(time.ParseDuration(length)))
	for whole := 0; s.at.Before(end); {
		if s.at.Second() == 0 && end.Sub(s.at) >= time.Minute {
			if whole++; whole > 1 {
				if what.State != "" {
					s.minutes = append(s.minutes, s.minutes[len(s.minutes)-1])
					s.minutes[len(s.minutes)-1].Time = s.at.UTC()
				}
				s.at = s.at.Add(time.Minute)
				continue
			}
		}
		if what.Time = s.at; what.State != "" {
			s.open = append(s.open, what)
		}
		if s.at = s.at.Add(time.Second); s.at.Second() == 0 {
			s.minutes, s.open = s.all(), nil
		}
	}
	return s
}

func (s *script) all() []timeline.Minute {
	return slices.Concat(s.minutes, timeline.Minutes(timeline.Data{Samples: s.open}))
}

func asJSON(value any) string { return string(ct.Must(json.Marshal(value))) }
