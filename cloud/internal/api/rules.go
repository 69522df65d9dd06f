package api

import (
	"cmp"
	"encoding/json"
	"net/http"
	"slices"
	"time"

	"github.com/gofiber/fiber/v2"

	"github.com/farpulse/farpulse/cloud/internal/registry"
	"github.com/farpulse/farpulse/cloud/internal/series"
	"github.com/farpulse/farpulse/cloud/internal/trial"
	"github.com/farpulse/farpulse/shared/rules"
)

const (
	rulesNotice = "Farpulse is not a medical device, nor a certified drowsiness system. These rules are not medical advice."
	trialSpan   = 7 * 24 * time.Hour
)

type rulesView struct {
	registry.Overrides
	Effective []rules.Rule `json:"effective"`
	Notice    string       `json:"notice"`
}

func viewOfRules(own *registry.Overrides, inherited []rules.Rule) rulesView {
	return rulesView{*cmp.Or(own, &registry.Overrides{Rules: []rules.Rule{}, Off: []rules.Kind{}}), own.Apply(inherited), rulesNotice}
}

const overridesExample = `{"rules": [{"kind": "heart_rate_high", "limit": 120}], "off": ["out_of_bed"]}`

// readOverrides also takes what a GET gave. It gives nil if nothing is overridden.
func readOverrides(c *fiber.Ctx) (*registry.Overrides, error) {
	var body rulesView
	var given struct{ Rules []map[string]any }
	if err := cmp.Or(readBody(c, &body, overridesExample), json.Unmarshal(withoutBOM(c.Body()), &given)); err != nil {
		return nil, err
	}
	if body.Rules == nil && body.Off == nil {
		return nil, badRequest(`give "rules" or "off"; empty lists go back to the inherited rules`)
	}
	for i, fields := range given.Rules {
		fillFromPreset(&body.Rules[i], func(field string) bool { return fields[field] == nil })
	}
	if err := body.Normalise(); err != nil || len(body.Rules)+len(body.Off) == 0 {
		return nil, err
	}
	return &body.Overrides, nil
}

// fillFromPreset keeps a duration that was left out from meaning "at once". A rate's release moves with its limit.
func fillFromPreset(rule *rules.Rule, leftOut func(field string) bool) {
	var preset rules.Rule
	for _, candidate := range slices.Concat(rules.HomeCare(), rules.Fleet()) {
		if candidate.Kind == rule.Kind && (preset.Kind == "" || candidate.Severity == rule.Severity) {
			preset = candidate
		}
	}
	rule.Severity, rule.During = cmp.Or(rule.Severity, preset.Severity), cmp.Or(rule.During, preset.During)
	if leftOut("limit") {
		rule.Limit = cmp.Or(rule.Limit, preset.Limit)
	}
	if preset.Metric == rules.HeartRateBPM || preset.Metric == rules.BreathingPerMin {
		preset.Release += rule.Limit - preset.Limit
	}
	if leftOut("release") {
		rule.Release = cmp.Or(rule.Release, preset.Release)
	}
	if leftOut("for_s") {
		rule.ForS = cmp.Or(rule.ForS, preset.ForS)
	}
	if leftOut("release_for_s") {
		rule.ReleaseForS = cmp.Or(rule.ReleaseForS, preset.ReleaseForS)
	}
}

func (s *Server) presets(c *fiber.Ctx) error {
	return c.JSON(fiber.Map{"home": s.Registry.Preset(registry.Home), "vehicle": s.Registry.Preset(registry.Vehicle), "notice": rulesNotice})
}

func (s *Server) siteRules(c *fiber.Ctx) error {
	site, err := s.siteOf(c)
	return reply(c, viewOfRules(site.Rules, s.Registry.Preset(site.Setting)), err)
}

func (s *Server) setSiteRules(c *fiber.Ctx) error {
	site, err := s.siteOf(c)
	if err == nil {
		site.Rules, err = readOverrides(c)
	}
	if err == nil {
		err = s.Registry.SetSiteRules(s.ctx, callerOf(c).Org, site.ID, site.Rules)
	}
	return reply(c, viewOfRules(site.Rules, s.Registry.Preset(site.Setting)), err)
}

func (s *Server) personRules(c *fiber.Ctx) error {
	person, err := s.personOf(c)
	if err != nil {
		return err
	}
	inherited, err := s.Registry.Inherited(s.ctx, callerOf(c).Org, person)
	return reply(c, viewOfRules(person.Rules, inherited), err)
}

func (s *Server) setPersonRules(c *fiber.Ctx) error {
	person, err := s.personOf(c)
	if err == nil {
		person.Rules, err = readOverrides(c)
	}
	if err == nil {
		err = s.Registry.SetPersonRules(s.ctx, callerOf(c).Org, person.ID, person.Rules)
	}
	if err != nil {
		return err
	}
	return s.personRules(c)
}

// tryRules runs the present rules and the proposed ones over the past week, and saves nothing.
func (s *Server) tryRules(c *fiber.Ctx) error {
	person, err := s.staysOf(c)
	if err != nil {
		return err
	}
	org := callerOf(c).Org
	overrides, err := readOverrides(c)
	if err != nil {
		return err
	}
	inherited, err := s.Registry.Inherited(s.ctx, org, person.Person)
	if err != nil {
		return err
	}
	if !s.trying.TryAcquire(1) {
		return fiber.NewError(http.StatusTooManyRequests, "other rules are being tried; try again in a few seconds")
	}
	defer s.trying.Release(1)
	now := s.Now().UTC().Truncate(time.Second)
	week, present, proposed := series.Range{From: now.Add(-trialSpan)}, trial.New(person.Rules.Apply(inherited)), trial.New(overrides.Apply(inherited))
	readings, err := s.runTrials(org, person, week, present, proposed)
	return reply(c, fiber.Map{
		"from": week.From, "to": now, "readings": readings, "present": present, "proposed": proposed, "not_tried": trial.NotTried(), "notice": rulesNotice,
	}, err)
}

func (s *Server) runTrials(org registry.Org, person personWithStays, week series.Range, trials ...*trial.Trial) (readings int, err error) {
	zone, device := time.UTC, registry.Device{}
	for page, err := range s.readingsOf(org, person, week, readingsPerPage) {
		if err == nil && len(page) > 0 && page[0].Device != device.ID {
			device, err = s.Registry.Device(s.ctx, org, page[0].Device)
			zone = s.Registry.Zone(device.Site.TimeZone)
		}
		if err != nil {
			return 0, err
		}
		for _, t := range trials {
			for _, row := range page {
				t.Add(row, zone)
			}
		}
		readings += len(page)
	}
	byOrigin, err := s.Alerts.RestingDays(s.ctx, org, person.ID)
	for origin, days := range byOrigin {
		for _, t := range trials {
			t.AddDays(days, origin, week.From.In(zone), s.Now().In(zone))
		}
	}
	return readings, err
}
