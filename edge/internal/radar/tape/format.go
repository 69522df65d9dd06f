// Package tape saves all that a live source gave, and gives it back exactly.
//
// A tape is the magic, a version byte, and records. Each record is the length of
// its body, the body, and the CRC-32 of both. docs/radars.md gives the bodies.
package tape

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"errors"
	"hash/crc32"
	"math"
	"slices"

	"github.com/farpulse/farpulse/edge/internal/radar"
	"github.com/farpulse/farpulse/shared/wire"
)

// Format is a tape's name among the formats of recordings.
const Format = "farpulse-tape"

const (
	// As in PNG, the first byte and the line ends show a file that was taken for text.
	magic   = "\x89FPTAPE\r\n"
	version = 1

	wordBytes    = 4
	maxBodyBytes = 2 << 20
)

// The types of record.
const (
	typeTick = iota + 1
	typeConnected
	typeFault
	typeFrame
)

// The flags of a frame record.
const (
	flagClaimOnly = 1 << iota
	flagHR
	flagRR
	flagRange
)

var errMalformed = errors.New("malformed")

// Recognise tells a tape by its magic.
func Recognise(head []byte) bool { return bytes.HasPrefix(head, []byte(magic)) }

// connection is a Description as it is stored, so that the Go names are free to change.
type connection struct {
	Format     string     `json:"format"`
	Layout     string     `json:"layout"`
	Notes      []string   `json:"notes,omitempty"`
	Kind       radar.Kind `json:"kind"`
	RateHz     float64    `json:"rate_hz"`
	CarrierGHz float64    `json:"carrier_ghz"`
	Samples    int        `json:"samples"`
	Antennas   int        `json:"antennas"`
	BinM       float64    `json:"bin_m"`
	FirstBinM  float64    `json:"first_bin_m"`
}

func appendRecord(out []byte, frame *radar.Frame) ([]byte, error) {
	start := len(out)
	out = append(out, make([]byte, wordBytes)...)
	switch event := frame.Event; {
	case event == nil:
		out = appendFrame(appendFloat(append(out, typeFrame), frame.TimeS), frame)
	case event.Connected != nil:
		d, p := event.Connected, event.Connected.Profile
		text, err := json.Marshal(connection{d.Format, d.Layout, d.Notes, p.Kind, p.FrameRateHz, p.CarrierGHz, p.Samples, p.Antennas, p.BinM, p.FirstBinM})
		if err != nil {
			return out[:start], err
		}
		out = append(appendFloat(append(out, typeConnected), frame.TimeS), text...)
	case event.Fault != "":
		out = append(appendFloat(append(out, typeFault), frame.TimeS), event.Fault...)
	default:
		out = appendFloat(append(out, typeTick), frame.TimeS)
	}
	binary.LittleEndian.PutUint32(out[start:], uint32(len(out)-start-wordBytes))
	return binary.LittleEndian.AppendUint32(out, crc32.ChecksumIEEE(out[start:])), nil
}

func appendFloat(out []byte, value float64) []byte {
	return binary.LittleEndian.AppendUint64(out, math.Float64bits(value))
}

func stated(claim *radar.Claim) [3]*radar.Stated {
	return [3]*radar.Stated{&claim.HRBPM, &claim.RRPerMin, &claim.RangeM}
}

func appendFrame(out []byte, frame *radar.Frame) []byte {
	flagsAt := len(out)
	out = append(out, 0, byte(frame.Claim.Presence))
	for i, value := range stated(&frame.Claim) {
		if value.Said {
			out[flagsAt] |= flagHR << i
			out = appendFloat(out, value.Value)
		}
	}
	var samples []float64
	switch {
	case frame.ClaimOnly:
		out[flagsAt] |= flagClaimOnly
	case len(frame.IQ) > 0:
		samples = make([]float64, 0, 2*len(frame.IQ))
		for _, value := range frame.IQ {
			samples = append(samples, real(value), imag(value))
		}
	case len(frame.RF) > 0:
		samples = frame.RF
	default:
		samples = []float64{frame.DisplacementMM}
	}
	return appendSeries(appendSeries(out, frame.Claim.Wave), samples)
}

