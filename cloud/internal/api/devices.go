package api

import (
	"cmp"
	"net/http"
	"time"

	"github.com/gofiber/fiber/v2"

	"github.com/farpulse/farpulse/cloud/internal/infer/live"
	"github.com/farpulse/farpulse/cloud/internal/registry"
	"github.com/farpulse/farpulse/shared/wire"
)

type personView struct {
	ID   string `json:"id"`
	Name string `json:"name"`
}

type deviceView struct {
	ID       string           `json:"id"`
	Name     string           `json:"name"`
	Setting  registry.Setting `json:"setting"`
	Person   personView       `json:"person"`
	Method   wire.Method      `json:"method"`
	Origin   *wire.Origin     `json:"origin"`
	LastSeen *time.Time       `json:"last_seen"`
	Latest   *wire.Reading    `json:"latest"`
	Model    live.Status      `json:"model"`

	// These are given only when the device is added.
	Enrol string     `json:"enrol,omitempty"`
	MQTT  *mqttLogin `json:"mqtt,omitempty"`
}

type mqttLogin struct {
	Username string `json:"username"`
	Password string `json:"password"`
}

func (s *Server) view(device registry.Device) deviceView {
	assignment := device.AssignmentAt(s.Now())
	view := deviceView{
		ID: device.ID, Name: device.Name, Setting: device.Setting, Latest: device.Latest.Reading,
		Person: personView{ID: assignment.PersonID, Name: assignment.PersonName}, Model: s.ModelStatus(device),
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
	return view
}

// deviceOf gives the device in the route's path.
func (s *Server) deviceOf(c *fiber.Ctx) (registry.Device, error) {
	device, err := s.Registry.Device(s.ctx, callerOf(c).Org, c.Params("id"))
	return device, orMissing(err, "device")
}

func (s *Server) listDevices(c *fiber.Ctx) error {
	devices, err := s.Registry.Devices(s.ctx, callerOf(c).Org)
	if err != nil {
		return err
	}
	views := make([]deviceView, len(devices))
	for i, device := range devices {
		views[i] = s.view(device)
	}
	return c.JSON(fiber.Map{"now": s.timestamp(), "devices": views})
}

func (s *Server) timestamp() string { return s.Now().UTC().Format(timeLayout) }

func (s *Server) addDevice(c *fiber.Ctx) error {
	var body struct {
		Name    string
		Setting registry.Setting
	}
	if err := readBody(c, &body, `{"name": "Room 1", "setting": "home"}`); err != nil {
		return err
	}
	device, err := s.Registry.AddDevice(s.ctx, callerOf(c).Org, body.Name, body.Setting)
	if err != nil {
		return err
	}
	view := s.view(device)
	view.Enrol = wire.Enrolment{Broker: s.BrokerURL, Device: device.ID, Secret: device.Secret}.Code()
	if s.OutsideBroker {
		view.MQTT = &mqttLogin{Username: device.ID, Password: device.Secret.Password()}
	}
	return c.Status(http.StatusCreated).JSON(view)
}

// changeDevice changes nothing unless all that it is given is good.
func (s *Server) changeDevice(c *fiber.Ctx) error {
	var body struct {
		Method *wire.Method
		Model  *string
	}
	if err := readBody(c, &body, `{"method": "auto", "model": "auto"}`); err != nil {
		return err
	}
	if body.Method == nil && body.Model == nil {
		return badRequest(`give a "method" for the edge, one of %v, or a "model" for the cloud`, wire.Methods())
	}
	device, err := s.deviceOf(c)
	if err == nil && body.Model != nil {
		err = s.checkModel(*body.Model)
	}
	if err == nil && body.Method != nil {
		if device, err = s.Registry.SetMethod(s.ctx, device.Org, device.ID, *body.Method); err == nil {
			s.OnSettings(device.ID)
		}
	}
	if err == nil && body.Model != nil {
		device, err = s.Registry.SetModel(s.ctx, device.Org, device.ID, *body.Model)
	}
	if err != nil {
		return err
	}
	return c.JSON(s.view(device))
}
