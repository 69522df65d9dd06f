package matfile_test

import (
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"fmt"
)

// The storage types and classes of the format.
const (
	int8s, uint8s, int16s, uint16s, int32s, uint32s, singles, doubles, int64s, uint64s = 1, 2, 3, 4, 5, 6, 7, 9, 12, 13

	cellClass, charClass, doubleClass = 1, 4, 6
)

// variable is an array to be saved. Its values run column by column.
type variable struct {
	name   string
	shape  []int32
	re, im []float64
	// reType and imType are doubles if 0, and class is doubleClass.
	reType, imType, class uint32
}

func column(name string, values ...float64) variable {
	return variable{name: name, shape: []int32{int32(len(values)), 1}, re: values}
}

// counting gives a complex array whose n-th value is n - ni.
func counting(name string, shape ...int32) variable {
	v, count := variable{name: name, shape: shape}, 1
	for _, length := range shape {
		count *= int(length)
	}
	for n := range count {
		v.re, v.im = append(v.re, float64(n)), append(v.im, -float64(n))
	}
	return v
}

type encoder struct{ bigEndian, compressed bool }

func (e encoder) String() string {
	return fmt.Sprintf("big-endian %t, compressed %t", e.bigEndian, e.compressed)
}

func (e encoder) bytes(values ...any) (raw []byte) {
	var order binary.ByteOrder = binary.LittleEndian
	if e.bigEndian {
		order = binary.BigEndian
	}
	for _, value := range values {
		var err error
		if raw, err = binary.Append(raw, order, value); err != nil {
			panic(err)
		}
	}
	return raw
}

func (e encoder) element(kind uint32, data []byte) []byte {
	if size := len(data); size > 0 && size <= 4 {
		return e.bytes(uint32(size)<<16|kind, data, make([]byte, 4-size))
	}
	return e.bytes(kind, uint32(len(data)), data, make([]byte, -len(data)&7))
}

func converted[T int8 | uint8 | int16 | uint16 | int32 | uint32 | int64 | uint64 | float32 | float64](values []float64) any {
	out := make([]T, len(values))
	for i, value := range values {
		out[i] = T(value)
	}
	return out
}

func (e encoder) numbers(kind uint32, values []float64) []byte {
	if kind == 0 {
		kind = doubles
	}
	convert := map[uint32]func([]float64) any{
		int8s: converted[int8], uint8s: converted[uint8], int16s: converted[int16], uint16s: converted[uint16], int32s: converted[int32],
		uint32s: converted[uint32], int64s: converted[int64], uint64s: converted[uint64], singles: converted[float32], doubles: converted[float64],
	}[kind]
	return e.element(kind, e.bytes(convert(values)))
}

func (e encoder) matrix(v variable) []byte {
	flags := v.class
	if flags == 0 {
		flags = doubleClass
	}
	data := e.numbers(v.reType, v.re)
	if v.class == cellClass {
		data = e.matrix(variable{shape: v.shape, re: v.re})
	}
	if v.im != nil {
		flags, data = flags|0x800, append(data, e.numbers(v.imType, v.im)...)
	}
	return e.element(14, e.bytes(e.element(uint32s, e.bytes(flags, uint32(0))), e.element(int32s, e.bytes(v.shape)), e.element(int8s, []byte(v.name)), data))
}

func (e encoder) header(version uint16) []byte {
	return e.bytes(fmt.Appendf(nil, "%-124s", "MATLAB MAT-file, written by a test"), version, uint16('M'<<8|'I'))
}

func (e encoder) file(variables ...variable) []byte {
	file := e.header(0x0100)
	for _, v := range variables {
		data := e.matrix(v)
		if e.compressed {
			var packed bytes.Buffer
			writer, _ := zlib.NewWriterLevel(&packed, zlib.NoCompression) // a buffer cannot fail
			_, _ = writer.Write(data)
			_ = writer.Close()
			data = e.bytes(uint32(15), uint32(packed.Len()), packed.Bytes())
		}
		file = append(file, data...)
	}
	return file
}
