package main

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/farpulse/farpulse/edge/internal/homeassistant"
	"github.com/farpulse/farpulse/shared/wire"
)

type homeAssistantFlags struct {
	URL    string `name:"home-assistant" placeholder:"URL" help:"Publish to Home Assistant's MQTT broker, at mqtt://HOST[:PORT] or mqtts://HOST[:PORT], with or without a cloud. The login is taken from FARPULSE_HA_USER and FARPULSE_HA_PASSWORD."`
	Name   string `name:"ha-name" placeholder:"NAME" help:"The device's name there; Farpulse if not given."`
	CA     string `name:"ha-ca" placeholder:"FILE" help:"For mqtts, trust the certificates in this PEM file in place of the system's."`
	Prefix string `name:"ha-prefix" placeholder:"TOPIC" help:"Its discovery prefix, if that is not homeassistant."`
}

func (f homeAssistantFlags) check() error {
	if f.URL == "" {
		if f != (homeAssistantFlags{}) {
			return errors.New("--ha-name, --ha-ca and --ha-prefix need --home-assistant URL")
		}
		return nil
	}
	switch _, encrypted, err := homeassistant.ParseURL(f.URL); {
	case err != nil:
		return fmt.Errorf("--home-assistant: %w", err)
	case f.CA != "" && !encrypted:
		return errors.New("--ha-ca is given, but the connection would not be encrypted; start --home-assistant with mqtts://")
	case strings.ContainsAny(f.Prefix, "+#") || strings.HasSuffix(f.Prefix, "/") || f.Prefix != wire.FitText(f.Prefix):
		return fmt.Errorf("--ha-prefix is %.80q; give a topic such as %s, without +, # or a last /", f.Prefix, homeassistant.DefaultPrefix)
	}
	return nil
}

// broker gives nil if there is to be none.
func (f homeAssistantFlags) broker() (_ *homeassistant.Broker, err error) {
	if f.URL == "" {
		return nil, nil
	}
	broker := &homeassistant.Broker{
		User: os.Getenv("FARPULSE_HA_USER"), Password: os.Getenv("FARPULSE_HA_PASSWORD"), Prefix: cmp.Or(f.Prefix, homeassistant.DefaultPrefix),
	}
	if broker.User == "" && broker.Password != "" {
		return nil, errors.New("FARPULSE_HA_PASSWORD is set, but MQTT sends no password without a name; set FARPULSE_HA_USER too")
	}
	if f.CA != "" {
		if broker.TLS, err = homeassistant.TrustOnly(f.CA); err != nil {
			return nil, fmt.Errorf("--ha-ca: %w", err)
		}
	}
	broker.URL, _, err = homeassistant.ParseURL(f.URL)
	return broker, err
}

func (f homeAssistantFlags) device(dataDir string, origin wire.Origin) (homeassistant.Device, error) {
	id, err := homeassistant.LoadID(dataDir)
	return homeassistant.Device{ID: id, Name: cmp.Or(wire.FitText(f.Name), "Farpulse"), Version: version, Origin: origin}, err
}
