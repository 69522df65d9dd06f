package matfile

import (
	"encoding/binary"
	"errors"
	"io"
	"math"
)

// dataType is the type in an element's tag.
type dataType uint32

const (
	typeInt8       dataType = 1
	typeUint8      dataType = 2
	typeInt16      dataType = 3
	typeUint16     dataType = 4
	typeInt32      dataType = 5
	typeUint32     dataType = 6
	typeSingle     dataType = 7
	typeDouble     dataType = 9
	typeInt64      dataType = 12
	typeUint64     dataType = 13
	typeMatrix     dataType = 14
	typeCompressed dataType = 15
)

const (
	tagBytes = 8
	// maxFieldBytes bounds a variable's flags, shape and name.
	maxFieldBytes = 1024
)

var errMalformed = errors.New("its layout is not that of a MAT 5 variable")

// width is the bytes of one number; 0 for a type that is no number.
func (t dataType) width() int64 {
	switch t {
	case typeInt8, typeUint8:
		return 1
	case typeInt16, typeUint16:
		return 2
	case typeInt32, typeUint32, typeSingle:
		return 4
	case typeInt64, typeUint64, typeDouble:
		return 8
	}
	return 0
}

func (t dataType) number(raw []byte, order binary.ByteOrder) float64 {
	switch t {
	case typeInt8:
		return float64(int8(raw[0]))
	case typeUint8:
		return float64(raw[0])
	case typeInt16:
		return float64(int16(order.Uint16(raw)))
	case typeUint16:
		return float64(order.Uint16(raw))
	case typeInt32:
		return float64(int32(order.Uint32(raw)))
	case typeUint32:
		return float64(order.Uint32(raw))
	case typeInt64:
		return float64(int64(order.Uint64(raw)))
	case typeUint64:
		return float64(order.Uint64(raw))
	case typeSingle:
		return float64(math.Float32frombits(order.Uint32(raw)))
	}
	return math.Float64frombits(order.Uint64(raw))
}

// element says where the data behind a tag lie, and where the next tag does.
type element struct {
	kind             dataType
	start, size, end int64
}

// parseTag reads the tag that lies at an offset.
func parseTag(tag []byte, offset int64, order binary.ByteOrder) (element, error) {
	first := order.Uint32(tag)
	// Up to four bytes of data may share the tag's eight, with their count in the type's upper half.
	if size := int64(first >> 16); size > 4 {
		return element{}, errMalformed
	} else if size > 0 {
		return element{kind: dataType(first & 0xFFFF), start: offset + 4, size: size, end: offset + tagBytes}, nil
	}
	e := element{kind: dataType(first), start: offset + tagBytes, size: int64(order.Uint32(tag[4:]))}
	e.end = e.start + e.size
	if e.kind != typeCompressed {
		e.end += -e.size & 7
	}
	return e, nil
}

func readTag(data io.ReaderAt, offset int64, order binary.ByteOrder) (element, error) {
	var tag [tagBytes]byte
	if err := readFull(data, tag[:], offset); err != nil {
		return element{}, err
	}
	return parseTag(tag[:], offset, order)
}

// readField gives the data of a short element, and the offset of the next.
func readField(data io.ReaderAt, offset int64, order binary.ByteOrder) (field []byte, next int64, err error) {
	e, err := readTag(data, offset, order)
	if err != nil {
		return nil, 0, err
	}
	if e.size > maxFieldBytes {
		return nil, 0, errMalformed
	}
	field = make([]byte, e.size)
	return field, e.end, readFull(data, field, e.start)
}

// readFull never returns io.EOF, which would pass for the recording's proper end.
func readFull(data io.ReaderAt, buffer []byte, offset int64) error {
	n, err := data.ReadAt(buffer, offset)
	switch {
	case n == len(buffer):
		return nil
	case errors.Is(err, io.EOF):
		return io.ErrUnexpectedEOF
	}
	return err
}
