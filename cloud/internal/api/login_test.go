package api

import (
	"fmt"
	"net/http"
	"net/netip"
	"regexp"
	"strings"
	"testing"

	"github.com/farpulse/farpulse/cloud/internal/account"
	ct "github.com/farpulse/farpulse/cloud/internal/cloudtest"
)

const setUpBody = `{"organisation": "Oak House Care", "time_zone": "Europe/London", "name": "Manager", "email": "Manager@example.org", "password": "three short words"}`

func logInAs(client ct.Client, email, password string) ct.Answer {
	return client.Do("POST /api/v1/session", fmt.Sprintf(`{"email": %q, "password": %q}`, email, password))
}

func works(client ct.Client) bool {
	return client.Do("GET /api/v1/session", "").Status == http.StatusOK
}

func TestLoginByLink(t *testing.T) {
	r := newRig(t)
	link := ct.JSON[LoginLink](r.admin, "POST /api/v1/login-links", "")
	ticket := `{"ticket": "` + strings.TrimPrefix(link.URL, r.PublicURL+"/#login=") + `"}`
	cookie := r.anonymous.Do("POST /api/v1/session", ticket).Header.Get("Set-Cookie")
	ct.Contains(t, cookie, "HttpOnly", "SameSite=Strict")
	for _, body := range []string{ticket, `{"token": "wrong"}`, `{}`} {
		ct.Equal(t, "logging in with "+body, r.anonymous.Do("POST /api/v1/session", body).Status, http.StatusUnauthorized)
	}
	browser := r.sending(map[string]string{"Cookie": strings.Split(cookie, ";")[0]})
	ct.Equal(t, "reading", browser.Do("GET /api/v1/devices", "").Status, http.StatusOK)
	ct.Equal(t, "changing without the header", browser.Do("POST /api/v1/login-links", "").Status, http.StatusForbidden)
	browser.Headers[csrfHeader] = "1"
	ct.Equal(t, "logging out", browser.Do("DELETE /api/v1/session", "").Status, http.StatusNoContent)
	ct.Equal(t, "reading afterwards", browser.Do("GET /api/v1/devices", "").Status, http.StatusUnauthorized)
}

func TestFirstRunInvitationAndReset(t *testing.T) {
	r, mail := newRig(t), ct.NewMailServer(t, "smtp", nil)
	ct.Contains(t, r.admin.Do("GET /api/v1/session", "").Body, `"needs_set_up":true`)
	ct.Contains(t, r.admin.Do("POST /api/v1/setup", strings.Replace(setUpBody, "three short words", "short", 1)).Body, "10 to 256")
	manager := r.browser(r.admin.Do("POST /api/v1/setup", setUpBody).Header.Get("Set-Cookie"))
	ct.Contains(t, manager.Do("GET /api/v1/session", "").Body, `"name":"Manager"`, `"needs_set_up":false`)
	ct.Contains(t, r.admin.Do("POST /api/v1/setup", setUpBody).Body, "set up already")
	ct.Contains(t, manager.Do("DELETE /api/v1/users/"+ct.Must(r.Accounts.Users(t.Context(), org))[0].ID, "").Body, "last administrator")

	r.add("channels", `{"name": "Mail", "type": "email", "url": %q, "from": "alerts@example.org", "username": "farpulse", "secret": "secret"}`, mail.URL)
	nextTicket := func() string { return regexp.MustCompile(`#password=(\w+)`).FindStringSubmatch(mail.Next().Text)[1] }
	choose := func(ticket, password string) ct.Answer {
		return r.anonymous.Do("POST /api/v1/password", fmt.Sprintf(`{"ticket": %q, "password": %q}`, ticket, password))
	}
	ct.Contains(t, manager.Do("POST /api/v1/users", `{"name": "Nurse", "email": "nurse@example.org", "role": "caregiver"}`).Body, `"mailed":true`)
	invitation := nextTicket()
	ct.Equal(t, "no password, before one is chosen", logInAs(r.anonymous, "nurse@example.org", "").Status, http.StatusUnauthorized)
	ct.Equal(t, "a weak password", choose(invitation, "aaaaaaaaaaaa").Status, http.StatusBadRequest)
	nurse := r.browser(choose(invitation, "the first password").Header.Get("Set-Cookie"))
	ct.Contains(t, nurse.Do("GET /api/v1/session", "").Body, `"role":"caregiver"`)
	ct.Equal(t, "the invitation again", choose(invitation, "another password").Status, http.StatusUnauthorized)

	reset := func(email string) {
		ct.Equal(t, "a reset for "+email, r.anonymous.Do("POST /api/v1/password-resets", `{"email": "`+email+`"}`).Status, http.StatusNoContent)
	}
	reset("nobody@example.org")
	reset("nurse@example.org")
	stale := nextTicket()
	r.clock.Set(10_000 + 3600)
	ct.Equal(t, "a reset link after an hour", choose(stale, "the second password").Status, http.StatusUnauthorized)
	reset("nurse@example.org")
	again := r.browser(choose(nextTicket(), "the second password").Header.Get("Set-Cookie"))
	ct.Equal(t, "the old login and the new", []bool{works(nurse), works(again)}, []bool{false, true})
	ct.Equal(t, "changing it without the present one", again.Do("PUT /api/v1/password", `{"current": "a guess", "password": "the third password"}`).Status, http.StatusBadRequest)
	again.Do("PUT /api/v1/password", `{"current": "the second password", "password": "the third password"}`)
	ct.Equal(t, "the old password and the new", []int{
		logInAs(r.anonymous, "nurse@example.org", "the second password").Status, logInAs(r.anonymous, "nurse@example.org", "the third password").Status,
	}, []int{http.StatusUnauthorized, http.StatusNoContent})
	lacks(t, "the files", r.files(), invitation, "first password", "third password", "three short words")
}

