package recording

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"strconv"
	"strings"
)

const (
	npyMagic          = "\x93NUMPY"
	maxNPYHeaderBytes = 64 << 10
)

// npyHeader describes an array as numpy.lib.format lays it out, versions 1 to 3.
type npyHeader struct {
	element   npyElement
	fortran   bool
	shape     []int64
	dataStart int64
}

// npyElement is an array's data type. A complex element is two numbers.
type npyElement struct {
	name    string
	complex bool
	bytes   int
	number  func([]byte) float64
}

var (
	npyDescr   = regexp.MustCompile(`['"]descr['"]\s*:\s*['"]([^'"]*)['"]`)
	npyFortran = regexp.MustCompile(`['"]fortran_order['"]\s*:\s*(True|False)`)
	npyShape   = regexp.MustCompile(`['"]shape['"]\s*:\s*\(([^)]*)\)`)

	errNPYHeader = errors.New("the .npy header is cut off or damaged; copy the file again, or save a plain array with numpy.save")
)

func readNPYHeader(file io.ReaderAt) (npyHeader, error) {
	var prefix [12]byte
	if _, err := file.ReadAt(prefix[:], 0); err != nil {
		return npyHeader{}, errNPYHeader
	}
	start, size := int64(12), int64(binary.LittleEndian.Uint32(prefix[8:]))
	switch version := prefix[len(npyMagic)]; version {
	case 1:
		start, size = 10, int64(binary.LittleEndian.Uint16(prefix[8:]))
	case 2, 3:
	default:
		return npyHeader{}, fmt.Errorf("the file is .npy version %d, and only 1 to 3 are known; save it in one of those", version)
	}
	if size > maxNPYHeaderBytes {
		return npyHeader{}, errNPYHeader
	}
	text := make([]byte, size)
	if _, err := file.ReadAt(text, start); err != nil {
		return npyHeader{}, errNPYHeader
	}
	header, err := parseNPYHeader(string(text))
	header.dataStart = start + size
	return header, err
}

func parseNPYHeader(text string) (npyHeader, error) {
	descr, fortran, shape := npyDescr.FindStringSubmatch(text), npyFortran.FindStringSubmatch(text), npyShape.FindStringSubmatch(text)
	if descr == nil || fortran == nil || shape == nil {
		return npyHeader{}, errNPYHeader
	}
	header := npyHeader{fortran: fortran[1] == "True"}
	for _, word := range strings.Fields(strings.ReplaceAll(shape[1], ",", " ")) {
		length, err := strconv.ParseInt(strings.TrimSuffix(word, "L"), 10, 64) // Python 2 wrote 801L
		if err != nil || length < 0 {
			return npyHeader{}, errNPYHeader
		}
		header.shape = append(header.shape, length)
	}
	var err error
	header.element, err = parseNPYElement(descr[1])
	return header, err
}

func parseNPYElement(descr string) (npyElement, error) {
	var order binary.ByteOrder = binary.LittleEndian
	if strings.HasPrefix(descr, ">") {
		order = binary.BigEndian
	}
	single := func(b []byte) float64 { return float64(math.Float32frombits(order.Uint32(b))) }
	double := func(b []byte) float64 { return math.Float64frombits(order.Uint64(b)) }
	element, known := map[string]npyElement{
		"c8":  {"complex64", true, 8, single},
		"c16": {"complex128", true, 16, double},
		"f4":  {"float32", false, 4, single},
		"f8":  {"float64", false, 8, double},
		"u2":  {"uint16", false, 2, func(b []byte) float64 { return float64(order.Uint16(b)) }},
		"i2":  {"int16", false, 2, func(b []byte) float64 { return float64(int16(order.Uint16(b))) }},
		"i4":  {"int32", false, 4, func(b []byte) float64 { return float64(int32(order.Uint32(b))) }},
		"i8":  {"int64", false, 8, func(b []byte) float64 { return float64(int64(order.Uint64(b))) }},
	}[strings.TrimLeft(descr, "<>=|")]
	if !known {
		return npyElement{}, fmt.Errorf("the array's type %.32q cannot hold radar samples; save it as complex64 or float32", descr)
	}
	return element, nil
}

func (h npyHeader) String() string {
	shape := strings.ReplaceAll(fmt.Sprint(h.shape), " ", ", ")
	return fmt.Sprintf("%s array of shape (%s)", h.element.name, strings.Trim(shape, "[]"))
}
