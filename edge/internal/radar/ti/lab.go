package ti

import (
	"cmp"
	"fmt"
	"math"

	"github.com/farpulse/farpulse/edge/internal/radar"
	"github.com/farpulse/farpulse/edge/internal/radar/ti/cfg"
)

// The items of the vital-signs lab. The demo's type 6 is told from the lab's by its length.
const (
	labStats1443, labProfile1443 = 0, 1
	labStats, labProfile         = 6, 2
	labStatsBytes                = 128
	labStockHz                   = 20
)

// labFrame is one frame of the vital-signs lab. The firmware's own rates are not
// read: they are raw estimators that disagree. Nor is its phase, which steps when it changes bin.
type labFrame struct {
	labShape
	// strongest is the largest re²+im² in the profile, as the firmware found it.
	strongest float64
	// profile holds pairs of a real and an imaginary int16.
	profile []byte
}

// labShape is the same in all intact frames of a stream.
type labShape struct {
	firstBin, lastBin int
	// bins counts those that are stored and fresh.
	bins int
	// missing is not 0 in the logs of a viewer that stores fewer bytes than each frame has.
	missing int
}

func readLab(p packet) (labFrame, bool) {
	if len(p.tlvs) < 2 || len(p.tlvs[0].payload) != labStatsBytes {
		return labFrame{}, false
	}
	stats, profile := p.tlvs[0], p.tlvs[1]
	is1443 := stats.kind == labStats1443 && profile.kind == labProfile1443
	if !is1443 && (stats.kind != labStats || profile.kind != labProfile) {
		return labFrame{}, false
	}
	shape := labShape{firstBin: u16(stats.payload, 12), lastBin: u16(stats.payload, 14), missing: p.missing}
	if shape.bins = shape.lastBin - shape.firstBin + 1; is1443 {
		shape.bins-- // that build never writes its last bin
	}
	if shape.bins = min(shape.bins, len(profile.payload)/4); shape.bins < 1 {
		return labFrame{}, false
	}
	return labFrame{shape, f32(stats.payload, 4), profile.payload[:4*shape.bins]}, true
}

func (f labFrame) bin(i int) complex128 { return complex(i16(f.profile, 4*i), i16(f.profile, 4*i+2)) }

// addsUp holds the profile against the statistics before it, which is the nearest thing to a checksum.
func (f labFrame) addsUp() bool {
	strongest := 0.0
	for i := range f.bins {
		z := f.bin(i)
		strongest = max(strongest, real(z)*real(z)+imag(z)*imag(z))
	}
	const rounding = 1e-5
	return strongest <= f.strongest*(1+rounding) && (f.missing > 0 || strongest >= f.strongest*(1-rounding))
}

// hasMagnitudes tells the output of clutter removal, which writes one number into both halves of each pair.
func (f labFrame) hasMagnitudes() bool {
	hasEcho := false
	for i := range f.bins {
		if real(f.bin(i)) != imag(f.bin(i)) {
			return false
		}
		hasEcho = hasEcho || f.bin(i) != 0
	}
	return hasEcho
}

// lab gives the complex range profile of the vital-signs lab.
type lab struct {
	shape labShape
	// checked is false for a build whose statistics do not follow its profile.
	checked bool
}

func newLab(opening []packet, s setup) (decoder, radar.Description, error) {
	shape, _ := commonest(opening, func(p packet) (labShape, bool) {
		frame, ok := readLab(p)
		return frame.labShape, ok
	})
	mostly := func(test func(labFrame) bool) bool {
		most, _ := commonest(opening, func(p packet) (bool, bool) {
			frame, ok := readLab(p)
			return ok && test(frame), ok && frame.labShape == shape
		})
		return most
	}
	rateHz, err := s.frameRate(opening)
	if err = cmp.Or(s.expect(cfg.Lab, opening[0]), err); err != nil {
		return nil, radar.Description{}, err
	}
	description := radar.Description{Format: "ti-vital-signs", Layout: fmt.Sprintf("vital-signs lab, %s, bins %d to %d",
		opening[0].device(), shape.firstBin, shape.firstBin+shape.bins-1)}
	note := func(format string, args ...any) {
		description.Notes = append(description.Notes, fmt.Sprintf(format, args...))
	}
	if rateHz == 0 {
		rateHz = labStockHz
		note("assumed the lab's stock %d frames a second; --radar-cfg or --rate gives the true rate", labStockHz)
	}
	if mostly(labFrame.hasMagnitudes) {
		description.Profile = radar.Profile{Kind: radar.KindNoPhase, FrameRateHz: rateHz}
		note("the lab's clutter removal is on, so its range profile holds magnitudes and no phase; set the third value of guiMonitor to 0")
		return counter{}, description, nil
	}
	carrierGHz, binM := labStock(opening[0])
	profile := s.rangeBins(rateHz, carrierGHz, binM, shape.firstBin)
	profile.Samples, profile.Antennas = shape.bins, 1
	description.Profile = profile
	if s.config == nil && (s.CarrierGHz == 0 || s.BinM == 0) {
		note("assumed the lab's stock chirp (%.2f GHz, %.1f mm a bin), which scales range and depth but not rates; --radar-cfg gives the true one",
			profile.CarrierGHz, 1000*profile.BinM)
	}
	if s.config != nil && s.config.Firmware == cfg.Lab {
		if first, last := s.config.GateBins(); math.Hypot(float64(first-shape.firstBin), float64(last-shape.lastBin)) >= 2 {
			note("--radar-cfg asks for bins %d to %d, but the frames have %d to %d; if it is another file than the radar had, ranges are wrong",
				first, last, shape.firstBin, shape.lastBin)
		}
	}
	if shape.missing > 0 {
		note("every frame is stored %d bytes short, which leaves %d of its %d bins", shape.missing, shape.bins, shape.lastBin-shape.firstBin+1)
	}
	return lab{shape, mostly(labFrame.addsUp)}, description, nil
}

// labStock gives the figures of the configuration that comes with the lab.
func labStock(p packet) (carrierGHz, binM float64) {
	if p.chip() == "xWR6843" {
		return 62.265, 0.036033
	}
	return 79.17, 0.033459
}

func (l lab) intact(p packet) bool {
	frame, ok := readLab(p)
	return ok && frame.labShape == l.shape && (!l.checked || frame.addsUp())
}

func (l lab) decode(p packet, frame *radar.Frame) {
	found, _ := readLab(p)
	for i := range found.bins {
		frame.IQ = append(frame.IQ, found.bin(i))
	}
}
