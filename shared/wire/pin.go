package wire

import (
	"crypto/sha256"
	"crypto/tls"
	"crypto/x509"
	"encoding/base64"
	"errors"
)

// PinOf gives the SHA-256 of a certificate's public key, in base64.
func PinOf(certificate *x509.Certificate) string {
	sum := sha256.Sum256(certificate.RawSubjectPublicKeyInfo)
	return base64.StdEncoding.EncodeToString(sum[:])
}

// PinnedTLS trusts the key with that pin and no other. Names and dates do not
// matter, so a board without a clock connects. Without a pin it gives nil.
func PinnedTLS(pin string) *tls.Config {
	if pin == "" {
		return nil
	}
	return &tls.Config{
		InsecureSkipVerify: true, // the pin takes the place of a chain
		VerifyConnection: func(state tls.ConnectionState) error {
			if len(state.PeerCertificates) == 0 || PinOf(state.PeerCertificates[0]) != pin {
				return errors.New("the broker's certificate is not the one that the enrolment code pins")
			}
			return nil
		},
	}
}
