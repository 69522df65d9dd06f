package matfile

import (
	"encoding/binary"
	"errors"
	"regexp"
)

const (
	headerBytes         = 128
	version5, version73 = 0x0100, 0x0200
	version4HeaderBytes = 20
)

var version4Name = regexp.MustCompile(`^[A-Za-z]\w*\x00$`)

var errNotMAT = errors.New("this is not a MAT file; save it from MATLAB with save(file, '-v7')")

// Recognise tells whether a file starts as a MAT file, of any version: [Open] explains those that it cannot read.
func Recognise(head []byte) bool {
	_, err := parseHeader(head)
	return !errors.Is(err, errNotMAT)
}

func parseHeader(head []byte) (binary.ByteOrder, error) {
	for _, order := range []binary.ByteOrder{binary.LittleEndian, binary.BigEndian} {
		if isVersion4(head, order) {
			return nil, errors.New("this MAT file is of version 4, which is not read; load it and save it with save(file, '-v7')")
		}
		if len(head) < headerBytes || order.Uint16(head[126:]) != 'M'<<8|'I' {
			continue
		}
		switch order.Uint16(head[124:]) {
		case version5:
			return order, nil
		case version73:
			return nil, errors.New("this MAT file is of version 7.3 (HDF5), which is not read; load it and save it with save(file, '-v7'), or as .npy")
		}
	}
	return nil, errNotMAT
}

// isVersion4 looks for the five numbers and the name that start a variable, since that version has no signature.
func isVersion4(head []byte, order binary.ByteOrder) bool {
	if len(head) < version4HeaderBytes {
		return false
	}
	// The decimal digits of kind are the byte order, 0, the type of number and the type of matrix.
	kind, imaginary, nameBytes := order.Uint32(head), order.Uint32(head[12:]), order.Uint32(head[16:])
	if order == binary.BigEndian {
		kind -= 1000
	}
	name := head[version4HeaderBytes:]
	return kind/10 <= 5 && kind%10 <= 2 && imaginary <= 1 && nameBytes <= uint32(min(len(name), 64)) && version4Name.Match(name[:nameBytes])
}
