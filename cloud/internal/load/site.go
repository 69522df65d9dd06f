package load

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"sync/atomic"
	"time"

	"github.com/farpulse/farpulse/shared/rules"
	"github.com/farpulse/farpulse/shared/wire"
)

// site is all that a run adds to the cloud. Its policy sends the site's alerts to the run's webhook, and so to no staff.
type site struct {
	api                       client
	name, id, channel, policy string
	// devices has a zero entry for each that was not added.
	devices []wire.Enrolment
}

func (s *site) create(ctx context.Context, webhook string, o Options) (err error) {
	s.name = "Load test " + time.Now().UTC().Format(time.DateTime)
	if s.channel, err = s.api.add(ctx, "channels", fields{"name": s.name, "type": "webhook", "url": webhook}); err == nil {
		err = s.api.call(ctx, http.MethodPost, "channels/"+s.channel+"/test", fields{}, nil)
	}
	if err != nil {
		return fmt.Errorf("the cloud cannot send alerts here: %w; check --listen, and give serve that address as --allow-network", err)
	}
	if s.id, err = s.api.add(ctx, "sites", fields{"name": s.name}); err != nil {
		return err
	}
	steps := []fields{{"targets": []fields{{"channel_id": s.channel}}}}
	if s.policy, err = s.api.add(ctx, "policies", fields{"name": s.name, "site_id": s.id, "least_severity": rules.Info, "once": true, "steps": steps}); err != nil {
		return err
	}
	rule := provokedRule()
	quicker := fields{"kind": rule.Kind, "limit": rule.Limit, "for_s": rule.ForS, "release": rule.Release, "release_for_s": rule.ReleaseForS}
	if err := s.api.call(ctx, http.MethodPut, "sites/"+s.id+"/rules", fields{"rules": []fields{quicker}}, nil); err != nil {
		return err
	}
	s.devices = make([]wire.Enrolment, o.Devices)
	return inParallel(o.Devices, func(i int) error { return s.addDevice(ctx, i, o.hasModel(i)) })
}

// addDevice finishes its request even if the run is stopped, or the device would be left behind unrevoked.
func (s *site) addDevice(ctx context.Context, i int, hasModel bool) error {
	var added struct{ Enrol string }
	err := ctx.Err()
	if err == nil {
		err = s.api.call(context.WithoutCancel(ctx), http.MethodPost, "devices", fields{"name": fmt.Sprint("Simulated load ", i+1), "site_id": s.id}, &added)
	}
	if err == nil {
		s.devices[i], err = wire.ParseEnrolment(added.Enrol)
	}
	if err == nil && !hasModel { // or the cloud would count its seconds among those that a model has read
		err = s.api.call(ctx, http.MethodPatch, "devices/"+s.devices[i].Device, fields{"model": "none"}, nil)
	}
	return err
}

// storedReadings reads every device's readings back, and counts them.
func (s *site) storedReadings(ctx context.Context) (int, error) {
	var rows atomic.Int64
	err := inParallel(len(s.devices), func(i int) error {
		text, err := s.api.fetch(ctx, http.MethodGet, "/api/v1/devices/"+s.devices[i].Device+"/vitals?format=csv", nil)
		rows.Add(int64(max(bytes.Count(text, []byte("\n"))-1, 0)))
		return err
	})
	return int(rows.Load()), err
}

// agreeingModels counts the devices whose model now gives the heart rate that was sent.
func (s *site) agreeingModels(ctx context.Context) (count int, err error) {
	type rate struct {
		HRBPM float64 `json:"hr_bpm"`
	}
	var list struct {
		Devices []struct {
			Site          struct{ ID string }
			Latest, Model rate
		}
	}
	err = s.api.call(ctx, http.MethodGet, "devices", nil, &list)
	for _, d := range list.Devices {
		if d.Site.ID == s.id && d.Model.HRBPM > 0 && wire.WithinTolerance(d.Model.HRBPM, d.Latest.HRBPM) {
			count++
		}
	}
	return count, err
}

// retire leaves nothing that could page anyone. The policy goes last, and only once no alert needs it.
func (s *site) retire(ctx context.Context) (left string, err error) {
	added := slices.DeleteFunc(slices.Clone(s.devices), func(e wire.Enrolment) bool { return e.Device == "" })
	err = inParallel(len(added), func(i int) error {
		return s.api.call(ctx, http.MethodPost, "devices/"+added[i].Device+"/revoke", nil, nil)
	})
	if err == nil && len(added) > 0 {
		err = s.resolveAlerts(ctx)
	}
	remove := func(route, id string) {
		if err == nil && id != "" {
			err = s.api.call(ctx, http.MethodDelete, route+"/"+id, nil, nil)
		}
	}
	remove("policies", s.policy)
	remove("channels", s.channel)
	if len(added) == 0 {
		remove("sites", s.id)
	}
	switch {
	case err != nil:
		return "", fmt.Errorf("cannot clean up: %w; revoke the devices of the site %q and resolve its alerts, then delete the policy and the channel of that name", err, s.name)
	case len(added) == 0:
		return "", nil
	default:
		return fmt.Sprintf("the site %q, with %d revoked devices, their simulated people, readings and resolved alerts", s.name, len(added)), nil
	}
}

func (s *site) resolveAlerts(ctx context.Context) error {
	var list struct {
		Alerts []struct {
			ID     string
			SiteID string `json:"site_id"`
		}
	}
	err := s.api.call(ctx, http.MethodGet, "alerts?state=active", nil, &list)
	return errors.Join(err, inParallel(len(list.Alerts), func(i int) error {
		if list.Alerts[i].SiteID != s.id {
			return nil
		}
		return s.api.call(ctx, http.MethodPost, "alerts/"+list.Alerts[i].ID+"/resolve", fields{"verdict": false, "note": "Part of a load test."}, nil)
	}))
}