// appendSeries uses the narrowest of int16, float32 and float64 that loses no bit.
func appendSeries(out []byte, values []float64) []byte {
	survives := func(narrow func(float64) float64) bool {
		return !slices.ContainsFunc(values, func(v float64) bool { return math.Float64bits(narrow(v)) != math.Float64bits(v) })
	}
	width := byte(8)
	if survives(func(v float64) float64 { return float64(int16(v)) }) {
		width = 2
	} else if survives(func(v float64) float64 { return float64(float32(v)) }) {
		width = 4
	}
	out = binary.LittleEndian.AppendUint32(append(out, width), uint32(len(values)))
	for _, value := range values {
		switch width {
		case 2:
			out = binary.LittleEndian.AppendUint16(out, uint16(int16(value)))
		case 4:
			out = binary.LittleEndian.AppendUint32(out, math.Float32bits(float32(value)))
		default:
			out = appendFloat(out, value)
		}
	}
	return out
}

// cursor reads a body. Past its end it gives zeros, and remembers.
type cursor struct {
	rest  []byte
	short bool
}

func (c *cursor) take(count int) []byte {
	if len(c.rest) < count {
		c.rest, c.short = make([]byte, count), true
	}
	taken := c.rest[:count]
	c.rest = c.rest[count:]
	return taken
}

func (c *cursor) float() float64 { return math.Float64frombits(binary.LittleEndian.Uint64(c.take(8))) }

func (c *cursor) series() (values []float64) {
	width, count := c.take(1)[0], binary.LittleEndian.Uint32(c.take(wordBytes))
	if width != 2 && width != 4 && width != 8 || uint64(count)*uint64(width) > uint64(len(c.rest)) {
		c.short = true
		return nil
	}
	values = slices.Grow(values, int(count))
	for range count {
		switch width {
		case 2:
			values = append(values, float64(int16(binary.LittleEndian.Uint16(c.take(2)))))
		case 4:
			values = append(values, float64(math.Float32frombits(binary.LittleEndian.Uint32(c.take(4)))))
		default:
			values = append(values, c.float())
		}
	}
	return values
}

// decode reads a body. A frame's samples take their meaning from the kind of the connection.
func decode(body []byte, kind radar.Kind, frame *radar.Frame) error {
	c := &cursor{rest: body}
	recordType := c.take(1)[0]
	*frame = radar.Frame{TimeS: c.float(), IQ: frame.IQ[:0]}
	switch recordType {
	case typeTick:
		frame.Event = &radar.Event{}
	case typeFault:
		frame.Event = &radar.Event{Fault: wire.Reason(c.take(len(c.rest)))}
	case typeConnected:
		var s connection
		if json.Unmarshal(c.take(len(c.rest)), &s) != nil {
			return errMalformed
		}
		frame.Event = &radar.Event{Connected: &radar.Description{Format: s.Format, Layout: s.Layout, Notes: s.Notes, Profile: radar.Profile{
			Kind: s.Kind, FrameRateHz: s.RateHz, CarrierGHz: s.CarrierGHz, Samples: s.Samples, Antennas: s.Antennas, BinM: s.BinM, FirstBinM: s.FirstBinM,
		}}}
	case typeFrame:
		decodeFrame(c, kind, frame)
	default:
		return errMalformed
	}
	if c.short || len(c.rest) > 0 {
		return errMalformed
	}
	return nil
}

func decodeFrame(c *cursor, kind radar.Kind, frame *radar.Frame) {
	flags := c.take(1)[0]
	frame.ClaimOnly, frame.Claim.Presence = flags&flagClaimOnly != 0, radar.Presence(c.take(1)[0])
	for i, value := range stated(&frame.Claim) {
		if flags&(flagHR<<i) != 0 {
			*value = radar.State(c.float())
		}
	}
	frame.Claim.Wave = c.series()
	switch samples := c.series(); {
	case frame.ClaimOnly:
	case kind == radar.KindUWBRF:
		frame.RF = samples
	case kind == radar.KindDisplacement && len(samples) == 1:
		frame.DisplacementMM = samples[0]
	case kind == radar.KindDisplacement || len(samples)%2 != 0:
		c.short = true
	default:
		for pair := range slices.Chunk(samples, 2) {
			frame.IQ = append(frame.IQ, complex(pair[0], pair[1]))
		}
	}
}
