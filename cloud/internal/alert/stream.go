package alert

import (
	"context"
	"encoding/json"
	"maps"
	"slices"
	"time"

	"github.com/farpulse/farpulse/cloud/internal/database"
	"github.com/farpulse/farpulse/cloud/internal/registry"
	"github.com/farpulse/farpulse/shared/rules"
	"github.com/farpulse/farpulse/shared/wire"
)

const (
	// patience is how long a message waits for an earlier one, and so the most that a lost message delays an alert.
	patience = 15 * time.Second
	maxHeld  = 1024
	// clocksDiffer allows for another process whose clock is ahead.
	clocksDiffer = 5 * time.Second
)

// stream feeds the messages of one boot to the rules in order, each once.
type stream struct {
	*judge
	*storedStream
}

// advance takes messages in order of seq, and gives those that are new.
func (j *judge) advance(ctx context.Context, boot string, messages []wire.Data) ([]wire.Data, error) {
	s, err := j.loadStream(ctx, boot)
	if err != nil {
		return nil, err
	}
	var fresh []wire.Data
	for _, message := range messages {
		isNew, err := s.offer(ctx, message)
		if err != nil {
			return nil, err
		}
		if isNew {
			fresh = append(fresh, message)
		}
	}
	if err := s.releaseHeld(ctx); err != nil {
		return nil, err
	}
	if err := j.saveResting(ctx); err != nil {
		return nil, err
	}
	return fresh, j.saveEpisodes(ctx)
}

func lanesColumn(l *lanes) []any { return []any{database.JSON(l)} }

// offer judges a message if it is next in its lane, and holds it if it is early.
func (s *stream) offer(ctx context.Context, message wire.Data) (isNew bool, err error) {
	own := s.lanes.of(message.Seq)
	if own == nil {
		return false, nil
	}
	if message.Jump != nil && message.Seq != own.Next {
		s.lanes.skipTo(message.Seq) // the edge sends the gap later, on purpose
		if known := new(rules.State); len(message.Readings) > 0 && json.Unmarshal(message.Jump.Rules, known) == nil {
			own.Rules = known // it has seen the gap, so a condition that began there holds at once
		}
	}
	if message.Seq == own.Next {
		own.Next++
		return true, s.apply(ctx, own, message)
	}
	message.Phase, message.Health, message.Signal, s.mayHold = nil, nil, nil, true
	text, err := json.Marshal(message)
	if err != nil {
		return false, err
	}
	result, err := s.tx.ExecContext(ctx, `INSERT INTO held_messages (device_id, boot, seq, received_at, message) VALUES (?, ?, ?, ?, ?) ON CONFLICT DO NOTHING`,
		s.device.ID, s.boot, message.Seq, s.now.UnixMilli(), string(text))
	if err != nil {
		return false, err
	}
	added, err := result.RowsAffected()
	return added > 0, err
}

// apply runs the rules over the readings of one message.
func (s *stream) apply(ctx context.Context, own *lane, message wire.Data) error {
	for _, reading := range message.Readings {
		m := s.momentOf(s.boot, message.Origin, reading.TimeS, reading.Time)
		set := s.Registry.RulesFor(s.device, m.person)
		if own.Person == nil && message.Seq == 1 {
			if err := s.resume(ctx, own, set, m); err != nil {
				return err
			}
		} else if own.Person != nil && *own.Person != m.person.PersonID {
			own.Rules = &rules.State{}
		}
		own.Person, own.Origin, own.AtMS = new(m.person.PersonID), m.origin, reading.Time.UnixMilli()
		reading.Time = m.at.In(s.zone)
		for _, condition := range own.Rules.Step(set, reading) {
			if err := s.weigh(ctx, finding{Condition: condition}, m); err != nil {
				return err
			}
		}
		if s.device.Setting == registry.Vehicle {
			own.Rules.FollowTrip(reading)
		}
		if err := s.noteResting(ctx, reading, m); err != nil {
			return err
		}
	}
	return nil
}

