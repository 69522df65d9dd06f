package demo

import (
	"context"
	"fmt"
	"strings"

	"github.com/farpulse/farpulse/cloud/internal/demo/life"
	"github.com/farpulse/farpulse/shared/wire"
)

// device is a member of the cast whom the cloud knows.
type device struct {
	member
	personID  string
	enrolment wire.Enrolment
	stream    *life.Stream
}

// user is logged in.
type user struct {
	name, email string
	client
}

// setUp does through the API what an administrator does on the first day.
func (d *demo) setUp(ctx context.Context, span life.Span) error {
	zone := span.Now.Location().String()
	admin := user{"Administrator", "administrator@example.org", newClient(d.api.url, d.api.token)}
	if err := admin.post(ctx, "setup", fields{"organisation": "Farpulse demo", "time_zone": zone, "name": admin.name, "email": admin.email, "password": d.password}, nil); err != nil {
		return err
	}
	admin.token = "" // the answer has logged them in
	d.users = []user{admin}
	for _, s := range []struct{ name, setting, desk string }{{"Care home", home, "Nurses' station"}, {"Fleet", vehicle, "Dispatch desk"}} {
		site, err := d.api.add(ctx, "sites", fields{"name": s.name, "setting": s.setting, "time_zone": zone})
		if err == nil {
			err = d.addPolicy(ctx, s.name, site, s.desk, s.name+" manager")
		}
		if err == nil {
			err = d.addDevices(ctx, site, s.setting, span)
		}
		if err != nil {
			return err
		}
	}
	return d.addUsers(ctx)
}

// addPolicy has a step for each channel, all of which lead to the demo's own webhook.
func (d *demo) addPolicy(ctx context.Context, name, site string, channels ...string) error {
	var steps []fields
	for i, channel := range channels {
		id, err := d.api.add(ctx, "channels", fields{"name": channel, "type": "webhook", "url": d.webhook.urlFor(channel)})
		if err != nil {
			return err
		}
		steps = append(steps, fields{"wait_s": 60 + 240*i, "targets": []fields{{"channel_id": id}}})
	}
	return d.api.post(ctx, "policies", fields{"name": name, "site_id": site, "steps": steps}, nil)
}

func (d *demo) addDevices(ctx context.Context, site, setting string, span life.Span) (err error) {
	for _, m := range cast() {
		if m.setting != setting {
			continue
		}
		added := device{member: m, stream: m.past.Stream(span)}
		if added.personID, err = d.api.add(ctx, "people", fields{"name": m.person, "setting": setting}); err != nil {
			return err
		}
		if added.enrolment, err = d.enrol(ctx, fields{"name": m.device, "site_id": site, "person_id": added.personID}); err != nil {
			return err
		}
		d.devices = append(d.devices, added)
	}
	return nil
}

func (d *demo) enrol(ctx context.Context, device fields) (wire.Enrolment, error) {
	var added struct{ Enrol string }
	if err := d.api.post(ctx, "devices", device, &added); err != nil {
		return wire.Enrolment{}, err
	}
	return wire.ParseEnrolment(added.Enrol)
}

func (d *demo) addUsers(ctx context.Context) error {
	d.staff = map[string]client{}
	for _, u := range []struct {
		name, role, setting string
		relatives           []string
	}{
		{name: "Caregiver", role: "caregiver", setting: home},
		{name: "Dispatcher", role: "dispatcher", setting: vehicle},
		{name: "Relative", role: "family", relatives: []string{d.devices[0].personID}},
	} {
		added := user{u.name, strings.ToLower(u.name) + "@example.org", newClient(d.api.url, "")}
		var answer struct{ Invitation struct{ URL string } }
		if err := d.api.post(ctx, "users", fields{"name": u.name, "email": added.email, "role": u.role, "relatives": u.relatives}, &answer); err != nil {
			return err
		}
		_, ticket, _ := strings.Cut(answer.Invitation.URL, "#password=")
		if err := added.post(ctx, "password", fields{"ticket": ticket, "password": d.password}, nil); err != nil {
			return err
		}
		d.users, d.staff[u.setting] = append(d.users, added), added.client
	}
	return nil
}

// loginLinks gives a paragraph for each user.
func (d *demo) loginLinks(ctx context.Context) (string, error) {
	var text strings.Builder
	for _, u := range d.users {
		var link struct{ URL string }
		if err := u.post(ctx, "login-links", fields{}, &link); err != nil {
			return "", err
		}
		fmt.Fprintf(&text, "  %s (%s)\n    %s\n", u.name, u.email, link.URL)
	}
	return text.String(), nil
}
