package ti

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/farpulse/farpulse/edge/internal/radar"
	"github.com/farpulse/farpulse/edge/internal/radar/ti/cfg"
)

// The items of the out-of-box demo that are read.
const (
	demoRangeProfile = 2
	demoAzimuthMap   = 4
	// demoFullMap is like demoAzimuthMap, with the antennas that look at elevation too.
	demoFullMap  = 8
	demoLastType = 9
)

// antennaMap gives the demo's static map: for each bin and each antenna, an imaginary and then a real int16.
type antennaMap struct {
	mapBytes int
	// bins counts those that are given on; 0 if the map's shape is unknown.
	bins, antennas int
}

func mapOf(p packet) (payload []byte, ok bool) {
	payload, ok = p.find(demoAzimuthMap, demoFullMap)
	// Other programs use these numbers for other things, but none has whole pairs for 2ⁿ bins.
	return payload, ok && p.missing == 0 && len(payload) > 0 && len(payload)%(4*32) == 0
}

func newAntennaMap(opening []packet, s setup) (decoder, radar.Description, error) {
	m := antennaMap{}
	m.mapBytes, _ = commonest(opening, func(p packet) (int, bool) {
		payload, ok := mapOf(p)
		return len(payload), ok
	})
	// The range profile, if it is sent too, has two bytes for each bin of the map.
	allBins, _ := commonest(opening, func(p packet) (int, bool) {
		payload, ok := p.find(demoRangeProfile)
		return len(payload) / 2, ok
	})
	rateHz, err := s.frameRate(opening)
	if err = cmp.Or(s.expect(cfg.Demo, opening[0]), err); err != nil {
		return nil, radar.Description{}, err
	}
	description := radar.Description{Format: "ti-demo-complex", Layout: "out-of-box demo with its complex map, " + opening[0].device()}
	profile := s.rangeBins(rateHz, 0, 0, 0)
	fits := func(bins, mostAntennas int) bool {
		return bins > 0 && m.mapBytes%(4*bins) == 0 && m.mapBytes/(4*bins) <= min(mostAntennas, radar.MaxAntennas)
	}
	if c := s.config; c != nil {
		if !fits(c.FFTSize(), c.VirtualAntennas()) || !fits(c.FFTSize()*c.RX(), len(c.ChirpTX)) || allBins > 0 && allBins != c.FFTSize() {
			return nil, description, fmt.Errorf("--radar-cfg has %d bins and %d antennas, which do not make a map of %d bytes; give the file that the radar was started with",
				c.FFTSize(), c.VirtualAntennas(), m.mapBytes)
		}
		// The last bins hold only what leaks round from the nearest.
		m.bins, m.antennas = int(math.Ceil(c.MaxRangeM()/c.BinM())), m.mapBytes/(4*c.FFTSize())
		if c.Output.ClutterRemoval {
			description.Notes = []string{"clutterRemoval is on, which may take the chest out of the map; switch it off"}
		}
	} else if fits(allBins, radar.MaxAntennas) {
		m.bins, m.antennas = allBins, m.mapBytes/(4*allBins)
	}
	profile.Samples, profile.Antennas = m.bins, m.antennas
	description.Profile = profile
	if m.bins == 0 || slices.Contains([]float64{profile.FrameRateHz, profile.CarrierGHz, profile.BinM}, 0) {
		description.Missing = []string{"--radar-cfg FILE (the .cfg file or built-in profile that the radar was started with)"}
	}
	return m, description, nil
}

func (m antennaMap) intact(p packet) bool {
	payload, ok := mapOf(p)
	return ok && len(payload) == m.mapBytes
}

func (m antennaMap) decode(p packet, frame *radar.Frame) {
	payload, _ := mapOf(p)
	for antenna := range m.antennas {
		for bin := range m.bins {
			at := 4 * (bin*m.antennas + antenna)
			frame.IQ = append(frame.IQ, complex(i16(payload, at+2), i16(payload, at)))
		}
	}
}

// counter stands for frames that hold neither phase nor rates.
type counter struct{}

func newCounter(opening []packet, s setup) (decoder, radar.Description, error) {
	var types []uint32
	for _, p := range opening {
		for _, item := range p.tlvs {
			types = append(types, item.kind)
		}
	}
	slices.Sort(types)
	firmware, cure := "out-of-box demo", "the same firmware gives phase with guiMonitor's azimuth map switched on, as in the profiles of 'farpulse-edge profiles'"
	switch first := opening[0]; {
	case first.sdkMajor() >= 5:
		cure = "Farpulse reads phase from the xWR1443, 1642, 1843 and 6843, with the vital-signs lab or the demo's azimuth map"
	case slices.ContainsFunc(opening, isTracker):
		firmware, cure = "people tracking", "flash vital signs with people tracking for its rates, or the out-of-box demo or the vital-signs lab for phase"
	case len(types) > 0 && types[len(types)-1] > demoLastType:
		firmware, cure = "unknown firmware", "flash the out-of-box demo or the vital-signs lab, and see 'farpulse-edge profiles'"
	}
	rateHz, _ := s.frameRate(opening) // nothing is measured, so a configuration that does not fit does no harm
	return counter{}, radar.Description{
		Format: "ti-no-phase", Layout: fmt.Sprintf("%s, %s, TLV types %v", firmware, opening[0].device(), slices.Compact(types)),
		Profile: radar.Profile{Kind: radar.KindNoPhase, FrameRateHz: rateHz},
		Notes:   []string{cure},
	}, nil
}

func (counter) intact(p packet) bool {
	_, isLab := readLab(p) // its logs may hold short records
	return p.missing == 0 || isLab
}

func (counter) decode(packet, *radar.Frame) {}
