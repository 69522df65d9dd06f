package wire

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"encoding/binary"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"strings"
)

// SecretBytes is the length of a device's secret.
const SecretBytes = 32

const codePrefix = "fp1."

// Secret is what a device and the cloud share. Each use derives a value of its
// own from it, so a broker that knows the password still cannot sign.
type Secret []byte

// Password is the device's MQTT password. Its user name is its id.
func (s Secret) Password() string { return hex.EncodeToString(s.derive("password")[:16]) }

// ClientID is the device's MQTT client id. No other device can guess it and so
// take its connection. It has the 23 characters that every broker must accept.
func (s Secret) ClientID() string { return "fp" + hex.EncodeToString(s.derive("client"))[:21] }

// SigningKey is the key for [Sign] and [Verify], in both directions.
func (s Secret) SigningKey() []byte { return s.derive("signing") }

func (s Secret) derive(purpose string) []byte {
	mac := hmac.New(sha256.New, s)
	mac.Write([]byte(purpose))
	return mac.Sum(nil)
}

// Enrolment is all that an edge needs to reach the cloud.
type Enrolment struct {
	// Broker is a URL such as tcp://127.0.0.1:1883.
	Broker string `json:"broker"`
	Device string `json:"device"`
	Secret Secret `json:"secret"`
	// Exchange is the cloud's public key for a [Claim]. A code without one cannot be claimed.
	Exchange []byte `json:"exchange,omitempty"`
	// KeepLogin means that the broker knows only the code's password, also after a claim.
	KeepLogin bool `json:"keep_login,omitempty"`
	// Pin names the broker's self-made certificate, as [PinOf] does.
	Pin string `json:"pin,omitempty"`
	// Vehicle stands in for [Watch] until the first settings arrive.
	Vehicle bool `json:"vehicle,omitempty"`
}

// Code writes the enrolment as one word that is safe in a shell, with a checksum.
func (e Enrolment) Code() string {
	body, _ := json.Marshal(e) // strings and bytes always encode
	body = binary.BigEndian.AppendUint32(body, crc32.ChecksumIEEE(body))
	return codePrefix + base64.RawURLEncoding.EncodeToString(body)
}

// ParseEnrolment is the inverse of [Enrolment.Code].
func ParseEnrolment(code string) (Enrolment, error) {
	const cure = "copy the whole code that the cloud gave when the device was added"
	text, ok := strings.CutPrefix(strings.TrimSpace(code), codePrefix)
	if !ok {
		return Enrolment{}, fmt.Errorf("the enrolment code does not start with %q; %s", codePrefix, cure)
	}
	raw, err := base64.RawURLEncoding.Strict().DecodeString(text)
	split := len(raw) - crc32.Size
	if err != nil || split < 0 || crc32.ChecksumIEEE(raw[:split]) != binary.BigEndian.Uint32(raw[split:]) {
		return Enrolment{}, errors.New("the enrolment code is cut off or mistyped; " + cure)
	}
	var e Enrolment
	if json.Unmarshal(raw[:split], &e) != nil || e.Broker == "" || checkID("device", e.Device) != nil || len(e.Secret) != SecretBytes ||
		(e.Exchange != nil && len(e.Exchange) != KeyBytes) {
		return Enrolment{}, errors.New("the enrolment code lacks its broker, device or secret; " + cure)
	}
	return e, nil
}
