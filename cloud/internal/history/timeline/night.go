package timeline

import (
	"slices"
	"time"
)

// Hours on the site's wall clock, counted from the midnight before the evening.
const (
	eveningHour  = 18
	coreFromHour = 23
	morningHour  = 24 + 6
	noonHour     = 24 + 12
)

const (
	// A shorter absence or presence is a flicker.
	leastSpellS = 30
	// leastStayS in bed can begin or end a night.
	leastStayS = 5 * 60
	// Outside the night's core, an absence this long parts a nap from the night.
	partingS = 60 * 60
	// A time of going to bed or getting up is known if no more than this went unwatched around it.
	longestDoubtS = 5 * 60
	// A resting rate needs this many seconds with a rate.
	leastRestingS = 10 * 60
)

// Date names a night by its evening.
type Date struct {
	// midnight is in UTC, where every day has one.
	midnight time.Time
	zone     *time.Location
}

// ParseDate reads YYYY-MM-DD.
func ParseDate(text string, zone *time.Location) (Date, error) {
	midnight, err := time.Parse(time.DateOnly, text)
	return Date{midnight, zone}, err
}

// LastNight is the newest night whose morning has come.
func LastNight(now time.Time, zone *time.Location) Date {
	year, month, day := now.In(zone).Date()
	date := Date{time.Date(year, month, day-1, 0, 0, 0, 0, time.UTC), zone}
	if now.Before(date.at(morningHour)) {
		return date.Add(-1)
	}
	return date
}

// Add moves by whole days.
func (d Date) Add(days int) Date { return Date{d.midnight.AddDate(0, 0, days), d.zone} }

func (d Date) at(hour int) time.Time {
	year, month, day := d.midnight.Date()
	return time.Date(year, month, day, hour, 0, 0, 0, d.zone).UTC()
}

// From is when the night begins.
func (d Date) From() time.Time { return d.at(eveningHour) }

// To is when the night ends.
func (d Date) To() time.Time { return d.at(noonHour) }

// Night is what was seen from an evening to the next noon.
type Night struct {
	Date     string    `json:"date"`
	From     time.Time `json:"from"`
	To       time.Time `json:"to"`
	Over     bool      `json:"over"`
	Origins  Origins   `json:"origins"`
	WatchedS int       `json:"watched_s"`
	InBedS   int       `json:"in_bed_s"`
	ToBedAt  time.Time `json:"to_bed_at,omitzero"`
	UpAt     time.Time `json:"up_at,omitzero"`
	TimesOut int       `json:"times_out"`
	OutS     int       `json:"out_s"`

	RestingHRBPM    *float64 `json:"resting_hr_bpm,omitempty"`
	RestingRRPerMin *float64 `json:"resting_rr_per_min,omitempty"`
	Pauses          *int     `json:"pauses,omitempty"`
	LongestPauseS   float64  `json:"longest_pause_s,omitempty"`
	RMSSDMS         *float64 `json:"rmssd_ms,omitempty"`
}

// NightOf takes minutes in order of time, and ignores those of other nights.
func NightOf(date Date, minutes []Minute, now time.Time) Night {
	n := Night{Date: date.midnight.Format(time.DateOnly), From: date.From(), To: date.To(), Over: !now.Before(date.To())}
	minutes = overlapping(minutes, n.From.Unix(), n.To.Unix())
	whole, spells := total(minutes), spellsOf(minutes)
	n.Origins, n.LongestPauseS, n.Pauses = whole.Origins, whole.LongestPauseS, countPauses(minutes)
	for _, s := range spells {
		n.WatchedS += s.watchedS
	}
	first, last, found := bedtime(spells, date.at(coreFromHour).Unix(), date.at(morningHour).Unix())
	if !found {
		return n
	}
	if now.Before(date.at(morningHour)) { // whoever is out now has not got up yet
		last = len(spells) - 1
	}
	for _, s := range spells[first : last+1] {
		if s.inBed {
			n.InBedS += s.watchedS
		} else {
			n.TimesOut, n.OutS = n.TimesOut+1, n.OutS+s.watchedS
		}
	}
	if first > 0 && spells[first].fromS-spells[first-1].toS <= longestDoubtS {
		n.ToBedAt = timeOf(spells[first].fromS)
	}
	if last+1 < len(spells) && spells[last+1].fromS-spells[last].toS <= longestDoubtS {
		n.UpAt = timeOf(spells[last].toS)
	}
	resting := total(overlapping(minutes, spells[first].fromS, spells[last].toS))
	n.RestingHRBPM, n.RestingRRPerMin, n.RMSSDMS = restingRate(resting.Heart), restingRate(resting.Breath), resting.RMSSD.Mean()
	return n
}

