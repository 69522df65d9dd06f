package api

import (
	"cmp"
	"time"

	"github.com/gofiber/fiber/v2"

	"github.com/farpulse/farpulse/cloud/internal/account"
	"github.com/farpulse/farpulse/cloud/internal/alert"
	"github.com/farpulse/farpulse/cloud/internal/infer/live"
	"github.com/farpulse/farpulse/cloud/internal/registry"
	"github.com/farpulse/farpulse/shared/wire"
)

// named has an empty id and name for nobody, or for no site.
type named struct {
	ID   string `json:"id"`
	Name string `json:"name"`
}

type deviceView struct {
	ID       string           `json:"id"`
	Name     string           `json:"name"`
	Setting  registry.Setting `json:"setting"`
	Person   named            `json:"person"`
	Site     named            `json:"site"`
	TimeZone string           `json:"time_zone"`
	Method   wire.Method      `json:"method"`
	Origin   *wire.Origin     `json:"origin"`
	LastSeen *time.Time       `json:"last_seen"`
	Latest   *wire.Reading    `json:"latest"`
	Model    live.Status      `json:"model"`
	Parked   bool             `json:"parked"`
	Revoked  bool             `json:"revoked"`
	Health   *registry.Health `json:"health"`
	Flags    []registry.Flag  `json:"flags,omitempty"`
	Trip     *alert.Trip      `json:"trip"`
}

// statusOf is a reading without its vitals.
func statusOf(r wire.Reading) wire.Reading {
	return wire.Reading{Time: r.Time, TimeS: r.TimeS, State: r.State, Reason: r.Reason}
}

// views leaves the health out for family: its errors may be from an earlier resident's time.
func (s *Server) views(caller account.Caller, devices ...registry.Device) ([]deviceView, error) {
	healths, err := s.Registry.Healths(s.ctx, devices)
	trips, tripsErr := s.Alerts.Trips(s.ctx, devices)
	flags, flagsErr := s.Registry.Flags(s.ctx, caller.Org)
	views := make([]deviceView, len(devices))
	for i, device := range devices {
		views[i] = s.view(caller, device)
		if views[i].Trip = trips[device.ID]; caller.Sees(device.Setting, "") {
			views[i].Health, views[i].Flags = healths[device.ID], flags[device.ID]
		}
	}
	return views, cmp.Or(err, tripsErr, flagsErr)
}

func (s *Server) view(caller account.Caller, device registry.Device) deviceView {
	current := device.Current()
	view := deviceView{
		ID: device.ID, Name: device.Name, Setting: device.Setting, Person: named{current.PersonID, current.PersonName},
		Site: named{device.Site.ID, device.Site.Name}, TimeZone: device.Site.TimeZone,
		Latest: device.Latest.Reading, Model: s.ModelStatus(device), Parked: device.Parked(), Revoked: device.Revoked,
	}
	var reported wire.Method
	if view.Latest != nil {
		reported = view.Latest.Method
	}
	view.Method = cmp.Or(device.Method, reported, wire.MethodAuto)
	if reported == wire.MethodModule { // no choice applies to it
		view.Method = reported
	}
	if !device.LastSeen.IsZero() {
		view.Origin, view.LastSeen = &device.Latest.Origin, &device.LastSeen
	}
	if view.Latest != nil && device.AssignmentAt(view.Latest.Time).PersonID != current.PersonID {
		view.Latest = nil
	}
	if !caller.May(account.Vitals) {
		if view.Model = (live.Status{Name: view.Model.Name}); view.Latest != nil {
			view.Latest = new(statusOf(*view.Latest))
		}
	}
	return view
}

func (s *Server) answerWithDevice(c *fiber.Ctx, device registry.Device, err error) error {
	if err != nil {
		return err
	}
	views, err := s.views(callerOf(c), device)
	return reply(c, views[0], err)
}

// deviceOf gives the device in the route's path.
func (s *Server) deviceOf(c *fiber.Ctx) (registry.Device, error) {
	device, err := s.Registry.Device(s.ctx, callerOf(c).Org, c.Params("id"))
	if err != nil {
		return device, orMissing(err, "device")
	}
	return device, visible(c, nil, "device", device.Setting, device.Current().PersonID)
}

func (s *Server) listDevices(c *fiber.Ctx) error {
	caller := callerOf(c)
	devices, cursor, err := pageOf(c, func(page registry.Page) ([]registry.Device, error) {
		return s.Registry.DevicePage(s.ctx, caller.Org, page)
	},
		func(d registry.Device) string { return d.ID }, func(d registry.Device) bool { return !caller.Sees(d.Setting, d.Current().PersonID) })
	if err != nil {
		return err
	}
	views, err := s.views(caller, devices...)
	return reply(c, withNext(c, fiber.Map{"now": s.timestamp(), "devices": views}, cursor), err)
}

func (s *Server) device(c *fiber.Ctx) error {
	device, err := s.deviceOf(c)
	return s.answerWithDevice(c, device, err)
}

func (s *Server) timestamp() string { return s.Now().UTC().Format(timeLayout) }

func (s *Server) changeDevice(c *fiber.Ctx) error {
	var change registry.DeviceChange
	device, err := s.deviceOf(c)
	switch err = cmp.Or(err, readBody(c, &change, `{"method": "auto", "model": "auto"}`)); {
	case err != nil:
	case change == registry.DeviceChange{}:
		err = badRequest(`give a "name", a "site_id", a "method" for the edge, one of %v, or a "model" for the cloud`, wire.Methods())
	case change.SiteID != nil && !callerOf(c).May(account.Admin):
		err = forbidden("only an administrator can move a device to another site")
	case change.Model != nil:
		err = s.checkModel(*change.Model)
	}
	if err == nil {
		device, err = s.Registry.ChangeDevice(s.ctx, device, change)
	}
	return s.answerWithDevice(c, device, err)
}

func (s *Server) assign(c *fiber.Ctx) error {
	var body struct {
		PersonID   *string `json:"person_id"`
		KeepOthers bool    `json:"keep_others"`
	}
	device, err := s.deviceOf(c)
	if err = cmp.Or(err, readBody(c, &body, `{"person_id": "…"}`)); err != nil {
		return err
	}
	if body.PersonID == nil {
		return badRequest(`give a "person_id", which is "" for nobody`)
	}
	device, err = s.Registry.Assign(s.ctx, device, *body.PersonID, body.KeepOthers)
	return s.answerWithDevice(c, device, err)
}
