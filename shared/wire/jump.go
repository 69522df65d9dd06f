package wire

import "encoding/json"

// Jump marks a message that an edge sends ahead of its backlog. The rules must not wait for the messages before it.
type Jump struct {
	// Rules is the edge's own State, of the package rules, just before the message's first reading.
	// With it the cloud knows at once of a condition that began in the backlog.
	Rules json.RawMessage `json:"rules,omitempty"`
}

// Validate accepts every jump: a receiver does without rules that it cannot read.
func (Jump) Validate() error { return nil }

// AttachJump adds a jump to a [Data] from [Encode] or [Pack]. Beside an error it gives the payload as it was.
func AttachJump(payload []byte, jump *Jump) ([]byte, error) { return attach(payload, "jump", jump) }
