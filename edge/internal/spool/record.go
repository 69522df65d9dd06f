package spool

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io"
	"io/fs"
	"os"
	"syscall"
)

// A record names and checks itself, so it can be found in a file of which nothing else is left:
//
//	magic, 4 bytes; kind, 1; stream number, 8; seq, 8; the body's length, 4; the body; a CRC-32 of all that, 4
//
// Numbers are big-endian. Bodies are JSON, which never holds the magic.
const (
	recordMagic = "\xfaRP\x02"
	headerBytes = 25
	checkBytes  = 4
	// maxRecordBytes holds the state with all the streams that there may be.
	maxRecordBytes = 4 << 20
)

type recordKind byte

const (
	// kindMessage is an unsigned wire.Data without its phase, and kindProvisional one whose times are yet to be shifted.
	kindMessage     recordKind = 'M'
	kindProvisional recordKind = 'T'
	// kindPhase is a message's phase, as an array.
	kindPhase recordKind = 'P'
	// kindState has the number of its commit in place of a seq.
	kindState recordKind = 'S'
)

// key names a message within the spool.
type key struct{ stream, seq uint64 }

func (k key) bytes() []byte {
	return binary.BigEndian.AppendUint64(binary.BigEndian.AppendUint64(nil, k.stream), k.seq)
}

func keyOf(text []byte) key {
	return key{binary.BigEndian.Uint64(text), binary.BigEndian.Uint64(text[8:])}
}

type record struct {
	kind recordKind
	key
	body []byte
}

func (r record) bytes() []byte {
	text := append(make([]byte, 0, headerBytes+len(r.body)+checkBytes), recordMagic...)
	text = append(append(text, byte(r.kind)), r.key.bytes()...)
	text = append(binary.BigEndian.AppendUint32(text, uint32(len(r.body))), r.body...)
	return binary.BigEndian.AppendUint32(text, crc32.ChecksumIEEE(text))
}

// recordLength reads a header, and gives 0 if it is none.
func recordLength(header []byte) int {
	if len(header) < headerBytes || string(header[:len(recordMagic)]) != recordMagic {
		return 0
	}
	if length := binary.BigEndian.Uint32(header[headerBytes-4:]); length <= maxRecordBytes-headerBytes-checkBytes {
		return headerBytes + int(length) + checkBytes
	}
	return 0
}

// parseRecord shares its body with the text.
func parseRecord(text []byte) (_ record, whole bool) {
	end := len(text) - checkBytes
	if end < headerBytes || recordLength(text) != len(text) || crc32.ChecksumIEEE(text[:end]) != binary.BigEndian.Uint32(text[end:]) {
		return record{}, false
	}
	return record{recordKind(text[len(recordMagic)]), keyOf(text[len(recordMagic)+1:]), text[headerBytes:end]}, true
}

// scanFile shows every whole record of a file, whatever lies between them. A missing file has none. A body lasts only for its visit.
func scanFile(path string, visit func(record) error) error {
	file, err := os.Open(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if err != nil {
		return err
	}
	defer func() { _ = file.Close() }() // only read
	info, err := file.Stat()
	if err != nil {
		return err
	}
	reader := bufio.NewReaderSize(io.LimitReader(pastBadBlocks{file}, info.Size()), int(min(info.Size(), maxRecordBytes)))
	for {
		if _, err := reader.ReadSlice(recordMagic[0]); errors.Is(err, bufio.ErrBufferFull) {
			continue
		} else if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		_ = reader.UnreadByte() // one has just been read
		header, _ := reader.Peek(headerBytes)
		text, _ := reader.Peek(recordLength(header)) // a short one is not whole
		found, whole := parseRecord(text)
		if !whole {
			text = text[:0]
		} else if err := visit(found); err != nil {
			return err
		}
		_, _ = reader.Discard(max(1, len(text))) // they are in the buffer
	}
}

// pastBadBlocks reads zeros where the disk cannot be read.
type pastBadBlocks struct{ file *os.File }

func (p pastBadBlocks) Read(into []byte) (int, error) {
	count, err := p.file.Read(into)
	if !errors.Is(err, syscall.EIO) {
		return count, err
	}
	count = copy(into, bytes.Repeat([]byte{0}, 4096))
	_, err = p.file.Seek(int64(count), io.SeekCurrent)
	return count, err
}
