package recording

import (
	"bytes"
	"errors"
	"io"

	"github.com/farpulse/farpulse/edge/internal/radar"
	"github.com/farpulse/farpulse/edge/internal/radar/cw"
	"github.com/farpulse/farpulse/edge/internal/radar/dca1000"
	"github.com/farpulse/farpulse/edge/internal/radar/matfile"
	"github.com/farpulse/farpulse/edge/internal/radar/seeed"
	"github.com/farpulse/farpulse/edge/internal/radar/tape"
	"github.com/farpulse/farpulse/edge/internal/radar/ti"
	"github.com/farpulse/farpulse/edge/internal/radar/wavfile"
	"github.com/farpulse/farpulse/edge/internal/radar/xethru"
)

// format is one family of files.
type format struct {
	// title completes "this is".
	title     string
	recognise func(head []byte) bool
	// flags lists those that only some formats take, and this one does.
	flags []string
	open  func(content io.Reader, hints radar.Hints) (radar.Stream, error)
}

// marked lists the formats that a file's first bytes give away.
func (in *input) marked() []format {
	return []format{
		{"a tape", tape.Recognise, nil, tape.Open},
		{"a WAV file", wavfile.Recognise, nil, wavfile.Open},
		{"a .npy array", func(head []byte) bool { return bytes.HasPrefix(head, []byte(npyMagic)) }, nil, in.seeking(openNPY)},
		{"a MAT file", matfile.Recognise, []string{variableFlag, timeAxisFlag}, in.seeking(func(file io.ReaderAt, size int64, hints radar.Hints) (radar.Stream, error) {
			return matfile.Open(file, size, hints, in.options.MAT)
		})},
		in.dca1000(dca1000.Open),
	}
}

// logs lists the formats of serial lines, which may start anywhere and be written as hex. The surest signs come first.
func (in *input) logs() []format {
	return []format{
		{"a log of a TI radar", ti.Recognise, []string{configFlag}, ti.Open},
		{"a XeThru's recording", xethru.Recognise, []string{xethruFlag}, func(content io.Reader, hints radar.Hints) (radar.Stream, error) {
			return xethru.Open(content, hints, in.options.XeThru)
		}},
		{"a log of a Seeed module", seeed.Recognise, nil, seeed.Open},
	}
}

func (in *input) dca1000(open func(io.Reader, radar.Hints, dca1000.Options) (radar.Stream, error)) format {
	return format{"a DCA1000 capture", dca1000.Recognise, []string{configFlag, dcaLayoutFlag, iqOrderFlag},
		func(content io.Reader, hints radar.Hints) (radar.Stream, error) {
			return open(content, hints, in.options.DCA1000)
		}}
}

func (in *input) csv() format {
	return format{title: "a CSV", open: func(text io.Reader, _ radar.Hints) (radar.Stream, error) { return openCSV(text, in.options) }}
}

func (in *input) cw() format {
	return format{title: "a log of a CW radar", flags: []string{cwFlag}, open: func(content io.Reader, hints radar.Hints) (radar.Stream, error) {
		return cw.Open(content, hints, cw.Options{Encoding: in.options.CW, TimeUnit: in.options.TimeUnit})
	}}
}

// seeking adapts a reader that moves about in its file.
func (in *input) seeking(open func(io.ReaderAt, int64, radar.Hints) (radar.Stream, error)) func(io.Reader, radar.Hints) (radar.Stream, error) {
	return func(_ io.Reader, hints radar.Hints) (radar.Stream, error) {
		if !in.regular {
			return nil, errors.New("an array cannot be read from a pipe; save it to a file")
		}
		return open(in.file, in.counted.size, hints)
	}
}
