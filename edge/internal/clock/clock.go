// Package clock keeps the time on a board that may have none.
//
// Until the cloud has told the time, stamps are provisional: they count on from whatever the system
// showed at the start, through any step, so that one shift makes all of them right afterwards.
package clock

import (
	"log/slog"
	"sync"
	"time"
)

const (
	// The wall clock and the uptime are slewed alike, so they part by this much only in a step.
	smallestStep = 250 * time.Millisecond
	// A clock within this of the cloud's is left alone.
	tolerance = 2 * time.Second
	// askEvery keeps a cheap crystal within that.
	askEvery = time.Hour
)

// Clock is safe for concurrent use.
type Clock struct {
	system System
	log    *slog.Logger

	mu sync.Mutex
	// These are epochs: the system's at the start and now, and the one that stamps count from.
	first, shown, stamping time.Time
	stepped                bool
	known, followsSystem   bool
	// askAt is the uptime from which the cloud should be asked again.
	askAt time.Duration
}

// New gives a clock whose stamps are provisional.
func New(system System, log *slog.Logger) *Clock {
	epoch := system.epoch()
	return &Clock{system: system, log: log, first: epoch, shown: epoch, stamping: epoch}
}

// Moment is one look at the clock.
type Moment struct {
	// Stamp is the time to write on a reading, and Best the likeliest time. They differ only while stamps are Provisional.
	Stamp, Best time.Time
	Provisional bool
	// Guess is where the system's clock puts this boot.
	Guess Fix
}

// Now reads the clock.
func (c *Clock) Now() Moment {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.noticeStep()
	now := c.stamping.Add(c.system.Uptime())
	if c.known {
		return Moment{Stamp: now, Best: now}
	}
	return Moment{
		Stamp: now, Best: now.Add(c.shown.Sub(c.stamping)), Provisional: true,
		Guess: Fix{Boot: c.system.Boot, Epoch: c.shown, Set: c.stepped || c.system.Synchronised()},
	}
}

// ProvisionalEpoch is what provisional stamps count from.
func (c *Clock) ProvisionalEpoch() time.Time { return c.first }

func (c *Clock) noticeStep() {
	epoch := c.system.epoch()
	step := epoch.Sub(c.shown)
	if step.Abs() <= smallestStep {
		return
	}
	c.log.Info("the system's clock was set", "by", step.Round(time.Millisecond))
	c.shown, c.stepped, c.askAt = epoch, true, 0
	if c.followsSystem {
		c.stamping = epoch
	}
}

// Learn takes the cloud's time from an answer that has just come, roundTrip after its question.
func (c *Clock) Learn(cloudTime time.Time, roundTrip time.Duration) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.noticeStep()
	uptime := c.system.Uptime()
	epoch := cloudTime.Add(roundTrip/2 - uptime)
	agrees := func(other time.Time) bool { return other.Sub(epoch).Abs() <= tolerance+roundTrip/2 }
	switch {
	case agrees(c.shown):
		c.stamping = c.shown
	case !agrees(c.stamping):
		c.log.Warn("the system's clock is wrong, so readings go by the cloud's; set up NTP", "behind_by", epoch.Sub(c.shown).Round(time.Second))
		c.stamping = epoch
	}
	c.known, c.followsSystem, c.askAt = true, false, uptime+askEvery
}

// FollowSystem makes the system's clock the truth, for want of a cloud that tells the time.
func (c *Clock) FollowSystem() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.noticeStep()
	if !c.followsSystem && !Plausible(c.shown) {
		c.log.Warn("the system's clock is not set and no cloud tells the time, so readings get a wrong one; set up NTP, or upgrade the cloud")
	}
	c.known, c.followsSystem, c.stamping, c.askAt = true, true, c.shown, 0
}

// WantsTime tells whether the cloud should be asked.
func (c *Clock) WantsTime() bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.system.Uptime() >= c.askAt
}

// Known gives what has been learnt, if anything.
func (c *Clock) Known() (Knowledge, bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	return Knowledge{Fix: Fix{Boot: c.system.Boot, Epoch: c.stamping, Set: true}, WokeWrongBy: c.stamping.Sub(c.first)}, c.known
}
