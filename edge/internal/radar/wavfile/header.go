package wavfile

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
)

// Limits of a file.
const (
	MaxChannels = 64
	// MaxChunks may stand before the samples.
	MaxChunks = 1000
)

const (
	riffHeaderBytes, chunkHeaderBytes = 12, 8
	// An extensible format chunk gives the real encoding at this offset.
	subFormatAt = 24

	encodingPCM, encodingFloat, encodingExtensible = 1, 3, 0xFFFE
)

var errCutHeader = errors.New("the WAV file ends before its samples begin; copy or record it again")

// header is all that stands before the samples.
type header struct {
	encoding              uint16
	channels, sampleBytes int
	rateHz                float64
	// dataBytes is what the file claims; a recorder that was killed or wrote to a pipe leaves it wrong.
	dataBytes int64
	// chunksFollow means that the file claims to go on after the samples.
	chunksFollow bool
}

func readHeader(input *bufio.Reader) (header, error) {
	var riff [riffHeaderBytes]byte
	if _, err := io.ReadFull(input, riff[:]); err != nil || !Recognise(riff[:]) {
		return header{}, errors.New("this is not a WAV file; export the recording as one")
	}
	if string(riff[:4]) == "RIFX" {
		return header{}, errors.New("this WAV file is big-endian (RIFX), which is not read; export it as an ordinary WAV file")
	}
	var h header
	left, longDataBytes := int64(binary.LittleEndian.Uint32(riff[4:]))-4, int64(-1)
	for range MaxChunks {
		var chunk [chunkHeaderBytes]byte
		if _, err := io.ReadFull(input, chunk[:]); err != nil {
			return header{}, errCutHeader
		}
		size := int64(binary.LittleEndian.Uint32(chunk[4:]))
		left -= chunkHeaderBytes + size + size&1
		// A short read shows as a short body.
		body, _ := input.Peek(int(min(size, 64)))
		switch id := string(chunk[:4]); {
		case id == "fmt ":
			if err := h.parseFormat(body); err != nil {
				return header{}, err
			}
		case id == "ds64" && len(body) >= 16:
			longDataBytes = int64(binary.LittleEndian.Uint64(body[8:]))
		case id == "data" && h.channels == 0:
			return header{}, errors.New("the WAV file has no format chunk before its samples; export it again")
		case id == "data":
			h.dataBytes, h.chunksFollow = size, left > 0
			if longDataBytes >= 0 {
				h.dataBytes, h.chunksFollow = longDataBytes, true
			}
			return h, nil
		}
		if err := skipChunk(input, size); err != nil {
			return header{}, errCutHeader
		}
	}
	return header{}, fmt.Errorf("the WAV file has over %d chunks before its samples; export it again", MaxChunks)
}

func skipChunk(input *bufio.Reader, size int64) error {
	if _, err := io.CopyN(io.Discard, input, size); err != nil {
		return err
	}
	// Some writers forget the byte that pads a chunk of odd size.
	if next, err := input.Peek(4); size&1 == 1 && err == nil && !isChunkID(next) {
		_, err = input.Discard(1)
		return err
	}
	return nil
}

func isChunkID(id []byte) bool {
	for _, letter := range id {
		if letter < ' ' || letter > '~' {
			return false
		}
	}
	return id[0] != ' '
}

func (h *header) parseFormat(body []byte) error {
	if len(body) < 16 {
		return errCutHeader
	}
	word := func(at int) int { return int(binary.LittleEndian.Uint16(body[at:])) }
	h.encoding, h.channels, h.rateHz = uint16(word(0)), word(2), float64(binary.LittleEndian.Uint32(body[4:]))
	if h.encoding == encodingExtensible && len(body) >= subFormatAt+2 {
		h.encoding = uint16(word(subFormatAt))
	}
	if h.channels == 1 {
		return errors.New("the WAV file is mono, and one channel cannot tell breathing in from breathing out, so rates could come out doubled; " +
			"record the radar's I on the left channel and its Q on the right")
	}
	if h.channels == 0 || h.channels > MaxChannels || h.rateHz == 0 {
		return fmt.Errorf("the WAV file claims %d channels at %g Hz; export it again with I and Q as 2 channels", h.channels, h.rateHz)
	}
	// Samples fill their containers from the top, so the block's size counts and the bits do not.
	h.sampleBytes = word(12) / h.channels
	isPCM := h.encoding == encodingPCM && h.sampleBytes >= 1 && h.sampleBytes <= 4
	isFloat := h.encoding == encodingFloat && (h.sampleBytes == 4 || h.sampleBytes == 8)
	if !isPCM && !isFloat || word(12)%h.channels != 0 || word(14) > 8*h.sampleBytes {
		return fmt.Errorf("the WAV file's encoding (%#04x, %d bits) is not read; export it as PCM of 8 to 32 bits, or as float", h.encoding, word(14))
	}
	return nil
}

func (h header) blockBytes() int { return h.channels * h.sampleBytes }

// sample gives a channel's value, with full scale as 1.
func (h header) sample(block []byte, channel int) float64 {
	raw := block[channel*h.sampleBytes:][:h.sampleBytes]
	switch {
	case h.encoding == encodingFloat && len(raw) == 4:
		return float64(math.Float32frombits(binary.LittleEndian.Uint32(raw)))
	case h.encoding == encodingFloat:
		return math.Float64frombits(binary.LittleEndian.Uint64(raw))
	case len(raw) == 1:
		return (float64(raw[0]) - 128) / 128
	}
	var value uint32
	for _, b := range raw {
		value = value>>8 | uint32(b)<<24
	}
	return float64(int32(value)) / (1 << 31)
}

func (h header) String() string {
	encoding := "PCM"
	if h.encoding == encodingFloat {
		encoding = "float"
	}
	return fmt.Sprintf("I and Q as %d-bit %s at %g Hz", 8*h.sampleBytes, encoding, h.rateHz)
}
