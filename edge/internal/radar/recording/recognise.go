package recording

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/farpulse/farpulse/edge/internal/radar"
	"github.com/farpulse/farpulse/edge/internal/radar/cw"
	"github.com/farpulse/farpulse/edge/internal/radar/dca1000"
	"github.com/farpulse/farpulse/edge/internal/radar/recording/hexlog"
	"github.com/farpulse/farpulse/edge/internal/radar/ti/cfg"
)

const (
	// A log's first frame is looked for in this much, which is over a minute at 921600 baud.
	searchBytes = 8 << 20
	// The search moves on by half a window, so that no frame falls between two.
	windowBytes = 16 << 10
)

// open recognises the file, and hands it to the reader of its format.
func (in *input) open() (radar.Stream, error) {
	head, err := in.peek(headBytes)
	if err != nil {
		return nil, err
	}
	if len(head) == 0 {
		return nil, errors.New("the file is empty; record or copy it again")
	}
	head = slices.Clone(head) // it outlasts the next peek
	for _, f := range in.marked() {
		if f.recognise(head) {
			return in.openAs(f, in.bytes)
		}
	}
	text := asText(head)
	if in.options.CW == cw.Text && text != nil {
		stream, err := in.openAs(in.cw(), in.text(head))
		if err != nil && hasCSVHeader(text) {
			err = fmt.Errorf("%w; but its header names the columns, so leave --cw out", err)
		}
		return stream, err
	} else if in.options.CW != "" {
		return in.openAs(in.cw(), in.bytes)
	}
	for _, f := range in.logs() {
		if f.recognise(head) {
			return in.openAs(f, in.bytes)
		}
	}
	if text != nil {
		if hasCSVHeader(text) {
			return in.openAs(in.csv(), in.text(head))
		}
		if findEstimates(bytes.NewReader(text)) != nil {
			return in.openAs(format{title: "a table of rates", open: openEstimates}, in.text(head))
		}
	}
	if err := explainOther(head); err != nil {
		return nil, err
	}
	return in.search(head)
}

func hasCSVHeader(text []byte) bool {
	_, err := findHeader(newLineReader(bytes.NewReader(text)))
	return err == nil
}

// search finds a log that is written as hex or starts with rubbish, and else tries what has no sign at all.
func (in *input) search(head []byte) (radar.Stream, error) {
	start, err := in.peek(searchBytes)
	if err != nil {
		return nil, err
	}
	if f, offset, found := in.findLog(start); found {
		return in.openFrom(offset, f, in.bytes)
	}
	text := asText(start)
	if text == nil {
		return in.openRaw()
	}
	spelt := asHex(text)
	if f, offset, found := in.findLog(spelt); found {
		if in.hex = hexlog.NewReader(in.text(head), text); in.hex.Timed() && !in.options.IgnoreTime {
			return in.openFrom(offset, f, in.hex)
		}
		return in.openFrom(offset, f, struct{ io.Reader }{in.hex})
	}
	if isMostlyHex(text, spelt) {
		return nil, errors.New("it is written as hex, but holds no frame of a known radar; " + checkTheLine)
	}
	return in.openAs(in.csv(), in.text(head)) // which says what its header lacks
}

// openRaw takes a file for a DCA1000's samples if a .cfg is given, or lies beside it under the same name.
func (in *input) openRaw() (radar.Stream, error) {
	if in.options.RadarConfig == "" {
		beside := strings.TrimSuffix(in.file.Name(), filepath.Ext(in.file.Name())) + ".cfg"
		if info, err := os.Stat(beside); err != nil || !info.Mode().IsRegular() {
			return nil, errors.New("its format is not known (docs/recordings.md); for raw DCA1000 samples add --radar-cfg FILE, and for a serial log " + checkTheLine)
		}
		in.options.RadarConfig = beside
		in.notes = append(in.notes, fmt.Sprintf("taken for raw DCA1000 samples, as %q beside it describes them; --radar-cfg gives another", filepath.Base(beside)))
	} else if hints, err := in.options.Hints(); err == nil && isForDataPort(hints.Config) {
		in.notes = append(in.notes, "taken for raw DCA1000 samples, though the .cfg sends none; if it is a log of the data port, it holds no frame: "+checkTheLine)
	}
	return in.openAs(in.dca1000(dca1000.OpenRaw), in.bytes)
}

