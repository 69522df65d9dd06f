package xethru

import (
	"bytes"
	"encoding/binary"
	"strings"

	"github.com/farpulse/farpulse/edge/internal/radar/uart"
)

// A normal frame is a start flag, the body, an XOR of both, and an end flag,
// with an escape before any flag inside. A bulk frame is a marker, the body's
// length, a spare byte and the body: it has no checksum.
const (
	flagStart, flagEnd, flagEscape = 0x7D, 0x7E, 0x7F

	bulkMarker     = "\x7C\x7C\x7C\x7C"
	bulkHeaderSize = 9

	// Older firmware sends baseband in normal frames.
	maxNormalBody = 2048
	maxBulkBody   = 32 + 4*maxValues
)

// frameStarts are bytes that no run of samples holds by chance. A bulk frame
// that has lost bytes takes in the start of the next frame, and shows it so.
var frameStarts = []string{bulkMarker, "\x7D\x50\x26\xFE", "\x7D\x50\x6C\xA1", "\x7D\x50\x02\x01", "\x7D\x10\x6D\x7E"}

func match(window []byte) (int, uart.Verdict) {
	switch window[0] {
	case flagStart:
		return matchNormal(window)
	case bulkMarker[0]:
		return matchBulk(window)
	}
	return 1, uart.Stray
}

func matchNormal(window []byte) (int, uart.Verdict) {
	if len(window) >= 2 && !isResponse(window[1]) {
		return 1, uart.Stray
	}
	sum, length := byte(flagStart), 0
	for i := 1; i < len(window); i++ {
		switch {
		case window[i] == flagEnd && sum == 0 && length >= 2:
			return i + 1, uart.Intact
		case window[i] == flagEnd:
			return i + 1, uart.Damaged
		case window[i] == flagStart, length > maxNormalBody:
			return i, uart.Damaged
		case window[i] == flagEscape:
			if i++; i == len(window) {
				return i, uart.Short
			}
		}
		sum, length = sum^window[i], length+1
	}
	return len(window), uart.Short
}

func matchBulk(window []byte) (int, uart.Verdict) {
	if start := min(len(window), len(bulkMarker)); string(window[:start]) != bulkMarker[:start] {
		return 1, uart.Stray
	}
	if len(window) <= bulkHeaderSize {
		return bulkHeaderSize, uart.Short
	}
	length := binary.LittleEndian.Uint32(window[len(bulkMarker):])
	if length == 0 || length > maxBulkBody || !isResponse(window[bulkHeaderSize]) {
		return bulkHeaderSize, uart.Damaged
	}
	size := bulkHeaderSize + int(length)
	verdict := judgeBody(window[bulkHeaderSize:], int(length))
	if verdict == uart.Intact || verdict == uart.Doubtful {
		if _, isSweep, ok := splitSweep(window[bulkHeaderSize:size]); isSweep && !ok {
			return size, uart.Damaged
		}
	}
	return size, verdict
}

// judgeBody looks for another frame that starts inside a body, be it on its last byte.
func judgeBody(window []byte, length int) uart.Verdict {
	verdict := uart.Intact
	for _, start := range frameStarts {
		if bytes.Contains(window[:min(len(window), length+len(start)-1)], []byte(start)) {
			return uart.Damaged
		}
		for at := max(0, len(window)-len(start)+1); at < min(length, len(window)); at++ {
			if strings.HasPrefix(start, string(window[at:])) {
				verdict = uart.Doubtful
			}
		}
	}
	if len(window) < length {
		return uart.Short
	}
	return verdict
}

// bodyOf unpacks an intact frame, into scratch if it must.
func bodyOf(frame []byte, scratch *[]byte) []byte {
	if frame[0] != flagStart {
		return frame[bulkHeaderSize:]
	}
	body := (*scratch)[:0]
	for i := 1; i < len(frame)-1; i++ {
		if frame[i] == flagEscape {
			i++
		}
		body = append(body, frame[i])
	}
	*scratch = body
	return body[:len(body)-1]
}

func pack(body []byte) []byte {
	frame, sum := []byte{flagStart}, byte(flagStart)
	add := func(b byte) {
		if b == flagStart || b == flagEnd || b == flagEscape {
			frame = append(frame, flagEscape)
		}
		frame = append(frame, b)
	}
	for _, b := range body {
		sum ^= b
		add(b)
	}
	add(sum)
	return append(frame, flagEnd)
}
