package recording

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"os"

	"github.com/farpulse/farpulse/edge/internal/radar/recording/hexlog"
)

// headBytes are looked at to recognise a format.
const headBytes = 64 << 10

// input is a file on its way to the reader of its format.
type input struct {
	file    *os.File
	regular bool
	counted *countingReader
	bytes   *bufio.Reader
	options Options

	// These are known once it is open.
	format       string
	config       string
	hex          *hexlog.Reader
	skippedBytes int64
	notes        []string
}

func newInput(file *os.File, options Options) (*input, error) {
	info, err := file.Stat()
	if err != nil {
		return nil, err
	}
	if info.IsDir() {
		return nil, errors.New("this is a directory; name one recording inside it")
	}
	counted := &countingReader{reader: file, size: info.Size()}
	return &input{file: file, regular: info.Mode().IsRegular(), counted: counted, bytes: bufio.NewReaderSize(counted, headBytes), options: options}, nil
}

// peek gives up to size bytes from the file's start, and leaves them to be read.
func (in *input) peek(size int) ([]byte, error) {
	if in.regular {
		size = int(min(int64(size), max(in.counted.size, headBytes)))
	}
	in.bytes = bufio.NewReaderSize(in.bytes, size)
	start, err := in.bytes.Peek(size)
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return start, err
}

// asText gives the start of a file as UTF-8; nil if it is not text.
func asText(start []byte) []byte {
	decoder := textEncoding(start)
	if decoder == nil {
		return nil
	}
	text, _ := decoder.Bytes(start) // what cannot be decoded is replaced
	return text
}

// text gives the whole file as UTF-8. It must be text.
func (in *input) text(head []byte) io.Reader { return textEncoding(head).Reader(in.bytes) }

// asHex gives the bytes that a text spells.
func asHex(text []byte) []byte {
	decoded, _ := io.ReadAll(io.LimitReader(hexlog.NewReader(bytes.NewReader(text), text), searchBytes)) // memory cannot fail to be read
	return decoded
}

type countingReader struct {
	reader     io.Reader
	read, size int64
}

func (c *countingReader) Read(buffer []byte) (int, error) {
	n, err := c.reader.Read(buffer)
	c.read += int64(n)
	return n, err
}

func (c *countingReader) progress() float64 {
	if c.size == 0 {
		return 0
	}
	return min(1, float64(c.read)/float64(c.size))
}
