package notify

import (
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"encoding/binary"
	"errors"
	"time"

	"github.com/farpulse/farpulse/cloud/internal/database"
	"github.com/farpulse/farpulse/cloud/internal/registry"
)

// LinkPath is where links that acknowledge lead, followed by their token.
const LinkPath = "/ack/"

const (
	linkLife = 24 * time.Hour
	macBytes = 16
)

// ErrLinkExpired means that a link was genuine once.
var ErrLinkExpired = errors.New("the link has expired")

// token is short, for an SMS: the delivery, the end of the link's life, and their signature.
func (o *Outbox) token(delivery, expiresS uint64) string {
	body := binary.AppendUvarint(binary.AppendUvarint(nil, delivery), expiresS)
	mac := hmac.New(sha256.New, o.LinkKey)
	mac.Write(body)
	return base64.RawURLEncoding.EncodeToString(append(body, mac.Sum(nil)[:macBytes]...))
}

func (o *Outbox) link(d Delivery) string {
	return o.PublicURL + LinkPath + o.token(uint64(d.ID), uint64(o.Now().Add(linkLife).Unix()))
}

// Follow gives the delivery that carried a link, or [registry.ErrNotFound] or [ErrLinkExpired].
func (o *Outbox) Follow(ctx context.Context, token string) (Delivery, error) {
	raw, _ := base64.RawURLEncoding.DecodeString(token) // what cannot be read has no valid signature
	id, length := binary.Uvarint(raw)
	expiresS, _ := binary.Uvarint(raw[max(length, 0):])
	switch {
	case !hmac.Equal([]byte(token), []byte(o.token(id, expiresS))):
		return Delivery{}, registry.ErrNotFound
	case o.Now().Unix() >= int64(expiresS):
		return Delivery{}, ErrLinkExpired
	}
	return registry.First(database.All(ctx, o.DB.Reader, deliveryColumns, selectDeliveries+`WHERE d.id = ?`, id))
}