// resume lets a new boot go on from the device's last one, if that watched the same person a moment ago.
func (s *stream) resume(ctx context.Context, own *lane, set []rules.Rule, m moment) error {
	const recentBoots = 8 // a backlog of older boots may have come since the last
	earlier, err := database.All(ctx, s.tx, lanesColumn, `SELECT lanes FROM streams WHERE device_id = ? AND boot != ? ORDER BY rowid DESC LIMIT ?`,
		s.device.ID, s.boot, recentBoots)
	if err != nil {
		return err
	}
	var last *lane
	away := func(l *lane) time.Duration { return m.readAt.Sub(time.UnixMilli(l.AtMS)).Abs() }
	for _, other := range slices.Concat(s.unstored(), earlier) {
		if len(other) > 0 && (last == nil || away(other[len(other)-1]) < away(last)) {
			last = other[len(other)-1]
		}
	}
	if last != nil && last.Person != nil && *last.Person == m.person.PersonID && last.Origin == m.origin {
		own.Rules = last.Rules.Resumed(set, (m.readAt.UnixMilli()-last.AtMS)/1000)
	}
	return nil
}

// unstored gives the lanes of the device's other boots in this transaction.
func (s *stream) unstored() (others []lanes) {
	for _, other := range s.touched {
		if other.deviceID == s.device.ID && other.boot != s.boot {
			others = append(others, other.lanes)
		}
	}
	return others
}

// overdue is true of a held message that has waited enough, or since before the clock was set back.
const overdue = `received_at NOT BETWEEN ? AND ?`

func (t *transaction) overdueArgs() (int64, int64) {
	return t.now.Add(-patience).UnixMilli() + 1, t.now.Add(clocksDiffer).UnixMilli()
}

// releaseHeld judges the held messages whose turn has come or whose wait is over.
func (s *stream) releaseHeld(ctx context.Context) error {
	if !s.mayHold {
		return nil
	}
	type waiting struct {
		seq     uint64
		overdue bool
	}
	from, to := s.overdueArgs()
	held, err := database.All(ctx, s.tx, func(w *waiting) []any { return []any{&w.seq, &w.overdue} },
		`SELECT seq, `+overdue+` FROM held_messages WHERE device_id = ? AND boot = ? ORDER BY seq`, from, to, s.device.ID, s.boot)
	if err != nil {
		return err
	}
	var waitOverUpTo uint64
	for i, w := range held {
		if w.overdue || i < len(held)-maxHeld {
			waitOverUpTo = w.seq
		}
	}
	for _, w := range held {
		if own := s.lanes.of(w.seq); own != nil && w.seq != own.Next {
			if w.seq > waitOverUpTo {
				continue
			}
			s.lanes.skipTo(w.seq)
		}
		if err := s.release(ctx, w.seq); err != nil {
			return err
		}
	}
	return nil
}

func (s *stream) release(ctx context.Context, seq uint64) error {
	var message wire.Data
	err := s.tx.QueryRowContext(ctx, `DELETE FROM held_messages WHERE device_id = ? AND boot = ? AND seq = ? RETURNING message`,
		s.device.ID, s.boot, seq).Scan(database.JSON(&message))
	if err != nil {
		return err
	}
	_, err = s.offer(ctx, message)
	return err
}

// judgeOverdue ends the wait of held messages in streams that send nothing more.
func (t *transaction) judgeOverdue(ctx context.Context) error {
	from, to := t.overdueArgs()
	streams, err := database.All(ctx, t.tx, func(n *streamName) []any { return []any{&n.deviceID, &n.boot} },
		`SELECT DISTINCT device_id, boot FROM held_messages WHERE `+overdue+` LIMIT ?`, from, to, maxDevicesPerTick)
	if len(streams) == 0 {
		return err
	}
	boots := map[string][]string{}
	for _, n := range streams {
		boots[n.deviceID] = append(boots[n.deviceID], n.boot)
	}
	return t.judgeEach(ctx, slices.Collect(maps.Keys(boots)), func(j *judge) error {
		for _, boot := range boots[j.device.ID] {
			if _, err := j.advance(ctx, boot, nil); err != nil {
				return err
			}
		}
		return nil
	})
}
