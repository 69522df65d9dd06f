package uplink

import (
	"fmt"
	"time"

	"github.com/farpulse/farpulse/edge/internal/identity"
	"github.com/farpulse/farpulse/shared/wire"
)

// Claim makes the uplink spend its code, so that nobody else can use it. Call it before Run.
// A code of an earlier release cannot be spent, and stays the device's secret.
func (u *Uplink) Claim(id *identity.Identity) error {
	if u.enrolment.Exchange == nil {
		return nil
	}
	secret, err := u.enrolment.Secret.Exchanged(id.Key, u.enrolment.Exchange)
	if err != nil {
		return fmt.Errorf("the enrolment code holds no usable key (%w); ask the cloud for a new code", err)
	}
	u.identity, u.secret, u.key = id, secret, secret.SigningKey()
	return nil
}

func (u *Uplink) claiming() bool { return u.identity != nil && !u.identity.Claimed }

// passwords lists those to try. The cloud may have taken a claim whose answer never came.
func (u *Uplink) passwords() []string {
	switch code, own := u.enrolment.Secret.Password(), u.secret.Password(); {
	case u.enrolment.KeepLogin:
		return []string{code}
	case u.claiming():
		return []string{code, own}
	default:
		return []string{own}
	}
}

func (s *session) sendClaim(now time.Time) error {
	if now.Sub(s.claimSent) < s.timing.Resend || len(s.connection.outbox) > 0 {
		return nil
	}
	if !s.claimSent.IsZero() {
		s.notices.warnOnce("the broker is reachable but the cloud does not answer the enrolment code; readings stay in the spool. "+
			"Check that farpulse-cloud is running on this broker, and that the code is the device's latest", "broker", s.enrolment.Broker)
	}
	public, err := wire.PublicKey(s.identity.Key)
	if err != nil {
		return err
	}
	payload, err := wire.Encode(wire.Claim{Version: wire.Version, Device: s.enrolment.Device, Key: public})
	if err == nil {
		s.claimSent = now
		s.publish(payload)
	}
	return err
}

// takeAnswer ignores the answer to another edge's claim, which has another signature.
func (s *session) takeAnswer(answer wire.Claim, topic string, payload []byte) error {
	if !s.claiming() || wire.Verify(payload, topic, s.key) != nil {
		return nil
	}
	if answer.Refusal != "" {
		return linkError{error: fmt.Errorf("%.200s", answer.Refusal), refused: true}
	}
	if err := s.identity.MarkClaimed(); err != nil {
		s.log.Warn("the next run will present the enrolment code again, which does no harm", "cause", err)
	}
	s.admitted()
	return nil
}
