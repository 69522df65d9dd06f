package testkit

import "testing"

func TestAnAddressIsNotGivenTwice(t *testing.T) {
	if addr := FreeAddr(t); reserve(t, addr) {
		t.Fatalf("%s was reserved twice", addr)
	}
}
