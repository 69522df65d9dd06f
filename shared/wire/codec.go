package wire

import (
	"bytes"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
)

// Message is [Data], [Ack], [Settings] or [Claim].
type Message interface {
	Validate() error
}

// Encode validates a message and gives its JSON, not yet signed.
func Encode(message Message) ([]byte, error) {
	if err := message.Validate(); err != nil {
		return nil, err
	}
	payload, err := json.Marshal(message)
	if err != nil {
		return nil, err
	}
	if err := checkSize(len(payload) + signatureBytes); err != nil {
		return nil, err
	}
	return payload, nil
}

// Decode parses and validates a payload. It does not check the signature: see
// [Verify]. Beside an error it returns the fields that could be read, so that
// the receiver can name the message that it rejects. The [Health] and
// [Signal] of a [Data] are valid or nil, and never the cause of an error.
func Decode[M Message](payload []byte) (M, error) {
	var message M
	if err := checkSize(len(payload)); err != nil {
		return message, err
	}
	if err := unmarshal(payload, &message); err != nil {
		return message, fmt.Errorf("not a Farpulse JSON message: %w", err)
	}
	return message, message.Validate()
}

func unmarshal(payload []byte, message any) error {
	if data, ok := message.(*Data); ok {
		return unmarshalData(payload, data)
	}
	return json.Unmarshal(payload, message)
}

func checkSize(size int) error {
	if size > MaxMessageBytes {
		return fmt.Errorf("the message has %d bytes, over the limit of %d; split it", size, MaxMessageBytes)
	}
	return nil
}

const (
	signatureOpen  = `,"sig":"`
	signatureClose = `"}`
	macBytes       = 16
	signatureBytes = len(signatureOpen) + 2*macBytes + len(signatureClose)
)

// ErrSignature means that a payload was not signed with the device's key for that topic.
var ErrSignature = errors.New("the signature is missing or was made with another key")

// Sign adds "sig" as the last member of the JSON object from [Encode]. The
// signature covers the topic too, so no message can be passed off as another kind.
func Sign(payload []byte, topic string, key []byte) []byte {
	body := bytes.TrimSuffix(payload, []byte("}"))
	return append(bytes.Clone(body), signature(body, topic, key)...)
}

// Verify checks a payload from [Sign].
func Verify(payload []byte, topic string, key []byte) error {
	split := len(payload) - signatureBytes
	if split < 0 || !hmac.Equal(payload[split:], signature(payload[:split], topic, key)) {
		return ErrSignature
	}
	return nil
}

func signature(body []byte, topic string, key []byte) []byte {
	mac := hmac.New(sha256.New, key)
	mac.Write([]byte(topic + "\n"))
	mac.Write(body)
	return []byte(signatureOpen + hex.EncodeToString(mac.Sum(nil)[:macBytes]) + signatureClose)
}
