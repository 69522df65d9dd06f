package dca1000

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/farpulse/farpulse/edge/internal/radar"
)

const (
	bufferBytes = 256 << 10
	configFlag  = "--radar-cfg FILE (the .cfg that the radar ran, which tells where each frame ends)"
)

// Recognise tells whether a file starts as a packet capture or a packetised .bin. Raw samples have no signature.
func Recognise(head []byte) bool { return captureOrder(head) != nil || startsRecords(head) }

// OpenRaw reads a .bin of samples alone, as the .cfg in the hints describes them.
func OpenRaw(input io.Reader, hints radar.Hints, options Options) (radar.Stream, error) {
	if hints.Config == "" {
		return nil, errors.New("raw samples do not describe themselves; add " + configFlag)
	}
	stated, err := statedFormat(hints.Config, options)
	if err != nil {
		return nil, err
	}
	file := &rawFile{input: bufio.NewReaderSize(input, bufferBytes), frameBytes: int64(stated.frameBytes())}
	s, err := newStream("dca1000-raw", file, &radar.Counters{}, stated, options)
	if errors.Is(err, io.EOF) {
		return nil, fmt.Errorf("the file is shorter than one frame of %d bytes; check that --radar-cfg is the one that the radar ran", stated.frameBytes())
	} else if err != nil {
		return nil, err
	}
	return s, nil
}

// Open reads a pcap, a pcapng or a packetised .bin. Without a .cfg, or without
// samples, the stream has no frames and its Layout says what the file holds.
func Open(input io.Reader, hints radar.Hints, options Options) (radar.Stream, error) {
	if err := options.validate(); err != nil {
		return nil, err
	}
	file, err := openPackets(bufio.NewReaderSize(input, bufferBytes))
	if err != nil {
		return nil, err
	}
	if hints.Config == "" {
		return file.survey()
	}
	stated, err := statedFormat(hints.Config, options)
	if err != nil {
		return nil, err
	}
	s, err := newStream(file.format, newSequencer(file, stated, &file.counters), &file.counters, stated, options)
	switch {
	case errors.Is(err, io.EOF) && file.packets == 0:
		return file.survey()
	case errors.Is(err, io.EOF):
		return nil, fmt.Errorf("the file holds %s, but no whole frame of %d bytes; check that --radar-cfg is the one that the radar ran", file.contents(), stated.frameBytes())
	case err != nil:
		return nil, err
	}
	return s, nil
}

// packetFile counts the packets of a file as they are read.
type packetFile struct {
	format string
	source packetSource
	// traffic is nil unless the file is a network capture.
	traffic        *traffic
	counters       radar.Counters
	packets, bytes int64
}

func openPackets(input *bufio.Reader) (*packetFile, error) {
	head, err := input.Peek(2 * (recordHeaderBytes + maxPayloadBytes))
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	if startsRecords(head) {
		file := &packetFile{format: "dca1000-packets"}
		file.source = &records{input: input, counters: &file.counters}
		return file, nil
	}
	if captureOrder(head) == nil {
		return nil, errors.New("this is neither a packet capture nor a packetised .bin; for raw samples, add " + configFlag)
	}
	capture, err := openCapture(input)
	t := &traffic{capture: capture}
	return &packetFile{format: "dca1000-pcap", source: t, traffic: t}, err
}

func (f *packetFile) nextPacket() (packet, error) {
	p, err := f.source.nextPacket()
	if err == nil {
		f.packets, f.bytes = f.packets+1, f.bytes+int64(len(p.payload))
	}
	return p, err
}

func (f *packetFile) contents() string {
	parts := []string{"no samples"}
	if f.packets > 0 {
		parts[0] = fmt.Sprintf("%d data packets with %d bytes of samples", f.packets, f.bytes)
	}
	if f.traffic != nil {
		parts = append(parts, f.traffic.rest()...)
	}
	return strings.Join(parts, "; ")
}

// survey reads the rest of a file that cannot be cut into frames.
func (f *packetFile) survey() (radar.Stream, error) {
	for {
		if _, err := f.nextPacket(); errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, err
		}
	}
	d := radar.Description{Format: f.format, Layout: f.contents(), Profile: radar.Profile{Kind: radar.KindFMCW}}
	switch {
	case f.packets > 0 || f.traffic == nil:
		d.Missing = []string{configFlag}
	case f.traffic.unknown != nil:
		return nil, f.traffic.unknown
	case len(f.traffic.replies) == 0 || f.traffic.cut > 0:
		return nil, fmt.Errorf("the packet capture holds %s; capture a DCA1000's UDP port %d while the radar runs", d.Layout, DefaultDataPort)
	default:
		d.Profile.Kind = radar.KindNoPhase
		d.Notes = []string{fmt.Sprintf("the card sent only control messages; for phase, capture its UDP port %d while the radar runs", DefaultDataPort)}
	}
	return frameless{d, f.counters}, nil
}

// frameless is a file that can only be described.
type frameless struct {
	description radar.Description
	counters    radar.Counters
}

func (f frameless) Describe() radar.Description { return f.description }
func (f frameless) Counters() radar.Counters    { return f.counters }
func (f frameless) Next(*radar.Frame) error     { return io.EOF }

func join(replies []reply) string {
	var names []string
	for _, r := range replies {
		names = append(names, r.String())
	}
	return strings.Join(names, ", ")
}
