// Package retention removes what is older than its time to keep.
package retention

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/farpulse/farpulse/cloud/internal/alert"
	"github.com/farpulse/farpulse/cloud/internal/database"
	"github.com/farpulse/farpulse/cloud/internal/history"
	"github.com/farpulse/farpulse/cloud/internal/registry"
	"github.com/farpulse/farpulse/cloud/internal/series"
)

const (
	day     = 24 * time.Hour
	maxDays = 36_600
	// A longer time since any device's reading is more likely a wrong clock than a quiet year.
	longestQuiet = 366 * day
	// bootsKept is far longer than a spool can hold a message that would be judged twice.
	bootsKept = 90 * day
)

// Days says how long each kind of data is kept. 0 is for ever.
type Days struct {
	Phase, Readings, History, Alerts int
	// Upgraded applies them also to what a release without retention has stored.
	Upgraded bool
}

// Check names the flag that is wrong.
func (d Days) Check() error {
	for flag, days := range map[string]int{"phase": d.Phase, "readings": d.Readings, "history": d.History, "alerts": d.Alerts} {
		if days < 0 || days > maxDays {
			return fmt.Errorf("--keep-%s is %d; give 1 to %d days, or 0 for ever", flag, days, maxDays)
		}
	}
	return nil
}

// Sweeper is safe to run in several processes at once.
type Sweeper struct {
	Days
	DB       *database.DB
	Registry *registry.Registry
	History  *history.Store
	Alerts   *alert.Engine
	Now      func() time.Time
}

// Sweep removes all that has expired. Readings wait while their roll-ups are behind.
func (s Sweeper) Sweep(ctx context.Context) error {
	devices, err := s.devices(ctx)
	if err != nil {
		return err
	}
	from, err := s.promisedUntil(ctx)
	if err != nil {
		return err
	}
	lag, err := s.History.Lag(ctx)
	if err != nil {
		return err
	}
	expiry := series.Expiry{From: from, PhaseBefore: s.cutOff(s.Phase)}
	if lag.BackfillPeople == 0 && lag.Overdue < time.Minute {
		expiry.ReadingsBefore = s.cutOff(s.Readings)
	}
	for org, own := range devices {
		err = errors.Join(err, s.sweep(ctx, org, own, expiry))
	}
	return errors.Join(err, s.sweepHistory(ctx, from))
}

// cutOff is zero for what is kept for ever.
func (s Sweeper) cutOff(days int) time.Time {
	if days == 0 {
		return time.Time{}
	}
	return s.Now().Add(-time.Duration(days) * day)
}

func (s Sweeper) devices(ctx context.Context) (map[registry.Org][]registry.Device, error) {
	organisations, err := s.Registry.Organisations(ctx)
	if err != nil {
		return nil, err
	}
	devices, newest := map[registry.Org][]registry.Device{}, time.Time{}
	for _, organisation := range organisations {
		if devices[organisation.ID], err = s.Registry.Devices(ctx, organisation.ID); err != nil {
			return nil, err
		}
		for _, device := range devices[organisation.ID] {
			if reading := device.Latest.Reading; reading != nil && reading.Time.After(newest) {
				newest = reading.Time
			}
		}
	}
	if !newest.IsZero() && s.Now().Sub(newest) > longestQuiet {
		return nil, fmt.Errorf("the newest reading is of %s, over a year ago; check this machine's clock", newest.Format(time.DateOnly))
	}
	return devices, nil
}

func (s Sweeper) promisedUntil(ctx context.Context) (time.Time, error) {
	ends, err := database.All(ctx, s.DB.Reader, func(at *time.Time) []any { return []any{database.Time(at)} }, `SELECT until_at FROM promised`)
	if s.Upgraded || len(ends) == 0 {
		return time.UnixMilli(0), err
	}
	return ends[0], err
}

func (s Sweeper) sweep(ctx context.Context, org registry.Org, devices []registry.Device, expiry series.Expiry) error {
	for _, device := range devices {
		expiry.Devices = append(expiry.Devices, device.ID)
		if err := s.Alerts.ForgetBoots(ctx, device, s.Now().Add(-bootsKept)); err != nil {
			return err
		}
	}
	return errors.Join(s.History.Expire(ctx, org, expiry), s.Alerts.Expire(ctx, org, expiry.From, s.cutOff(s.Days.Alerts)))
}

func (s Sweeper) sweepHistory(ctx context.Context, from time.Time) error {
	people, err := s.Registry.Everyone(ctx)
	for id, org := range people {
		if err == nil {
			err = s.History.ExpireRollUps(ctx, history.Person{Org: org, ID: id}, from, s.cutOff(s.Days.History))
		}
	}
	return err
}