func restingRate(rate Rate) *float64 {
	if rate.Count < leastRestingS {
		return nil
	}
	return rate.Mean()
}

// spell is a time in bed or out of it. It may hold unwatched time, which it does not count.
type spell struct {
	inBed bool
	// alive tells that some second showed more than an echo.
	alive      bool
	fromS, toS int64
	watchedS   int
}

// spellsOf gives spells that alternate.
func spellsOf(minutes []Minute) (spells []spell) {
	for s := range secondsOf(minutes) {
		// A chest that has stopped can fade from view, and has not left the bed.
		if s.state != fault && (s.state != absent || s.breath != paused) {
			spells = extend(spells, spell{inBed: s.state != absent, alive: s.state >= moving, fromS: s.unixS, toS: s.unixS + 1, watchedS: 1})
		}
	}
	spells = slices.DeleteFunc(spells, func(s spell) bool { return s.inBed && !s.alive })
	spells = rejoin(spells, func(s spell) bool { return s.inBed })
	if len(spells) > 1 {
		spells = rejoin(spells, func(s spell) bool { return s.inBed || s.watchedS < leastSpellS })
	}
	if len(spells) > 1 {
		spells = rejoin(spells, func(s spell) bool { return s.inBed && s.watchedS >= leastSpellS })
	}
	return spells
}

func extend(spells []spell, next spell) []spell {
	if len(spells) == 0 || spells[len(spells)-1].inBed != next.inBed {
		return append(spells, next)
	}
	last := &spells[len(spells)-1]
	last.toS, last.watchedS, last.alive = next.toS, last.watchedS+next.watchedS, last.alive || next.alive
	return spells
}

// rejoin decides anew which spells are in bed.
func rejoin(spells []spell, inBed func(spell) bool) (joined []spell) {
	for _, s := range spells {
		s.inBed = inBed(s)
		joined = extend(joined, s)
	}
	return joined
}

// bedtime gives the first and last spell of the night proper: the stays that touch its
// core or else the longest, with those that no long absence parts from them.
func bedtime(spells []spell, coreFromS, coreToS int64) (first, last int, found bool) {
	var stays []int
	for i, s := range spells {
		if s.inBed && s.watchedS >= leastStayS {
			stays = append(stays, i)
		}
	}
	if len(stays) == 0 {
		return 0, 0, false
	}
	chosen := slices.DeleteFunc(slices.Clone(stays), func(i int) bool { return spells[i].toS <= coreFromS || spells[i].fromS >= coreToS })
	if len(chosen) == 0 {
		chosen = []int{slices.MaxFunc(stays, func(a, b int) int { return spells[a].watchedS - spells[b].watchedS })}
	}
	first, last = chosen[0], chosen[len(chosen)-1]
	for _, i := range slices.Backward(stays) {
		if i < first && spells[first].fromS-spells[i].toS < partingS {
			first = i
		}
	}
	for _, i := range stays {
		if i > last && spells[i].fromS-spells[last].toS < partingS {
			last = i
		}
	}
	return first, last, true
}

// countPauses gives nil if no reading spoke of pauses. As in the rules, only breath or movement ends one.
func countPauses(minutes []Minute) *int {
	count, told, inPause := 0, false, false
	for s := range secondsOf(minutes) {
		told = told || s.breath != breathUntold
		switch {
		case s.breath == paused && !inPause:
			count, inPause = count+1, true
		case s.breath == breathing, s.breath == breathUntold && s.state == moving:
			inPause = false
		}
	}
	if !told {
		return nil
	}
	return &count
}