func isForDataPort(config string) bool {
	parsed, err := cfg.Parse(config)
	return err == nil && parsed.Firmware != cfg.Other && !parsed.LVDS
}

const checkTheLine = "check the model and the baud rate: 921600 for a TI data port, 115200 for a Seeed MR60BHA1, MR60BHA2 or XeThru, 1382400 for an LD6002"

// findLog gives the offset of the first window with frames.
func (in *input) findLog(start []byte) (f format, offset int, found bool) {
	logs := in.logs()
	if in.options.RadarConfig != "" { // megabytes of raw samples might pass a module's short checksums
		logs = slices.DeleteFunc(logs, func(f format) bool { return !slices.Contains(f.flags, configFlag) })
	}
	for ; offset < len(start); offset += windowBytes / 2 {
		for _, f := range logs {
			if f.recognise(start[offset:min(offset+windowBytes, len(start))]) {
				return f, max(0, offset-windowBytes/2), true // a few frames may end the window before
			}
		}
	}
	return format{}, 0, false
}

func (in *input) openFrom(offset int, f format, content io.Reader) (stream radar.Stream, err error) {
	if in.skippedBytes, err = io.CopyN(io.Discard, content, int64(offset)); err != nil {
		return nil, err
	}
	return in.openAs(f, content)
}

func (in *input) openAs(f format, content io.Reader) (radar.Stream, error) {
	for _, given := range in.options.formatFlags() {
		if !slices.Contains(f.flags, given.name) {
			return nil, fmt.Errorf("this is %s, which does not use %s; leave it out", f.title, given.name)
		}
	}
	hints, err := in.options.Hints()
	if err != nil {
		return nil, err
	}
	stream, err := f.open(content, hints)
	if err != nil {
		return nil, err
	}
	in.format, in.config = stream.Describe().Format, hints.Config
	in.notes = append(in.notes, overruled(hints, stream.Describe())...)
	return stream, nil
}

// overruled tells of flags that the file has made needless, so that nobody believes that they were used.
func overruled(hints radar.Hints, d radar.Description) (notes []string) {
	note := func(flag string, given, used float64) {
		if given != 0 && used != 0 && (given < used*(1-rateTolerance) || given > used*(1+rateTolerance)) {
			notes = append(notes, fmt.Sprintf("%s %g is not used, since the file gives %.4g", flag, given, used))
		}
	}
	note("--carrier-ghz", hints.CarrierGHz, d.Profile.CarrierGHz)
	note("--bin-m", hints.BinM, d.Profile.BinM)
	return notes
}

// explainOther knows the files that are often given in place of a recording.
func explainOther(head []byte) error {
	switch {
	case bytes.HasPrefix(head, []byte("PK\x03\x04")):
		return errors.New("this is a ZIP archive, such as .npz or .xlsx; unpack it, or save the sheet as CSV")
	case bytes.HasPrefix(head, []byte("\x1f\x8b\x08")):
		return errors.New("the file is compressed; unpack it with gunzip")
	}
	commands, _ := cfg.Commands(string(asText(head))) // none, if it is no .cfg
	if slices.ContainsFunc(commands, func(c cfg.Command) bool { return c.Name == "profileCfg" }) {
		return errors.New("this is a TI radar's .cfg, not a recording; give it with --radar-cfg beside the recording, or check it with 'farpulse-edge check-cfg'")
	}
	return nil
}

// isMostlyHex tells hex from a table of decimal numbers by its letters.
func isMostlyHex(text, spelt []byte) bool {
	letters := 0
	for _, b := range spelt {
		if b&0xf > 9 || b>>4 > 9 {
			letters++
		}
	}
	return len(spelt) > len(text)/8 && letters > len(spelt)/5
}
