package api

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/coreos/go-oidc/v3/oidc"
	"github.com/coreos/go-oidc/v3/oidc/oidctest"
	"golang.org/x/oauth2"

	"github.com/farpulse/farpulse/cloud/internal/account"
	ct "github.com/farpulse/farpulse/cloud/internal/cloudtest"
)

// provider gives any code back as the ID token, if the verifier fits the latest challenge.
type provider struct {
	url       string
	key       *ecdsa.PrivateKey
	challenge atomic.Value
}

func newProvider(t *testing.T) *provider {
	p := &provider{key: ct.Must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader))}
	discovery := &oidctest.Server{PublicKeys: []oidctest.PublicKey{{PublicKey: p.key.Public(), KeyID: "k", Algorithm: oidc.ES256}}, Algorithms: []string{oidc.ES256}}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.Method != http.MethodPost {
			discovery.ServeHTTP(w, r)
		} else if _, secret, _ := r.BasicAuth(); secret == "secret" && oauth2.S256ChallengeFromVerifier(r.FormValue("code_verifier")) == p.challenge.Load() {
			w.Header().Set("Content-Type", "application/json")
			fmt.Fprintf(w, `{"access_token": "a", "id_token": %q}`, r.FormValue("code"))
		}
	}))
	t.Cleanup(server.Close)
	p.url = server.URL
	discovery.SetIssuer(p.url)
	return p
}

func TestOIDCSignsInOnlyInvitedUsersWhomTheProviderVouchesFor(t *testing.T) {
	p := newProvider(t)
	r := newRig(t, func(c *Config) {
		c.OIDC = &account.OIDC{Issuer: p.url, ClientID: "farpulse", ClientSecret: "secret", RedirectURL: c.PublicURL + CallbackPath}
	})
	r.add("users", `{"name": "Nurse", "email": "nurse@example.org", "role": "caregiver"}`)
	// change is laid over good claims. It gives who is logged in, or where the browser is sent.
	signIn := func(change string, key *ecdsa.PrivateKey, keepsCookie bool) string {
		begun := r.anonymous.Do("GET /api/v1/oidc/login", "")
		query := ct.Must(url.Parse(begun.Header.Get("Location"))).Query()
		p.challenge.Store(query.Get("code_challenge"))
		claims := fmt.Sprintf(`{"iss": %q, "aud": "farpulse", "exp": %d, "nonce": %q, "sub": "1", "email": "Nurse@example.org", "email_verified": true}`,
			p.url, time.Now().Add(time.Hour).Unix(), query.Get("nonce"))
		old, replacement, _ := strings.Cut(change, "→")
		browser := map[bool]ct.Client{true: r.browser(begun.Header.Get("Set-Cookie")), false: r.anonymous}[keepsCookie]
		back := browser.Do("GET "+CallbackPath+"?state="+query.Get("state")+"&code="+oidctest.SignIDToken(key, "k", oidc.ES256, strings.Replace(claims, old, replacement, 1)), "")
		for _, cookie := range back.Header.Values("Set-Cookie") {
			if strings.HasPrefix(cookie, cookieName) {
				return ct.JSON[named](r.browser(cookie), "GET /api/v1/session", "").Name
			}
		}
		return strings.TrimPrefix(back.Header.Get("Location"), r.PublicURL+"/#sign-in=")
	}
	for _, c := range [][2]string{
		{"true→false", "unknown"}, {"Nurse@→stranger@", "unknown"}, {`"farpulse"→"another"`, "failed"}, {`"nonce": "→"nonce": "x`, "failed"}, {`"exp": →"exp": 1, "x": `, "failed"},
		{"→", "Nurse"}, {"Nurse@→renamed@", "Nurse"}, {`"sub": "1"→"sub": "2"`, "unknown"},
	} {
		ct.Equal(t, c[0], signIn(c[0], p.key, true), c[1])
	}
	ct.Equal(t, "another key", signIn("→", ct.Must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader)), true), "failed")
	ct.Equal(t, "another browser", signIn("→", p.key, false), "failed")
}
