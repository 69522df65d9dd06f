package cfg

import (
	"slices"
	"strings"
	"testing"
)

func check(t *testing.T, text, boardName string) Report {
	t.Helper()
	board, _ := LookupBoard(boardName)
	return Check([]Config{parse(t, text)}, board)
}

func TestEachBrokenLimitIsNamedWithItsValue(t *testing.T) {
	for _, c := range []struct {
		profile, limits, value string
		changes                []string
	}{
		{"1843-chair", "band", "76.500 to 80.244", []string{"profileCfg 0 76.5 60 6 39 0 0 96 1 64 2000 0 0 32"}},
		{"6843isk-chair", "band", "60 to 64", []string{"profileCfg 0 77 60 6 39 0 0 96 1 64 2000 0 0 32"}},
		{"1843-chair", "band bandwidth", "4.800 GHz", []string{"profileCfg 0 77 60 6 50 0 0 96 1 64 2000 0 0 32"}},
		{"1843-chair", "slope", "150 MHz", []string{"profileCfg 0 77 60 6 25 0 0 150 1 64 4000 0 0 32"}},
		{"6843isk-chair", "", "", []string{"profileCfg 0 60 60 6 25 0 0 150 1 64 4000 0 0 32"}},
		{"1642-raw", "sample-rate", "2000 to 6250", []string{"profileCfg 0 77 60 6 39 0 0 96 1 64 7000 0 0 32"}},
		{"1843-chair", "sample-rate", "2000 to 9375", []string{"profileCfg 0 77 60 6 39 0 0 96 1 64 10000 0 0 32", "lowPower 0 1"}},
		{"1843-chair", "sample-rate", "1000 ksps", []string{"profileCfg 0 77 60 6 80 0 0 40 1 64 1000 0 0 32"}},
		{"1843-chair", "ramp-time", "38.00 µs", []string{"profileCfg 0 77 60 6 37 0 0 96 1 64 2000 0 0 32"}},
		{"1843-chair", "chirp-timing", "45 µs", []string{"profileCfg 0 77 60 45 80 0 0 40 1 64 2000 0 0 32"}},
		{"1843-chair", "chirp-timing", "14 µs, under 15", []string{"profileCfg 0 77 2 4 12 0 0 96 1 64 8000 0 0 32"}},
		{"6843isk-chair", "", "", []string{"profileCfg 0 60 2 4 12 0 0 96 1 64 8000 0 0 32"}},
		{"1843-chair", "frame-time", "1500 ms, over 1342", []string{"frameCfg 0 1 16 0 1500 1 0"}},
		{"1843-200hz", "frame-time", "4.8 ms", []string{"profileCfg 0 77 240 7 60 0 0 60 1 100 2000 0 0 32"}},
		{"1843-chair", "gain", "31 dB", []string{"profileCfg 0 77 60 6 39 0 0 96 1 64 2000 0 0 31"}},
		{"6843aop-chair", "", "", []string{"profileCfg 0 60 60 6 39 0 0 96 1 64 2000 0 0 158"}},
		{"1443-chair", "adc-buffer", "17600 bytes", []string{"profileCfg 0 77 60 6 200 0 0 19 1 1100 6000 0 0 32"}},
		{"1843-200hz", "frame-time", "5.76 ms", []string{"profileCfg 0 77 300 7 60 0 0 60 1 100 2000 0 0 32"}},
		{"1843-200hz", "duty-cycle", "58 %", []string{"frameCfg 0 0 48 0 5 1 0"}},
		{"1843-cab", "loops frames", "256 loops", []string{"frameCfg 0 0 256 70000 100 1 0"}},
		{"6843isk-chair", "loops", "18 loops", []string{"frameCfg 0 1 18 0 50 1 0"}},
		{"6843isk-raw", "radar-cube", "864 KiB", []string{"frameCfg 0 1 200 0 100 1 0"}},
		{"1642-raw", "antennas", "transmitter 3", []string{"channelCfg 15 7 0"}},
		{"1843-chair", "antennas", "mask 5", []string{"channelCfg 15 1 0"}},
		{"1642-chair", "antennas", "receiver 2", []string{"channelCfg 1 1 0"}},
		{"1843-chair", "serial-rate", "2176 bytes take 23.6 ms", []string{"frameCfg 0 1 16 0 20 1 0"}},
		{"1843-cab", "lvds-rate", "27.3 µs", []string{"profileCfg 0 77 2 2 23 0 0 96 1 256 12500 0 0 32", "lvdsStreamCfg -1 0 1 0", "guiMonitor -1 0 0 0 0 0 0"}},
		{"1843-200hz", "network-rate", "708 Mbit/s", []string{"profileCfg 0 77 10 2 23 0 0 96 1 256 12500 0 0 32", "frameCfg 0 0 108 0 5 1 0"}},
		{"1843-chair", "sample-format", "adcCfg 2 1", []string{"adcCfg 2 0"}},
		{"1843-chair", "detector", "the 8 bins", []string{"frameCfg 0 1 8 0 50 1 0"}},
		{"1642-chair", "range-gate", "of 128", []string{"vitalSignsCfg 0.3 9 256 512 2 0.1 0.1 1 1"}},
		{"1642-chair", "samples", "126 samples", []string{"profileCfg 0 77 40 6 55 0 0 68 1 126 2700 0 0 40"}},
		{"1843-chair", "commands", "cfarCfg, aoaFovCfg", []string{"cfarCfg", "aoaFovCfg"}},
	} {
		board, _, _ := strings.Cut(c.profile, "-")
		report := check(t, with(load(t, c.profile), c.changes...), board)
		got := report.BrokenLimits()
		hasValue := slices.ContainsFunc(report.Broken, func(f Finding) bool { return strings.Contains(f.Detail, c.value) })
		if strings.Join(got, " ") != c.limits || c.limits != "" && !hasValue {
			t.Errorf("%s with %q breaks %v, want %q with %q", c.profile, c.changes, report.Broken, c.limits, c.value)
		}
	}
}

