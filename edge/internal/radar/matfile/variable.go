package matfile

import (
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"
)

// Limits of a file.
const (
	MaxVariables = 1000
	// MaxVariableBytes is the most that MATLAB itself puts in one variable of this format.
	MaxVariableBytes = 1 << 31
)

const (
	// The classes from double to uint64 are the numeric ones.
	firstNumericClass, lastNumericClass = 6, 15
	complexFlag, logicalFlag            = 0x800, 0x200
	// previewBytes hold a variable's flags, shape and name, and a scalar's value.
	previewBytes = 4 * maxFieldBytes
)

// variable is a numeric array at the top level of a file.
type variable struct {
	name    string
	shape   []int64
	complex bool
	order   binary.ByteOrder
	// stored is the variable as it lies in the file: a matrix element, or a zlib stream of one.
	stored     *io.SectionReader
	compressed bool
	// size is that of the matrix element, in which the tag of the real part lies at realAt.
	size, realAt int64
	// scalar is the value of a real 1 x 1 array; else 0.
	scalar float64
}

// listVariables gives a file's numeric arrays, and counts its other variables.
func listVariables(file io.ReaderAt, size int64, order binary.ByteOrder) (numeric []*variable, others int, err error) {
	for offset := int64(headerBytes); offset < size; {
		number := len(numeric) + others + 1
		if number > MaxVariables {
			return nil, 0, fmt.Errorf("the file holds over %d variables; save the radar's alone", MaxVariables)
		}
		e, err := readTag(file, offset, order)
		if errors.Is(err, io.ErrUnexpectedEOF) || err == nil && e.start+e.size > size {
			return nil, 0, fmt.Errorf("the file is cut off in variable %d; copy or save it again", number)
		}
		v := &variable{order: order, compressed: e.kind == typeCompressed}
		if err == nil {
			if !v.compressed {
				e.start, e.size = offset, e.start+e.size-offset
			}
			v.stored = io.NewSectionReader(file, e.start, e.size)
			err = v.readHeader()
		}
		switch {
		case err != nil:
			return nil, 0, damaged(strconv.Itoa(number), err)
		case v.name == "" || v.count() == 0:
			others++
		default:
			numeric = append(numeric, v)
		}
		offset = e.end
	}
	return numeric, others, nil
}

func damaged(name string, cause error) error {
	return fmt.Errorf("variable %s is damaged (%w); copy or save the file again", name, cause)
}

// open reads the matrix element from its start.
func (v *variable) open() (io.Reader, error) {
	stored := io.NewSectionReader(v.stored, 0, v.stored.Size())
	if !v.compressed {
		return stored, nil
	}
	return zlib.NewReader(stored)
}

// readHeader leaves the name empty if the variable is not numeric.
func (v *variable) readHeader() error {
	input, err := v.open()
	if err != nil {
		return err
	}
	preview, err := io.ReadAll(io.LimitReader(input, previewBytes))
	if err != nil {
		return err
	}
	data := bytes.NewReader(preview)
	matrix, err := readTag(data, 0, v.order)
	switch {
	case err != nil:
		return err
	case matrix.kind != typeMatrix:
		return errMalformed
	case matrix.size == 0:
		return nil
	}
	v.size = matrix.start + matrix.size
	field, next, err := readField(data, matrix.start, v.order)
	if err != nil || len(field) < 4 {
		return errMalformed
	}
	flags := v.order.Uint32(field)
	if class := flags & 0xFF; class < firstNumericClass || class > lastNumericClass || flags&logicalFlag != 0 {
		return nil
	}
	v.complex = flags&complexFlag != 0
	return v.readShapeAndName(data, next)
}

func (v *variable) readShapeAndName(data io.ReaderAt, offset int64) error {
	field, next, err := readField(data, offset, v.order)
	if err != nil || len(field) < 8 {
		return errMalformed
	}
	for ; len(field) >= 4; field = field[4:] {
		v.shape = append(v.shape, int64(v.order.Uint32(field)))
	}
	if field, v.realAt, err = readField(data, next, v.order); err != nil {
		return err
	}
	v.name = string(field)
	if v.count() != 1 || v.complex {
		return nil
	}
	value, _, err := v.partAt(data, v.realAt)
	if err != nil {
		return err
	}
	raw := make([]byte, value.kind.width())
	if err := readFull(value.data, raw, 0); err != nil {
		return err
	}
	v.scalar = value.kind.number(raw, v.order)
	return nil
}

// count is the number of values, or just over the limit of bytes if it is more.
func (v *variable) count() int64 {
	count := int64(1)
	for _, length := range v.shape {
		count = min(count*min(length, MaxVariableBytes+1), MaxVariableBytes+1)
	}
	return count
}

// part is the real or the imaginary numbers of an array, the first axis changing fastest.
// Each part has a type of its own: MATLAB stores whole numbers in the narrowest that holds them.
type part struct {
	data  io.ReaderAt
	kind  dataType
	order binary.ByteOrder
}

// partAt finds a part in the matrix element, and gives the offset that follows it.
func (v *variable) partAt(matrix io.ReaderAt, offset int64) (part, int64, error) {
	e, err := readTag(matrix, offset, v.order)
	if err != nil {
		return part{}, 0, err
	}
	if e.kind.width() == 0 || e.size != v.count()*e.kind.width() || e.start+e.size > v.size {
		return part{}, 0, errMalformed
	}
	return part{io.NewSectionReader(matrix, e.start, e.size), e.kind, v.order}, e.end, nil
}

// parts gives the real part, and then any imaginary one.
func (v *variable) parts(matrix io.ReaderAt) ([]part, error) {
	re, next, err := v.partAt(matrix, v.realAt)
	if err != nil || !v.complex {
		return []part{re}, err
	}
	im, _, err := v.partAt(matrix, next)
	return []part{re, im}, err
}

func (v *variable) String() string {
	kind := "real"
	if v.complex {
		kind = "complex"
	}
	return fmt.Sprintf("%+q (%s %s)", v.name, kind, strings.ReplaceAll(strings.Trim(fmt.Sprint(v.shape), "[]"), " ", " x "))
}
