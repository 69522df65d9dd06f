package api

import (
	"cmp"
	"slices"
	"time"

	"github.com/gofiber/fiber/v2"

	"github.com/farpulse/farpulse/cloud/internal/account"
	"github.com/farpulse/farpulse/cloud/internal/history"
	"github.com/farpulse/farpulse/cloud/internal/history/timeline"
	"github.com/farpulse/farpulse/cloud/internal/registry"
)

const (
	day = 24 * time.Hour

	defaultPoints, maxPoints = 600, 2000
	maxChartDays             = 10 * 366
	maxNights                = 31
	maxTripDays              = 93
	// tripMargin is read on both sides of a range, for the ends of its trips and the rest before the first.
	tripMargin = 3 * day
)

// Beyond these, a time that has been widened to whole steps may have no RFC 3339 form.
const firstYear, lastYear = 1970, 9000

func isOrdinary(at time.Time) bool { return at.Year() >= firstYear && at.Year() <= lastYear }

// queryTimes gives from and to, which by default end now and lie the usual time apart.
func (s *Server) queryTimes(c *fiber.Ctx, usual time.Duration, maxDays int) (from, to time.Time, err error) {
	within, err := queryRange(c, "")
	to = cmp.Or(within.To, s.Now())
	from = cmp.Or(within.From, to.Add(-usual))
	switch {
	case err != nil:
	case !isOrdinary(from) || !isOrdinary(to):
		err = badRequest("give from and to between the years %d and %d", firstYear, lastYear)
	case !to.After(from):
		err = badRequest("from is not before to, which is now unless you give it")
	case to.Sub(from) > time.Duration(maxDays)*day:
		err = badRequest("from and to are over %d days apart; ask for a part at a time", maxDays)
	}
	return from, to, err
}

func whose(c *fiber.Ctx, person string) history.Person {
	return history.Person{Org: callerOf(c).Org, ID: person}
}

// noteIncomplete tells a client to ask again later.
func noteIncomplete(answer fiber.Map, incomplete bool) fiber.Map {
	if incomplete {
		answer["incomplete"] = true
	}
	return answer
}

type bucketView struct {
	Time time.Time `json:"time"`
	timeline.Summary
	RMSSDMS *float64 `json:"rmssd_ms,omitempty"`
}

func viewOfBucket(b timeline.Bucket) bucketView { return bucketView{b.Time, b.Summary, b.RMSSD.Mean()} }

func (s *Server) chart(c *fiber.Ctx) error {
	person, err := s.personOf(c)
	from, to, timesErr := s.queryTimes(c, day, maxChartDays)
	points, pointsErr := queryInt(c, "points", defaultPoints, maxPoints)
	if err := cmp.Or(err, timesErr, pointsErr); err != nil {
		return err
	}
	chart, err := s.History.Chart(s.ctx, whose(c, person.ID), from, to, points)
	if err != nil {
		return err
	}
	buckets := make([]bucketView, len(chart.Buckets))
	for i, b := range chart.Buckets {
		buckets[i] = viewOfBucket(b)
	}
	usual, err := s.History.Usual(s.ctx, whose(c, person.ID), to.In(s.Registry.Zone(person.TimeZone)))
	return reply(c, noteIncomplete(fiber.Map{
		"from": chart.From, "to": chart.To, "step_s": chart.StepS, "origins": chart.Origins, "usual": usual, "buckets": buckets,
	}, chart.Incomplete), err)
}

func (s *Server) nights(c *fiber.Ctx) error {
	person, err := s.personOf(c)
	count, countErr := queryInt(c, "count", 1, maxNights)
	if err := cmp.Or(err, countErr); err != nil {
		return err
	}
	zone, now := s.Registry.Zone(person.TimeZone), s.Now()
	last := timeline.LastNight(now, zone)
	if text := c.Query("last"); text != "" {
		if last, err = timeline.ParseDate(text, zone); err != nil || !isOrdinary(last.From()) {
			return badRequest("last is %.32q; give the date of an evening such as 2026-01-31, or leave it out", text)
		}
	}
	first := last.Add(1 - count)
	minutes, incomplete, err := s.History.Minutes(s.ctx, whose(c, person.ID), first.From(), last.To())
	if err != nil {
		return err
	}
	nights := make([]timeline.Night, count)
	for i := range nights {
		nights[i] = timeline.NightOf(first.Add(i), minutes, now)
	}
	usual, err := s.History.Usual(s.ctx, whose(c, person.ID), last.To().In(zone))
	return reply(c, noteIncomplete(fiber.Map{"time_zone": person.TimeZone, "usual": usual, "nights": nights}, incomplete), err)
}

type tripView struct {
	timeline.Trip
	DeviceName string `json:"device_name"`
}

func (s *Server) trips(c *fiber.Ctx) error {
	person, err := s.personOf(c)
	from, to, timesErr := s.queryTimes(c, 7*day, maxTripDays)
	if err := cmp.Or(err, timesErr); err != nil {
		return err
	}
	views := []tripView{}
	answer := fiber.Map{"time_zone": person.TimeZone, "trips": &views}
	if person.Setting != registry.Vehicle { // time in a bed is no trip
		return c.JSON(answer)
	}
	minutes, incomplete, err := s.History.Minutes(s.ctx, whose(c, person.ID), from.Add(-tripMargin), to.Add(tripMargin))
	if err != nil {
		return err
	}
	names := map[string]string{}
	for _, trip := range slices.Backward(timeline.Trips(minutes, s.Now())) {
		if trip.To.Before(from) || !trip.From.Before(to) {
			continue
		}
		if names[trip.DeviceID] == "" {
			device, err := s.Registry.Device(s.ctx, callerOf(c).Org, trip.DeviceID)
			if err != nil {
				return err
			}
			names[device.ID] = device.Name
		}
		if !callerOf(c).May(account.Vitals) {
			trip.Heart, trip.Breath = timeline.Rate{}, timeline.Rate{}
		}
		views = append(views, tripView{trip, names[trip.DeviceID]})
	}
	return c.JSON(noteIncomplete(answer, incomplete))
}

func (s *Server) trends(c *fiber.Ctx) error {
	people, cursor, err := s.peopleInView(c)
	if err != nil {
		return err
	}
	ids := make([]string, len(people))
	for i, person := range people {
		ids[i] = person.ID
	}
	from, trends, err := s.History.Trends(s.ctx, callerOf(c).Org, ids)
	return reply(c, withNext(c, fiber.Map{"from": from, "step_s": history.TrendStepS, "people": trends}, cursor), err)
}
