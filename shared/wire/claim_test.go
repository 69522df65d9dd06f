package wire_test

import (
	"bytes"
	"testing"

	"github.com/farpulse/farpulse/shared/wire"
)

func TestOnlyTheTwoKeysGiveTheExchangedSecret(t *testing.T) {
	key := func(seed byte) []byte { return bytes.Repeat([]byte{seed}, wire.KeyBytes) }
	exchange := func(code, own, other byte) string {
		public, err := wire.PublicKey(key(other))
		if err != nil {
			t.Fatal(err)
		}
		secret, err := wire.Secret(key(code)).Exchanged(key(own), public)
		if err != nil || len(secret) != wire.SecretBytes {
			t.Fatal(secret, err)
		}
		return string(secret)
	}
	if exchange(1, 2, 3) != exchange(1, 3, 2) {
		t.Error("the two sides differ")
	}
	if exchange(1, 2, 3) == exchange(1, 4, 3) || exchange(1, 2, 3) == exchange(5, 2, 3) {
		t.Error("another key or another code gives the same secret")
	}
	if _, err := wire.Secret(key(1)).Exchanged(key(2), key(0)); err == nil {
		t.Error("a public key that fixes the result was taken")
	}
}

func TestDataIsNoClaim(t *testing.T) {
	if _, ok := wire.AsClaim([]byte(`{"v":1,"device":"claim","boot":"claim","seq":1,"origin":"live"}`)); ok {
		t.Error("a device named claim made one")
	}
}
