package ingest

import (
	"cmp"
	"context"
	"errors"

	"github.com/farpulse/farpulse/cloud/internal/registry"
	"github.com/farpulse/farpulse/shared/wire"
)

// answerClaim gives a device's code to the first edge that proves that it holds it. Its error is the database's.
func (in *Ingester) answerClaim(ctx context.Context, p *parcel, claim wire.Claim, message envelope) error {
	secret, err := p.device.Code.Secret.Exchanged(p.device.Code.Key, claim.Key)
	if err := cmp.Or(err, wire.Verify(message.payload, message.topic, secret.SigningKey())); err != nil {
		in.complain(unverified, 1, "ignored an enrolment code that is not the device's latest", "device", p.device.ID, "error", err)
		return nil
	}
	answer := wire.Claim{Version: wire.Version, Device: p.device.ID, Key: claim.Key}
	switch err := in.Registry.Claim(ctx, p.device, secret); {
	case errors.Is(err, registry.ErrCodeUsed), errors.Is(err, registry.ErrCodeExpired):
		answer.Refusal = err.Error()
		in.complain(unverified, 1, "refused an enrolment code", "device", p.device.ID, "error", err)
	case err != nil:
		return err
	default:
		p.device.Secret, p.key = secret, secret.SigningKey()
		in.OnClaim()
	}
	payload, err := wire.Encode(answer)
	if err == nil {
		topic := wire.AckTopic(p.device.ID)
		in.Send(topic, wire.Sign(payload, topic, secret.SigningKey()))
	}
	return err
}
