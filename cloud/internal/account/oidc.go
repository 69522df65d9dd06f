package account

import (
	"context"
	"crypto/rand"
	"crypto/subtle"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"sync/atomic"
	"time"

	"github.com/coreos/go-oidc/v3/oidc"
	"golang.org/x/oauth2"
)

const providerTimeout = 10 * time.Second

// OIDC signs users in through the operator's identity provider.
type OIDC struct {
	Issuer, ClientID, ClientSecret, RedirectURL string

	// provider is asked for at the first sign-in, so that alerts never wait for it.
	provider atomic.Pointer[oidc.Provider]
}

func (o *OIDC) configure(ctx context.Context) (context.Context, *oauth2.Config, error) {
	ctx = oidc.ClientContext(ctx, &http.Client{Timeout: providerTimeout})
	if o.provider.Load() == nil {
		provider, err := oidc.NewProvider(ctx, o.Issuer)
		if err != nil {
			return ctx, nil, fmt.Errorf("cannot reach the identity provider: %w", err)
		}
		o.provider.Store(provider)
	}
	return ctx, &oauth2.Config{
		ClientID: o.ClientID, ClientSecret: o.ClientSecret, RedirectURL: o.RedirectURL,
		Endpoint: o.provider.Load().Endpoint(), Scopes: []string{oidc.ScopeOpenID, "email"},
	}, nil
}

// Begin gives where to send the browser, and what the browser must keep until it is back.
func (o *OIDC) Begin(ctx context.Context) (url, kept string, err error) {
	_, config, err := o.configure(ctx)
	if err != nil {
		return "", "", err
	}
	state, nonce, verifier := rand.Text(), rand.Text(), oauth2.GenerateVerifier()
	return config.AuthCodeURL(state, oidc.Nonce(nonce), oauth2.S256ChallengeOption(verifier)), state + "." + nonce + "." + verifier, nil
}

// Finish gives the provider's id of the user and, if the provider has verified it, their address.
func (o *OIDC) Finish(ctx context.Context, kept, state, code string) (subject, email string, err error) {
	parts := strings.Split(kept, ".")
	if len(parts) != 3 || state == "" || subtle.ConstantTimeCompare([]byte(parts[0]), []byte(state)) != 1 {
		return "", "", errors.New("the sign-in did not begin in this browser, or took too long")
	}
	ctx, config, err := o.configure(ctx)
	if err != nil {
		return "", "", err
	}
	tokens, err := config.Exchange(ctx, code, oauth2.VerifierOption(parts[2]))
	if err != nil {
		return "", "", err
	}
	raw, _ := tokens.Extra("id_token").(string)
	token, err := o.provider.Load().Verifier(&oidc.Config{ClientID: o.ClientID}).Verify(ctx, raw)
	if err != nil {
		return "", "", err
	}
	if token.Nonce != parts[1] || token.Subject == "" {
		return "", "", errors.New("the ID token is not for this sign-in")
	}
	var claims struct {
		Email    string `json:"email"`
		Verified any    `json:"email_verified"` // some providers send a string
	}
	if err := token.Claims(&claims); err != nil || (claims.Verified != true && claims.Verified != "true") {
		claims.Email = ""
	}
	return token.Issuer + " " + token.Subject, claims.Email, nil
}
