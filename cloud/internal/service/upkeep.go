package service

import (
	"context"
	"time"

	"github.com/farpulse/farpulse/cloud/internal/backup"
	"github.com/farpulse/farpulse/cloud/internal/pause"
	"github.com/farpulse/farpulse/cloud/internal/retention"
)

const (
	releaseEvery    = 20 * time.Millisecond
	firstSweepAfter = time.Minute
	sweepEvery      = 6 * time.Hour
)

func (s *Service) setAsideTornFiles() error {
	moved, err := backup.SetAsideTorn(s.ctx, s.options.DataDir, s.now())
	for _, path := range moved {
		s.log.Error("set a damaged database aside, and goes on with an empty one; restore a backup to get its data back", "file", path)
	}
	return err
}

// releaseWaiting lets on the messages of devices that sent faster than their limit.
func (s *Service) releaseWaiting(ctx context.Context) {
	for pause.For(ctx, releaseEvery) {
		s.gate.Release()
	}
}

// expire first lets the devices reconnect.
func (s *Service) expire(ctx context.Context) {
	sweeper := retention.Sweeper{Days: s.options.Keep, DB: s.db, Registry: s.registry, History: s.series, Alerts: s.alerts, Now: s.now}
	for wait := firstSweepAfter; pause.For(ctx, wait); wait = sweepEvery {
		unlock, err := s.db.TryLock(ctx, "sweep") // one worker is enough
		if unlock != nil {
			err = sweeper.Sweep(ctx)
			unlock()
		}
		if err != nil && ctx.Err() == nil {
			s.log.Error("cannot remove old data, and will try again", "error", err)
		}
	}
}
