package dcatest

import (
	"encoding/binary"
	"slices"
)

// PayloadBytes is what a full data packet holds.
const PayloadBytes = 1456

// Reply encodes the card's answer to a command.
func Reply(code, status uint16) []byte {
	return []byte{0x5A, 0xA5, byte(code), byte(code >> 8), byte(status), byte(status >> 8), 0xAA, 0xEE}
}

// Packets cuts raw samples into the card's datagrams.
func Packets(raw []byte) (packets [][]byte) {
	for payload := range slices.Chunk(raw, PayloadBytes) {
		header := binary.LittleEndian.AppendUint32(nil, uint32(len(packets)+1))
		header = binary.LittleEndian.AppendUint64(header, uint64(len(packets))*PayloadBytes)
		packets = append(packets, append(header[:10], payload...))
	}
	return packets
}

// Packetised gives the .bin that TI's recorder makes of datagrams when it keeps their headers.
func Packetised(packets [][]byte) (file []byte) {
	for _, packet := range packets {
		file = binary.LittleEndian.AppendUint32(append(file, packet[:4]...), uint32(len(packet)-10))
		file = append(file, packet[4:]...)
	}
	return file
}
