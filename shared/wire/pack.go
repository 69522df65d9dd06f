package wire

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"time"
)

const (
	packedNumbers = 9
	packedWords   = 3
	// The optional values of a packed reading are whole thousandths.
	packedSteps = 1000
)

// row is a reading as it is packed. What changes most often comes first, so that a mask of changes is mostly one byte.
type row struct {
	// numbers are the optional values, each 0 if it is left out or else its thousandths plus 1; then track, time_s and the time in ms.
	numbers [packedNumbers]int64
	words   [packedWords]string
}

func (r *Reading) optionals() [6]**float64 {
	return [...]**float64{&r.HRBPM, &r.HRConfidence, &r.RRPerMin, &r.PauseS, &r.RangeM, &r.AutoHRBPM}
}

func rowOf(r Reading) (_ row, exact bool) {
	packed := row{words: [...]string{string(r.State), string(r.Reason), string(r.Method)}}
	packed.numbers[6], packed.numbers[7], packed.numbers[8] = int64(r.Track), r.TimeS, r.Time.UnixMilli()
	exact = r.Time.Equal(time.UnixMilli(r.Time.UnixMilli()))
	for i, value := range r.optionals() {
		if *value != nil {
			steps := math.Round(**value * packedSteps)
			packed.numbers[i], exact = int64(steps)+1, exact && steps/packedSteps == **value
		}
	}
	return packed, exact
}

func (p row) reading() Reading {
	r := Reading{
		Track: int(p.numbers[6]), TimeS: p.numbers[7], Time: time.UnixMilli(p.numbers[8]).UTC(),
		State: State(p.words[0]), Reason: Reason(p.words[1]), Method: Method(p.words[2]),
	}
	for i, value := range r.optionals() {
		if p.numbers[i] != 0 {
			*value = new(float64(p.numbers[i]-1) / packedSteps)
		}
	}
	return r
}

// aSecondLater is what the next row is expected to be.
func (p row) aSecondLater() row {
	p.numbers[7]++
	p.numbers[8] += 1000
	return p
}

func (p row) appendTo(packed []byte, expected row) []byte {
	var mask uint64
	var changes []byte
	for i, number := range p.numbers {
		if number != expected.numbers[i] {
			mask |= 1 << i
			changes = binary.AppendVarint(changes, number-expected.numbers[i])
		}
	}
	for i, word := range p.words {
		if word != expected.words[i] {
			mask |= 1 << (packedNumbers + i)
			changes = append(append(changes, byte(len(word))), word...)
		}
	}
	return append(binary.AppendUvarint(packed, mask), changes...)
}

// change is the inverse of appendTo, on the row that was expected.
func (p *row) change(packed *bytes.Reader) error {
	mask, err := binary.ReadUvarint(packed)
	if mask>>(packedNumbers+packedWords) != 0 {
		return errors.New("it names a field that this program does not know")
	}
	for i := 0; i < packedNumbers && err == nil; i++ {
		if mask&(1<<i) != 0 {
			var difference int64
			difference, err = binary.ReadVarint(packed)
			p.numbers[i] += difference
		}
	}
	for i := 0; i < packedWords && err == nil; i++ {
		if mask&(1<<(packedNumbers+i)) != 0 {
			p.words[i], err = readWord(packed)
		}
	}
	return err
}

func readWord(packed *bytes.Reader) (string, error) {
	length, err := packed.ReadByte()
	if err != nil {
		return "", err
	}
	word := make([]byte, length)
	_, err = io.ReadFull(packed, word)
	return string(word), err
}

// Pack is [Encode] with the readings in a few bytes each, which [Decode] expands. Readings
// that would not come back exactly stay plain. Send it only after an [Ack] with ReadsPacked.
//
// The seq is packed too, so a cloud that cannot read the readings cannot acknowledge them either.
func Pack(data Data) ([]byte, error) {
	plain, err := Encode(data)
	if err != nil || len(data.Readings) == 0 {
		return plain, err
	}
	packed := binary.AppendUvarint(nil, data.Seq)
	var previous row
	for _, reading := range data.Readings {
		next, exact := rowOf(reading)
		if !exact {
			return plain, nil
		}
		packed, previous = next.appendTo(packed, previous.aSecondLater()), next
	}
	data.Readings = nil
	return json.Marshal(struct {
		Data
		HidesSeq uint64 `json:"seq,omitempty"`
		Packed   []byte `json:"packed"`
	}{Data: data, Packed: packed})
}

func (d *Data) unpack(packed []byte) (err error) {
	if d.Seq != 0 || d.Readings != nil {
		return errors.New("packed takes the place of seq and readings; give one or the other")
	}
	rest := bytes.NewReader(packed)
	seq, err := binary.ReadUvarint(rest)
	if err != nil {
		return fmt.Errorf("packed has no seq: %w", err)
	}
	d.Seq = seq
	for current := (row{}); rest.Len() > 0; {
		if len(d.Readings) == MaxReadings {
			return fmt.Errorf("packed has more than %d readings; split the message", MaxReadings)
		}
		current = current.aSecondLater()
		if err := current.change(rest); err != nil {
			return fmt.Errorf("packed reading %d: %w", len(d.Readings), err)
		}
		d.Readings = append(d.Readings, current.reading())
	}
	return nil
}
