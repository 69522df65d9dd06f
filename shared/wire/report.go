package wire

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
)

// Attach adds a health and a signal, either of which may be nil, to a [Data]
// from [Encode] that has neither. It always gives a payload to send: what is
// invalid or does not fit is left off, and the error says so.
func Attach(payload []byte, health *Health, signal *Signal) ([]byte, error) {
	payload, healthErr := attach(payload, "health", health)
	payload, signalErr := attach(payload, "signal", signal)
	return payload, errors.Join(healthErr, signalErr)
}

func attach[R Message](payload []byte, name string, report *R) ([]byte, error) {
	if report == nil {
		return payload, nil
	}
	member, err := Encode(*report)
	if err != nil {
		return payload, fmt.Errorf("%s: %w", name, err)
	}
	longer := fmt.Appendf(nil, `%s,%q:%s}`, bytes.TrimSuffix(payload, []byte("}")), name, member)
	if err := checkSize(len(longer) + signatureBytes); err != nil {
		return payload, fmt.Errorf("%s: %w", name, err)
	}
	return longer, nil
}

// unmarshalData reads the health and the signal apart, so that no fault in them can cost a reading.
func unmarshalData(payload []byte, data *Data) error {
	parts := struct {
		*Data
		Health json.RawMessage `json:"health"`
		Signal json.RawMessage `json:"signal"`
		Packed []byte          `json:"packed"`
	}{Data: data}
	err := json.Unmarshal(payload, &parts)
	if err == nil && parts.Packed != nil {
		err = data.unpack(parts.Packed)
	}
	var healthErr, signalErr error
	data.Health, healthErr = readReport[Health]("health", parts.Health)
	data.Signal, signalErr = readReport[Signal]("signal", parts.Signal)
	data.ReportFault = errors.Join(healthErr, signalErr)
	return err
}

func readReport[R Message](name string, member json.RawMessage) (*R, error) {
	if member == nil {
		return nil, nil
	}
	var report *R
	err := json.Unmarshal(member, &report)
	if err == nil && report != nil {
		err = (*report).Validate()
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return report, nil
}