func TestGuessingIsThrottledAndAudited(t *testing.T) {
	r := newRig(t, func(c *Config) { c.TrustedProxies = []netip.Prefix{netip.MustParsePrefix("127.0.0.1/32")} })
	r.admin.Do("POST /api/v1/setup", setUpBody)
	via := func(hops string) ct.Client {
		return r.sending(map[string]string{"X-Forwarded-For": hops})
	}
	for i := range 5 { // only the last hop is the proxy's word
		ct.Equal(t, "a guess", logInAs(via(fmt.Sprintf("192.0.2.%d, 192.0.2.99", i)), "manager@example.org", "a guess").Status, http.StatusUnauthorized)
	}
	answer := logInAs(via("192.0.2.99"), "manager@example.org", "three short words")
	ct.Equal(t, "the right password from there", fmt.Sprint(answer.Status, " ", answer.Header.Get("Retry-After")), "429 60")
	ct.Equal(t, "from elsewhere", logInAs(via("192.0.2.100"), "manager@example.org", "three short words").Status, http.StatusNoContent)
	ct.Contains(t, r.admin.Do("GET /api/v1/audit", "").Body, `"actor":"Manager","address":"192.0.2.99","action":"POST /api/v1/session","target":"","person_id":"","status":401`)
}

func TestAnotherSiteCannotLogABrowserIn(t *testing.T) {
	r := newRig(t)
	for _, headers := range []map[string]string{{"Sec-Fetch-Site": "cross-site"}, {"Origin": "https://elsewhere.invalid", "Content-Type": "text/plain"}} {
		ct.Equal(t, fmt.Sprint(headers), r.sending(headers).Do("POST /api/v1/session", `{"token": "admin"}`).Status, http.StatusForbidden)
	}
}

func TestTokensKeepTheirScopesAndEnd(t *testing.T) {
	r := newRig(t)
	manager := r.user(account.Administrator)
	made := ct.JSON[account.APIToken](manager, "POST /api/v1/tokens", `{"name": "Wall", "scopes": ["status"], "expires_at": "2026-03-03T00:00:00Z"}`)
	script := r.bearer(made.Secret)
	screen := r.browser(r.anonymous.Do("POST /api/v1/session", `{"token": "`+made.Secret+`"}`).Header.Get("Set-Cookie"))
	ct.Contains(t, screen.Do("GET /api/v1/session", "").Body, `"scopes":["status"]`, "The administrator (token Wall)")
	ct.Contains(t, r.token(`["admin"]`).Do("POST /api/v1/tokens", `{"name": "More", "scopes": ["vitals"]}`).Body, "its maker lacks")
	lacks(t, "the list and the files", manager.Do("GET /api/v1/tokens", "").Body+r.files(), made.Secret)
	r.clock.Set(2 * 24 * 3600)
	ct.Equal(t, "once expired", []bool{works(script), works(screen)}, []bool{false, false})
	r.clock.Set(10_000)
	ct.Equal(t, "before that", []bool{works(script), works(screen)}, []bool{true, true})
	manager.Do("DELETE /api/v1/tokens/"+made.ID, "")
	ct.Equal(t, "once revoked", []bool{works(script), works(screen)}, []bool{false, false})
}
