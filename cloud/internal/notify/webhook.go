package notify

import (
	"bytes"
	"context"
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"strconv"
	"strings"
)

// Webhooks are signed as Standard Webhooks describes, so that its libraries can check them.
const secretPrefix = "whsec_"

func newWebhookSecret() string {
	key := make([]byte, sha256.Size)
	_, _ = rand.Read(key) // never fails
	return secretPrefix + base64.StdEncoding.EncodeToString(key)
}

func webhookKey(secret string) ([]byte, error) {
	return base64.StdEncoding.DecodeString(strings.TrimPrefix(secret, secretPrefix))
}

// CheckWebhookSecret refuses what cannot sign.
func CheckWebhookSecret(secret string) error {
	if key, err := webhookKey(secret); err != nil || len(key) < 24 {
		return errors.New("is not a key for webhooks; give " + secretPrefix + " and 24 or more random bytes in base64")
	}
	return nil
}

func (o *Outbox) sendWebhook(ctx context.Context, c Channel, m Message) error {
	body := []byte(m.Body)
	if m.ackURL != "" {
		link, _ := json.Marshal(m.ackURL) // a string always encodes
		body = fmt.Appendf(nil, `%s,"acknowledge_url":%s}`, bytes.TrimSuffix(body, []byte("}")), link)
	}
	_, err := o.call(ctx, c, http.MethodPost, c.URL, bytes.NewReader(body), func(request *http.Request) {
		timestamp := strconv.FormatInt(o.Now().Unix(), 10)
		request.Header.Set("Content-Type", "application/json")
		request.Header.Set("Webhook-Id", m.ID)
		request.Header.Set("Webhook-Timestamp", timestamp)
		if key, _ := webhookKey(c.Secret); len(key) > 0 {
			mac := hmac.New(sha256.New, key)
			fmt.Fprintf(mac, "%s.%s.%s", m.ID, timestamp, body)
			request.Header.Set("Webhook-Signature", "v1,"+base64.StdEncoding.EncodeToString(mac.Sum(nil)))
		}
	})
	return err
}
