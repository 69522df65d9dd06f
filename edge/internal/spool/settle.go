package spool

import (
	"encoding/json"
	"slices"

	"github.com/farpulse/farpulse/shared/wire"
)

// Bounds of what is kept aside.
const (
	maxRejected    = 1000
	maxReasonRunes = 500
)

// Rejected is a message that the cloud will never store.
type Rejected struct {
	Reason  string          `json:"reason"`
	Message json.RawMessage `json:"message"`
}

// Settle frees the messages that the acknowledgements name, and sets the
// rejected ones aside. It returns the rejections that were news. The caller
// has checked the signatures.
func (s *Spool) Settle(acks ...wire.Ack) (rejections []wire.Rejection, err error) {
	err = s.update(func(t *transaction) error {
		for _, ack := range acks {
			streams, err := t.allStreams()
			if err != nil {
				return err
			}
			if i := slices.IndexFunc(streams, func(stream Stream) bool { return stream.Boot == ack.Boot }); i >= 0 {
				news, err := t.settle(streams[i], ack)
				if err != nil {
					return err
				}
				rejections = append(rejections, news...)
			}
		}
		return nil
	})
	return rejections, err
}

func (t *transaction) settle(stream Stream, ack wire.Ack) (news []wire.Rejection, err error) {
	for _, seq := range ack.Stored {
		if key := numberKey(stream.Number, seq); t.messages.Get(key) != nil {
			t.status.Stored++
			if err := t.removeMessage(key); err != nil {
				return nil, err
			}
		}
	}
	for _, rejection := range ack.Rejected {
		if key := numberKey(stream.Number, rejection.Seq); t.messages.Get(key) != nil {
			reason := []rune(rejection.Reason)
			rejection.Reason = string(reason[:min(len(reason), maxReasonRunes)])
			if err := t.setAside(key, rejection.Reason); err != nil {
				return nil, err
			}
			news = append(news, rejection)
		}
	}
	if len(news) == 0 {
		return nil, nil
	}
	stream.Rejected += int64(len(news))
	return news, t.saveStream(stream)
}

func (t *transaction) setAside(key []byte, reason string) error {
	t.status.Rejected++
	number := uint64(t.status.Rejected)
	message := t.payload(key)
	if !json.Valid(message) { // damaged on disk, which is why it was rejected
		message, _ = json.Marshal(string(message))
	}
	if err := putJSON(t.rejected, numberKey(number), Rejected{Reason: reason, Message: message}); err != nil {
		return err
	}
	if number > maxRejected {
		if err := t.rejected.Delete(numberKey(number - maxRejected)); err != nil {
			return err
		}
	}
	return t.removeMessage(key)
}

// Rejected lists the latest messages that were set aside, oldest first.
func (s *Spool) Rejected() (all []Rejected, err error) {
	err = s.view(func(t *transaction) error {
		return t.rejected.ForEach(func(_, value []byte) error {
			all = append(all, Rejected{})
			return json.Unmarshal(value, &all[len(all)-1])
		})
	})
	return all, err
}
