package ingest

import (
	"time"

	"github.com/farpulse/farpulse/shared/wire"
)

// maxRejections keeps an acknowledgement within the size of a message. The rest are rejected when they come again.
const maxRejections = 128

func (in *Ingester) acknowledge(p *parcel) {
	acks := map[string]wire.Ack{}
	for _, message := range p.messages {
		ack := acks[message.Boot]
		ack.Stored = append(ack.Stored, message.Seq)
		acks[message.Boot] = ack
	}
	for _, r := range p.refusals[:min(len(p.refusals), maxRejections)] {
		ack := acks[r.boot]
		ack.Rejected = append(ack.Rejected, r.Rejection)
		acks[r.boot] = ack
	}
	in.count(stored, len(p.messages))
	for boot, ack := range acks {
		in.answer(p, boot, ack)
	}
}

// answer sends an acknowledgement. An empty one answers a question for the time.
func (in *Ingester) answer(p *parcel, boot string, ack wire.Ack) {
	ack.Version, ack.Device, ack.Boot = wire.Version, p.device.ID, boot
	ack.Time, ack.ReadsPacked = in.Now().UTC().Truncate(time.Millisecond), true
	payload, err := wire.Encode(ack)
	if err != nil {
		in.Log.Error("cannot write an acknowledgement", "device", p.device.ID, "error", err)
		return
	}
	topic := wire.AckTopic(p.device.ID)
	in.Send(topic, wire.Sign(payload, topic, p.key))
}
