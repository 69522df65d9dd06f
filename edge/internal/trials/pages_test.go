//go:build !race

package trials_test

import (
	"errors"
	"fmt"
	"io"
	"runtime"
	"sync"
	"testing"
	"time"

	"github.com/farpulse/farpulse/edge/internal/pipeline"
	"github.com/farpulse/farpulse/edge/internal/radar"
	"github.com/farpulse/farpulse/edge/internal/radar/sim"
	"github.com/farpulse/farpulse/edge/internal/trainset"
	"github.com/farpulse/farpulse/edge/internal/trials"
	"github.com/farpulse/farpulse/shared/rules"
	"github.com/farpulse/farpulse/shared/wire"
	"github.com/farpulse/farpulse/testkit"
)

// page is an alert that opens or gets graver.
type page struct {
	atS int64
	rules.Condition
}

func (p page) String() string { return fmt.Sprintf("%d s: %s", p.atS, p.Summary()) }

// pagesOf reads a source as the edge does, from ten at night, and judges it.
func pagesOf(source radar.Source, preset []rules.Rule) (pages []page, err error) {
	chain, err := pipeline.New(source.Profile(), pipeline.Options{})
	if err != nil {
		return nil, err
	}
	var state rules.State
	holding := map[rules.Kind]rules.Severity{}
	judge := func(reading wire.Reading) {
		reading.Time = time.Date(2026, 1, 1, 22, 0, int(reading.TimeS), 0, time.UTC)
		for _, c := range state.Step(preset, reading) {
			if kind := c.Rule.Kind; !c.Holds {
				delete(holding, kind)
			} else if c.Rule.Severity.Exceeds(holding[kind]) {
				holding[kind], pages = c.Rule.Severity, append(pages, page{reading.TimeS, c})
			}
		}
	}
	for frame := new(radar.Frame); ; {
		if err := source.Next(frame); errors.Is(err, io.EOF) {
			return pages, nil
		} else if err != nil {
			return nil, err
		}
		for _, second := range chain.Push(frame) {
			judge(second.Subject)
		}
	}
}

// simulateAll gives the pages of each scenario, using every core.
func simulateAll(t testing.TB, count int, scenario func(uint64) sim.Scenario) [][]page {
	pages, cores := make([][]page, count), make(chan struct{}, runtime.GOMAXPROCS(0))
	var runs sync.WaitGroup
	for number := range count {
		cores <- struct{}{}
		runs.Go(func() {
			defer func() { <-cores }()
			s, preset := scenario(uint64(number)), rules.HomeCare()
			if s.RoadMM > 0 {
				preset = rules.Fleet()
			}
			source, err := sim.New(s)
			if err == nil {
				pages[number], err = pagesOf(source, preset)
			}
			if err != nil {
				t.Error(err)
			}
		})
	}
	runs.Wait()
	return pages
}

// missedEmergencies lists those that were not paged as critical within 30 s of their rule's duration.
func missedEmergencies(t testing.TB, count int) (missed []string) {
	const graceS = 30
	for number, pages := range simulateAll(t, count, func(n uint64) sim.Scenario { return trials.Emergency(n).Scenario }) {
		emergency, timely := trials.Emergency(uint64(number)), false
		for _, p := range pages {
			timely = timely || p.Rule.Kind == emergency.Kind && p.Rule.Severity == rules.Critical &&
				float64(p.atS) > emergency.OnsetS && float64(p.atS) <= emergency.OnsetS+emergency.DurationS+graceS
		}
		if !timely {
			missed = append(missed, fmt.Sprintf("%d, %s: %+v gave %v", number, emergency.Radar.Output, emergency.People[0].Events, pages))
		}
	}
	return missed
}

func TestEachKindOfEmergencyIsPagedInTime(t *testing.T) {
	t.Parallel()
	for _, missed := range missedEmergencies(t, trials.KindsOfEmergency) {
		t.Error(missed)
	}
}

func BenchmarkSimulatedEmergencies(b *testing.B) {
	const count = 600
	for b.Loop() {
		missed := missedEmergencies(b, count)
		for _, line := range missed {
			fmt.Println("missed", line)
		}
		b.ReportMetric(100-100*float64(len(missed))/count, "%-paged-in-time")
	}
}

// BenchmarkSimulatedHealthyHours counts every warning and critical alert as a false page.
func BenchmarkSimulatedHealthyHours(b *testing.B) {
	for b.Loop() {
		var hours, falsePages float64
		for number, pages := range simulateAll(b, trials.HealthyPeople, trials.Healthy) {
			hours, falsePages = hours+trials.Healthy(uint64(number)).DurationS/3600, falsePages+float64(len(pages))
			for _, p := range pages {
				fmt.Println("false page for person", number, "at", p)
			}
		}
		b.ReportMetric(hours, "hours")
		b.ReportMetric(falsePages, "false-pages")
	}
}

func TestSwayDoesNotEndAPause(t *testing.T) {
	t.Parallel()
	swaying := []uint64{1018, 1090}
	for _, pages := range simulateAll(t, len(swaying), func(i uint64) sim.Scenario { return trials.Emergency(swaying[i]).Scenario }) {
		if len(pages) != 2 || pages[1].Rule.Severity != rules.Critical || pages[1].atS-pages[0].atS > 35 {
			t.Errorf("got %v, want a warning and then a critical page", pages)
		}
	}
}

func TestRealRecordingsRaiseNoCriticalHeartRateOrPause(t *testing.T) {
	recordings, err := trainset.ReadManifest(testkit.SharedPath(t, "data"), []string{"seated", "beats", "bins", "empty"})
	if err != nil || len(recordings) == 0 {
		t.Fatal("no recordings:", err)
	}
	for _, r := range recordings {
		t.Run(r.Name, func(t *testing.T) {
			t.Parallel()
			file, err := r.Open()
			if err != nil {
				t.Fatal(err)
			}
			defer func() { _ = file.Close() }()
			pages, err := pagesOf(file, rules.HomeCare())
			if err != nil {
				t.Fatal(err)
			}
			for _, p := range pages {
				if t.Log(p.Rule.Severity, "at", p); p.Rule.Severity == rules.Critical && p.Rule.Metric != rules.BreathingPerMin {
					t.Fail()
				}
			}
		})
	}
}
