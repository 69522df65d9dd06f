package alert

import (
	"cmp"
	"context"
	"encoding/json"
	"slices"

	"github.com/farpulse/farpulse/cloud/internal/database"
	"github.com/farpulse/farpulse/cloud/internal/registry"
)

// maxRemembered bounds the lanes in memory. Those that are forgotten are only decoded once more.
const maxRemembered = 20_000

// docket holds what a transaction has read for all of its devices at once, and the streams that it has yet to store.
type docket struct {
	// going holds the alerts of each device or site that were going on at the start, or have been opened since.
	going   map[string][]*Alert
	sites   map[string][]registry.Device
	streams map[streamName]*storedStream
	touched []*storedStream
	// remembered holds each device's lanes as they were last stored. They count only while the database has the same text.
	remembered map[string]*storedStream
}

func newDocket(remembered map[string]*storedStream) docket {
	return docket{going: map[string][]*Alert{}, sites: map[string][]registry.Device{}, streams: map[streamName]*storedStream{}, remembered: remembered}
}

type streamName struct{ deviceID, boot string }

type storedStream struct {
	streamName
	text  string
	lanes lanes
	// mayHold is false if none of its messages is held.
	mayHold bool
}

// judges locks the devices and then their alerts, each in the order that all processes keep. A transaction calls it once.
func (t *transaction) judges(ctx context.Context, devices ...registry.Device) ([]*judge, error) {
	if len(devices) == 0 {
		return nil, nil
	}
	if err := t.Registry.Hold(ctx, t.tx, devices); err != nil {
		return nil, err
	}
	judges, sites := make([]*judge, len(devices)), make([]string, len(devices))
	for i := range devices {
		judges[i], sites[i] = &judge{transaction: t, device: devices[i], zone: t.Registry.Zone(devices[i].Site.TimeZone)}, devices[i].Site.ID
	}
	slices.Sort(sites)
	going, err := t.alerts(ctx, `WHERE ended_at IS NULL AND rowid IN (
		SELECT rowid FROM alerts`+t.DB.Using("alerts_ongoing")+`WHERE ended_at IS NULL AND device_id IN`+database.Listed+`UNION ALL
		SELECT rowid FROM alerts`+t.DB.Using("alerts_by_site")+`WHERE ended_at IS NULL AND device_id IS NULL AND site_id IN`+database.Listed+`)
		ORDER BY rowid`+t.DB.Locking(), registry.IDsOf(devices), database.AsJSON(slices.Compact(sites)))
	for i := range going {
		t.note(&going[i])
	}
	return judges, err
}

// judgeOne commits the work of one device's judge.
func (e *Engine) judgeOne(ctx context.Context, device registry.Device, work func(*judge) error) error {
	return e.commit(ctx, func(t *transaction) error {
		judges, err := t.judges(ctx, device)
		if err != nil {
			return err
		}
		return work(judges[0])
	})
}

func (t *transaction) judgeEach(ctx context.Context, ids []string, work func(*judge) error) error {
	devices, err := t.Registry.IdentifyAll(ctx, ids)
	if err != nil {
		return err
	}
	judges, err := t.judges(ctx, devices...)
	for i := 0; i < len(judges) && err == nil; i++ {
		err = work(judges[i])
	}
	return err
}

func (d *docket) note(a *Alert) {
	owner := cmp.Or(a.DeviceID, a.SiteID)
	d.going[owner] = append(d.going[owner], a)
}

// concerned gives the alerts of the device and its site. Some may have ended in this transaction.
func (j *judge) concerned() []*Alert {
	return slices.Concat(j.going[j.device.ID], j.going[j.device.Site.ID])
}

// readStreams takes a boot for each device.
func (t *transaction) readStreams(ctx context.Context, boots map[string]string) error {
	stored, err := database.All(ctx, t.tx, func(s *storedStream) []any { return []any{&s.deviceID, &s.boot, &s.text, &s.mayHold} },
		`SELECT device_id, boot, lanes, EXISTS (SELECT 1 FROM held_messages AS held WHERE held.device_id = streams.device_id AND held.boot = streams.boot)
		FROM json_each(?) CROSS JOIN streams WHERE device_id = key AND boot = value`, database.AsJSON(boots))
	for device, boot := range boots {
		name := streamName{device, boot}
		t.streams[name] = &storedStream{streamName: name, mayHold: true}
	}
	for i := range stored {
		t.streams[stored[i].streamName] = &stored[i]
	}
	return err
}

// loadStream gives a stream that [transaction.storeStreams] will store.
func (j *judge) loadStream(ctx context.Context, boot string) (*stream, error) {
	name := streamName{j.device.ID, boot}
	if j.streams[name] == nil {
		if err := j.readStreams(ctx, map[string]string{name.deviceID: boot}); err != nil {
			return nil, err
		}
	}
	s := &stream{j, j.streams[name]}
	if s.lanes != nil {
		return s, nil
	}
	j.touched = append(j.touched, s.storedStream)
	switch last := j.remembered[name.deviceID]; {
	case s.text == "":
		s.lanes = newLanes()
	case last != nil && last.text == s.text:
		s.lanes = last.lanes
		delete(j.remembered, name.deviceID)
	default:
		return s, json.Unmarshal([]byte(s.text), &s.lanes)
	}
	return s, nil
}

// storeStreams writes those that have changed.
func (t *transaction) storeStreams(ctx context.Context) error {
	if len(t.remembered) >= maxRemembered {
		clear(t.remembered)
	}
	var changed []*storedStream
	for _, s := range t.touched {
		s.lanes = s.lanes.tidy()
		text, err := json.Marshal(s.lanes)
		if err != nil {
			return err
		}
		if string(text) != s.text {
			s.text, changed = string(text), append(changed, s)
		}
		t.remembered[s.deviceID] = new(*s)
	}
	t.touched = nil
	clear(t.streams)
	return database.Each(ctx, t.tx, `INSERT INTO streams (device_id, boot, lanes) VALUES (?1, ?2, ?3) ON CONFLICT (device_id, boot) DO UPDATE SET lanes = ?3`,
		changed, func(s **storedStream) []any { return []any{(*s).deviceID, (*s).boot, (*s).text} })
}
