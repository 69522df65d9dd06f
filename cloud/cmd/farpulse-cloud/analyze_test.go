package main

import (
	"fmt"
	"io"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	ct "github.com/farpulse/farpulse/cloud/internal/cloudtest"
	"github.com/farpulse/farpulse/cloud/internal/infer/catalogue"
	"github.com/farpulse/farpulse/cloud/internal/infer/onnx/onnxtest"
	"github.com/farpulse/farpulse/shared/wire"
)

func twoWireLines(t *testing.T) (lines string) {
	for _, message := range (&ct.Boot{Device: "d", Name: "b", Origin: wire.OriginReplay}).Pulse(2, 71.5) {
		payload, err := wire.Encode(message)
		ct.OK(t, err)
		lines += string(payload) + "\n"
	}
	return lines
}

func TestAnalyzePassesOnTheEdgesReadings(t *testing.T) {
	plain := twoWireLines(t)
	utf16, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(plain)
	ct.OK(t, err)
	for _, input := range []string{plain, utf16, "\ufeff" + strings.ReplaceAll(plain, "\n", "\r\n\r\n"), strings.TrimSpace(plain)} {
		var out strings.Builder
		ct.OK(t, (&analyzeCmd{Model: catalogue.Edge}).analyze(t.Context(), strings.NewReader(input), &out, io.Discard))
		ct.Equal(t, "the table", out.String(), "time_s,state,hr_bpm,hr_confidence,rr_per_min,pause_s,range_m,track,reason,method\n"+
			"1,still,71.5,0.93,14.5,0,0.8,1,,auto\n2,still,71.5,0.93,14.5,0,0.8,1,,auto\n")
	}
}

func TestAnalyzeSaysWhatItCannotDo(t *testing.T) {
	lines, edge := twoWireLines(t), analyzeCmd{Model: catalogue.Edge}
	for _, c := range []struct {
		command     analyzeCmd
		input, says string
	}{
		{analyzeCmd{Model: "cnn2d"}, lines, `no model "cnn2d"`},
		{analyzeCmd{Model: catalogue.Edge, Beats: true}, lines, "leave out --beats"},
		{edge, "", "no messages"},
		{edge, "time_s,state\n", "line 1"},
		{edge, lines[:len(lines)-20], "line 2"},
		{edge, lines + strings.Repeat("x", 2*wire.MaxMessageBytes), "line 3"},
	} {
		ct.Contains(t, fmt.Sprint(c.command.analyze(t.Context(), strings.NewReader(c.input), io.Discard, io.Discard)), c.says)
	}
}

func TestAnalyzeSaysWhyATableOfBeatsIsEmpty(t *testing.T) {
	var notes strings.Builder
	command := analyzeCmd{Model: catalogue.Default, HRV: true, modelFlags: modelFlags{ONNXRuntime: onnxtest.Library(t)}}
	ct.OK(t, command.analyze(t.Context(), strings.NewReader(twoWireLines(t)), io.Discard, &notes))
	ct.Contains(t, notes.String(), "too few beats")
}
