package api

import (
	"math"
	"time"

	"github.com/gofiber/fiber/v2"

	"github.com/farpulse/farpulse/cloud/internal/registry"
	"github.com/farpulse/farpulse/shared/wire"
)

// Broker is what devices must know of the broker.
type Broker struct {
	URL, Pin string
	// Disconnect is nil for an outside broker, to which the operator must add each device's login.
	Disconnect func(device string) error
}

type mqttLogin struct {
	Username string `json:"username"`
	Password string `json:"password"`
}

// enrolledView is given only when a code is made.
type enrolledView struct {
	deviceView
	Enrol     string     `json:"enrol"`
	ExpiresAt time.Time  `json:"enrol_expires_at"`
	MQTT      *mqttLogin `json:"mqtt,omitempty"`
}

type codeLife struct {
	ExpiresInS int64 `json:"expires_in_s"`
}

func (l codeLife) duration() time.Duration {
	return time.Duration(min(max(l.ExpiresInS, -1), math.MaxInt32)) * time.Second
}

func (s *Server) answerWithCode(c *fiber.Ctx, device registry.Device) error {
	exchange, err := wire.PublicKey(device.Code.Key)
	if err != nil {
		return err
	}
	code := wire.Enrolment{
		Broker: s.Broker.URL, Pin: s.Broker.Pin, KeepLogin: s.Broker.Disconnect == nil,
		Device: device.ID, Secret: device.Code.Secret, Exchange: exchange, Vehicle: device.Setting == registry.Vehicle,
	}
	view := enrolledView{deviceView: s.view(callerOf(c), device), Enrol: code.Code(), ExpiresAt: device.Code.ExpiresAt}
	if code.KeepLogin {
		view.MQTT = &mqttLogin{Username: device.ID, Password: code.Secret.Password()}
	}
	return created(c, device.ID, view)
}

func (s *Server) addDevice(c *fiber.Ctx) error {
	var body struct {
		Name     string
		Setting  registry.Setting
		SiteID   string  `json:"site_id"`
		PersonID *string `json:"person_id"`
		codeLife
	}
	if err := readBody(c, &body, `{"name": "Room 1", "setting": "home"}`); err != nil {
		return err
	}
	device, err := s.Registry.AddDevice(s.ctx, callerOf(c).Org,
		registry.NewDevice{Name: body.Name, Setting: body.Setting, SiteID: body.SiteID, PersonID: body.PersonID, CodeLife: body.duration()})
	if err != nil {
		return err
	}
	return s.answerWithCode(c, device)
}

func (s *Server) reenrol(c *fiber.Ctx) error {
	var body codeLife
	device, err := s.deviceOf(c)
	if err == nil && len(c.Body()) > 0 {
		err = readBody(c, &body, `{"expires_in_s": 86400}`)
	}
	if err == nil {
		device, err = s.Registry.Reenrol(s.ctx, device, body.duration())
	}
	if err == nil {
		err = s.disconnect(device)
	}
	if err != nil {
		return err
	}
	return s.answerWithCode(c, device)
}

func (s *Server) revoke(c *fiber.Ctx) error {
	device, err := s.deviceOf(c)
	if err == nil {
		device, err = s.Registry.Revoke(s.ctx, device)
	}
	if err == nil {
		err = s.disconnect(device)
	}
	if err == nil {
		err = s.Alerts.Retire(s.ctx, device)
	}
	return s.answerWithDevice(c, device, err)
}

func (s *Server) disconnect(device registry.Device) error {
	if s.Broker.Disconnect == nil {
		return nil
	}
	return s.Broker.Disconnect(device.ID)
}
