package wire

import (
	"bytes"
	"crypto/ecdh"
	"errors"
	"fmt"
)

// KeyBytes is the length of an X25519 key. Any random bytes make a private one.
const KeyBytes = 32

// Claim spends an enrolment code. An edge publishes it on its data topic, and
// the cloud answers in kind on the topic of acknowledgements. Both sign with
// the secret from [Secret.Exchanged], which takes the place of the code's.
type Claim struct {
	Version int    `json:"v"`
	Device  string `json:"device"`
	// Key is the edge's public key.
	Key []byte `json:"claim"`
	// Refusal, in an answer, says why the code is not the edge's.
	Refusal string `json:"refusal,omitempty"`
}

// Validate checks the claim's names and key.
func (c Claim) Validate() error {
	if len(c.Key) != KeyBytes {
		return fmt.Errorf("claim has %d bytes, not %d", len(c.Key), KeyBytes)
	}
	return errors.Join(checkVersion(c.Version), checkID("device", c.Device))
}

// AsClaim tells a [Claim] from the other messages of its topics. It does not check the signature.
func AsClaim(payload []byte) (claim Claim, ok bool) {
	if !bytes.Contains(payload, []byte(`"claim"`)) {
		return Claim{}, false
	}
	claim, err := Decode[Claim](payload)
	return claim, err == nil
}

// PublicKey gives the public half of an X25519 key.
func PublicKey(private []byte) ([]byte, error) {
	key, err := ecdh.X25519().NewPrivateKey(private)
	if err != nil {
		return nil, err
	}
	return key.PublicKey().Bytes(), nil
}

// Exchanged gives the secret that follows a code's, from one side's private key and the other's public one.
// Nobody else can work it out, even with the code and every message.
func (s Secret) Exchanged(private, othersPublic []byte) (Secret, error) {
	own, err := ecdh.X25519().NewPrivateKey(private)
	if err != nil {
		return nil, err
	}
	other, err := ecdh.X25519().NewPublicKey(othersPublic)
	if err != nil {
		return nil, err
	}
	shared, err := own.ECDH(other)
	if err != nil {
		return nil, err
	}
	return s.derive("claim" + string(shared)), nil
}