func TestWrongFirmwareAndOrderAreBroken(t *testing.T) {
	lab := load(t, "1642-chair")
	for _, c := range []struct{ text, board, limit string }{
		{lab, "1843", "firmware"},
		{"sensorStart\n" + lab, "1642", "order"},
		{with(lab, "flushCfg") + "flushCfg\n", "1642", "order"},
	} {
		if got := check(t, c.text, c.board).BrokenLimits(); !slices.Equal(got, []string{c.limit}) {
			t.Errorf("got %v, want %s", got, c.limit)
		}
	}
}

func TestWhatRunsButCannotBeMeasuredIsAdvice(t *testing.T) {
	for _, c := range [][3]string{
		{"1843-chair", "guiMonitor -1 1 1 0 0 0 1", "phase"},
		{"1843-chair", "clutterRemoval -1 1", "phase"},
		{"1642-chair", "guiMonitor 0 0 1 0 1", "phase"},
		{"1843-chair", "frameCfg 0 1 16 0 200 1 0", "frame-rate"},
		{"1843-chair", "frameCfg 0 1 16 100 50 1 0", "frames"},
		{"1843-chair", "frameCfg 0 1 16 0 50 2 0", "trigger"},
		{"1843-chair", "frameCfg 0 1 16 0 25 1 0", "serial-rate"},
		{"1843-raw", "lvdsStreamCfg -1 1 1 0", "lvds-format"},
		{"1443-raw", "setProfileCfg enable ADC disable", "lvds-format"},
		{"1443-raw", "setProfileCfg disable CP_ADC disable", "lvds-format"},
		{"1642-raw", "lowPower 0 0", "power-mode"},
		{"6843isk-chair", "bpmCfg", "commands"},
	} {
		board, _, _ := strings.Cut(c[0], "-")
		if report := check(t, with(load(t, c[0]), c[1]), board); len(report.Broken) > 0 || len(report.Advice) != 1 || report.Advice[0].Limit != c[2] {
			t.Errorf("%s with %q gives %+v, want advice on %s", c[0], c[1], report, c[2])
		}
	}
}

func TestBoardsGoByTheirPrintedNames(t *testing.T) {
	for name, want := range map[string]string{
		"IWR6843AOPEVM": "6843aop", "xWR68xx_AOP": "6843aop", "6843": "6843isk", "AWR1843BOOST": "1843", "xWR14xx": "1443", "1642aop": "", "2944": "", "": "",
	} {
		if board, found := LookupBoard(name); board.Name != want || found != (want != "") {
			t.Errorf("%q is %q, want %q", name, board.Name, want)
		}
	}
}
