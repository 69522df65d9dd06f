package demo

import (
	"time"

	"github.com/farpulse/farpulse/cloud/internal/demo/life"
)

const (
	home    = "home"
	vehicle = "vehicle"
)

// member is one simulated person with their device.
type member struct {
	person, device, setting string
	past                    interface{ Stream(life.Span) *life.Stream }
	// live is what happens before their live edge, again and again.
	live script
}

// cast gives the people of the demo. docs/demo.md tells their stories.
// Each night that a radar has seen adds over a second to the start, so most were fitted during the week.
func cast() []member {
	turnsOver := func(atS int) script {
		return script{RepeatS: 420, Events: []event{{AtS: atS, Action: "move", ForS: 4}}}
	}
	return []member{
		{"Resident 1", "Room 1", home, life.Resident{
			Body: life.Body{Seed: 1, HRBPM: 66, RRPerMin: 14.5, RangeM: 1.2}, BedHour: 22.3, RisingHour: 6.7, TimesOut: 1, Naps: true, AllNightsWhole: true,
		}, turnsOver(240)},
		{"Resident 2", "Room 2", home, life.Resident{
			Body: life.Body{Seed: 2, HRBPM: 74, RRPerMin: 16.5, RangeM: 1}, BedHour: 22.4, RisingHour: 6.6, TimesOut: 2, ShortPauses: 1, FittedDay: 4,
			Incidents: []life.Incident{
				{What: life.Outage, Day: 3, Hour: 0.8, Length: 200 * time.Minute},
				{What: life.Unplugged, Day: 2, Hour: 10.3, Length: 25 * time.Minute},
			},
		}, turnsOver(100)},
		{"Resident 3", "Room 3", home, life.Resident{
			Body: life.Body{Seed: 4, HRBPM: 71, RRPerMin: 15.5, RangeM: 1.1, Climb: 0.27}, BedHour: 22.2, RisingHour: 6.6, TimesOut: 1,
		}, script{Events: []event{{AtS: 10, Action: "heart-rate", To: 150}}}},
		{"Resident 4", "Room 4", home, life.Resident{
			Body: life.Body{Seed: 8, HRBPM: 69, RRPerMin: 15, RangeM: 1.2}, BedHour: 22.4, RisingHour: 6.6, TimesOut: 3, FittedDay: 4,
			Incidents: []life.Incident{{What: life.Absence, Day: 1, Hour: 2.2, Length: 52 * time.Minute}},
		}, script{RepeatS: 900, Events: []event{{AtS: 60, Action: "leave"}, {AtS: 130, Action: "enter"}}}},
		{"Resident 5", "Room 5", home, life.Resident{
			Body: life.Body{Seed: 7, HRBPM: 78, RRPerMin: 14, RangeM: 1.2}, BedHour: 22.4, RisingHour: 6.5, TimesOut: 2, ShortPauses: 6, FittedDay: 5,
			Incidents: []life.Incident{
				{What: life.Pause, Day: 2, Hour: 3.4, Length: 72 * time.Second},
				{What: life.Pause, Day: 4, Hour: 1.6, Length: 36 * time.Second},
			},
			PausedAgo: 4 * time.Minute,
		}, turnsOver(170)},
		{"Resident 6", "Room 6", home, life.Resident{
			Body: life.Body{Seed: 9, HRBPM: 62, RRPerMin: 13.5, RangeM: 1.3}, BedHour: 21.5, RisingHour: 7.2, TimesOut: 2,
			FittedDay: 2, LeftAgo: 3 * time.Minute,
		}, script{Events: []event{{AtS: 900, Action: "enter"}}}},
		{"Driver 1", "Van 1", vehicle, life.Driver{
			Body: life.Body{Seed: 5, HRBPM: 78, RRPerMin: 17, RangeM: 0.6}, StartHour: 7, DayOff: 4,
			Shift: []time.Duration{190 * time.Minute},
		}, script{}},
		{"Driver 2", "Van 2", vehicle, life.Driver{
			Body: life.Body{Seed: 6, HRBPM: 72, RRPerMin: 15.5, RangeM: 0.6}, StartHour: 6.5, DayOff: 5, LongTripDay: 3,
			Shift: []time.Duration{95 * time.Minute, 45 * time.Minute, 35 * time.Minute},
		}, script{}},
		{"Driver 3", "Van 3", vehicle, life.Driver{
			Body: life.Body{Seed: 3, HRBPM: 83, RRPerMin: 16, RangeM: 0.6}, StartHour: 8.5, DayOff: 6,
			Shift: []time.Duration{110 * time.Minute, 25 * time.Minute},
		}, script{}},
	}
}
