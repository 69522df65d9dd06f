package api

import (
	"net/http"
	"strings"
	"time"

	"github.com/gofiber/fiber/v2"
	"github.com/gofiber/fiber/v2/middleware/adaptor"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/farpulse/farpulse/cloud/internal/account"
	"github.com/farpulse/farpulse/cloud/internal/notify"
)

// gate says who may use a route. Its handler then shows only what the caller sees.
type gate struct {
	public, operators bool
	scopes            []account.Scope
	// unaudited is for what holds nothing of anyone.
	unaudited bool
	// polled is for a POST that an open page repeats. It is audited as a look, and its handler says when settings change.
	polled bool
}

func needs(scopes ...account.Scope) gate { return gate{scopes: scopes} }

type route struct {
	name string
	gate
	handler fiber.Handler
}

func (s *Server) routes() []route {
	public, reference, anyone := gate{public: true}, gate{unaudited: true}, gate{}
	status, vitals, admin := needs(account.Status), needs(account.Vitals), needs(account.Admin)
	respond, care, tuning := needs(account.Status, account.Respond), needs(account.Status, account.Care), needs(account.Care, account.Vitals)
	// Whoever hands out logins, or decides where links go, can gain any scope, so they must have them all.
	granting := needs(account.Scopes()...)
	operators := gate{operators: true, scopes: granting.scopes}
	return []route{
		{"GET /healthz", public, s.health},
		{"GET /metrics", gate{operators: true, unaudited: true}, adaptor.HTTPHandler(promhttp.HandlerFor(s.Metrics, promhttp.HandlerOpts{}))},
		{"GET " + notify.LinkPath + ":token", public, s.showLink},
		{"POST " + notify.LinkPath + ":token", public, s.answerLink},
		{"GET openapi.json", reference, describe},

		{"GET login-options", public, s.loginOptions},
		{"POST session", public, s.logIn},
		{"GET session", reference, s.session},
		{"DELETE session", anyone, s.logOut},
		{"POST login-links", anyone, s.addLoginLink},
		{"GET oidc/login", public, s.beginSignIn},
		{"GET oidc/callback", public, s.finishSignIn},
		{"POST password-resets", public, s.askForReset},
		{"POST password", public, s.setPasswordByLink},
		{"PUT password", anyone, s.changePassword},

		{"POST setup", operators, s.setUp},
		{"GET organisations", operators, s.listOrganisations},
		{"POST organisations", operators, s.addOrganisation},
		{"POST organisations/:id/administrators", operators, s.inviteAdministrator},
		{"GET organisation", reference, s.organisation},
		{"PATCH organisation", admin, s.changeOrganisation},
		{"GET users", admin, s.listUsers},
		{"POST users", granting, s.addUser},
		{"PATCH users/:id", granting, s.changeUser},
		{"DELETE users/:id", admin, s.removeUser},
		{"POST users/:id/password-link", granting, s.addPasswordLink},
		{"GET tokens", admin, s.listTokens},
		{"POST tokens", admin, s.addToken},
		{"DELETE tokens/:id", admin, s.revokeToken},
		{"GET audit", admin, s.listAudit},

		{"GET sites", status, s.listSites},
		{"POST sites", admin, s.addSite},
		{"PATCH sites/:id", admin, s.changeSite},
		{"DELETE sites/:id", admin, s.removeSite},
		{"GET people", status, s.listPeople},
		{"POST people", care, s.addPerson},
		{"GET people/:id", status, s.person},
		{"PATCH people/:id", care, s.changePerson},
		{"DELETE people/:id", admin, s.erasePerson},
		{"GET people/:id/vitals", vitals, s.personVitals},
		{"GET people/:id/history", vitals, s.chart},
		{"GET people/:id/nights", vitals, s.nights},
		{"GET people/:id/trips", status, s.trips},
		{"GET trends", vitals, s.trends},
		{"GET people/:id/export", needs(account.Admin, account.Vitals), s.exportPerson},

		{"GET devices", status, s.listDevices},
		{"POST devices", admin, s.addDevice},
		{"GET devices/:id", status, s.device},
		{"PATCH devices/:id", care, s.changeDevice},
		{"PUT devices/:id/person", care, s.assign},
		{"POST devices/:id/enrolment", admin, s.reenrol},
		{"POST devices/:id/revoke", admin, s.revoke},
		{"GET devices/:id/vitals", vitals, s.vitals},
		{"GET devices/:id/waveform", vitals, s.waveform},
		{"GET devices/:id/model-values", vitals, s.modelValues},
		{"GET devices/:id/comparison", vitals, s.comparison},
		{"POST devices/:id/signal", gate{scopes: care.scopes, polled: true}, s.askForSignal},
		{"GET models", reference, s.listModels},
		{"GET events", status, s.events},

		{"GET presets", reference, s.presets},
		{"GET sites/:id/rules", status, s.siteRules},
		{"PUT sites/:id/rules", admin, s.setSiteRules},
		{"GET people/:id/rules", status, s.personRules},
		{"PUT people/:id/rules", tuning, s.setPersonRules},
		{"POST people/:id/rules/trial", tuning, s.tryRules},

		{"GET alerts", status, s.listAlerts},
		{"GET alerts/:id", status, s.story},
		{"POST alerts/:id/acknowledge", respond, s.acknowledge},
		{"POST alerts/:id/snooze", respond, s.snooze},
		{"POST alerts/:id/resolve", respond, s.resolve},
		{"GET maintenance", status, s.listMaintenance},
		{"POST maintenance", care, s.addMaintenance},
		{"DELETE maintenance/:id", care, s.endMaintenance},
		{"GET channels", admin, s.listChannels},
		{"POST channels", granting, s.addChannel},
		{"PATCH channels/:id", granting, s.changeChannel},
		{"DELETE channels/:id", admin, s.removeChannel},
		{"POST channels/:id/test", admin, s.testChannel},
		{"GET policies", admin, s.listPolicies},
		{"POST policies", granting, s.addPolicy},
		{"PUT policies/:id", granting, s.replacePolicy},
		{"DELETE policies/:id", admin, s.removePolicy},
	}
}

func (s *Server) register(r route) {
	method, path, _ := strings.Cut(r.name, " ")
	if !strings.HasPrefix(path, "/") {
		path = apiRoot + path
	}
	action := method + " " + strings.NewReplacer(":id", "{id}", ":token", "{token}").Replace(path)
	handler := func(c *fiber.Ctx) error {
		began := time.Now()
		err := s.admit(c, r.gate)
		if err == nil {
			err = r.handler(c)
		}
		if err == nil && isChange(c) && !r.public && !r.polled {
			s.OnSettings()
		}
		if !r.unaudited {
			s.audit(c, action, r.polled, err)
		}
		s.requests.count(c, action, err, time.Since(began))
		return err
	}
	if s.app.Add(method, path, handler); method == http.MethodGet {
		s.app.Head(path, handler)
	}
}
