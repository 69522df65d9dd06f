package dca1000

import (
	"bufio"
	"bytes"
	"testing"
	"time"
)

// PacketHeader is what a file says of a data packet.
type PacketHeader struct {
	Sequence uint32
	Offset   int64
	Bytes    int
	Arrived  time.Time
}

// PacketsOf lists the data packets of a file, up to its end or its first fault.
func PacketsOf(t *testing.T, content []byte) (headers []PacketHeader) {
	t.Helper()
	file, err := openPackets(bufio.NewReaderSize(bytes.NewReader(content), bufferBytes))
	if err != nil {
		t.Fatal(err)
	}
	for p, err := file.nextPacket(); err == nil; p, err = file.nextPacket() {
		headers = append(headers, PacketHeader{p.sequence, p.offset, len(p.payload), p.arrived})
	}
	return headers
}
