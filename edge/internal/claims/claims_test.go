package claims_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/farpulse/farpulse/edge/internal/claims"
	"github.com/farpulse/farpulse/edge/internal/pipeline"
	"github.com/farpulse/farpulse/edge/internal/radar"
	"github.com/farpulse/farpulse/shared/wire"
)

func start(t *testing.T, profile radar.Profile) *claims.Processor {
	t.Helper()
	processor, err := claims.New(profile, pipeline.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return processor
}

// changes lists the seconds at which the CSV row changes, from the state to the reason.
func changes(t *testing.T, seconds []pipeline.Second) (found []string) {
	t.Helper()
	var last string
	for i, second := range seconds {
		reading := second.Subject
		reading.Time = time.Unix(1, 0)
		if err := reading.Validate(); err != nil || reading.TimeS != int64(i+1) || reading.Method != wire.MethodModule {
			t.Fatalf("second %d is %+v: %v", i+1, reading, err)
		}
		cells := reading.CSVCells()
		if row := strings.Join(cells[1:len(cells)-1], ","); row != last {
			found, last = append(found, fmt.Sprint(reading.TimeS, " ", row)), row
		}
	}
	return found
}

// said is what a module sends in the middle of each of some seconds.
type said = []*radar.Claim

func says(seconds int, claim radar.Claim) said { return slices.Repeat(said{&claim}, seconds) }
func silent(seconds int) said                  { return make(said, seconds) }

func rates(hrBPM, rrPerMin float64, wave ...float64) radar.Claim {
	return radar.Claim{HRBPM: radar.State(hrBPM), RRPerMin: radar.State(rrPerMin), Wave: wave}
}

func TestTimelinesOfAModuleThatGivesOnlyRates(t *testing.T) {
	const still, waiting, stuck = "still,70,,14,,,1,", "settling,,,,,,,no_estimate", "fault,,,,,,,stuck_module"
	join, steady, alive := slices.Concat[said], rates(70, 14), rates(70, 14, 90, 110, 130, 150, 170)
	presence := func(p radar.Presence) said { return says(1, radar.Claim{Presence: p}) }
	for name, c := range map[string]struct {
		said said
		want []string
	}{
		"presence is never sent": {says(20, steady), []string{"1 " + still}},
		"no bytes at all":        {silent(3), []string{"1 fault,,,,,,,no_frames"}},
		"bytes stop":             {join(says(2, steady), silent(20), says(1, steady)), []string{"1 " + still, "7 fault,,,,,,,no_frames", "23 " + still}},
		"only the rates stop":    {join(says(2, steady), says(20, radar.Claim{})), []string{"1 " + still, "9 " + waiting}},
		"each expires by itself": {
			join(says(1, radar.Claim{RangeM: radar.State(0.594)}), says(2, steady), says(20, radar.Claim{RRPerMin: radar.State(14)})),
			[]string{"1 settling,,,,,0.59,1,no_estimate", "2 still,70,,14,,0.59,1,", "8 " + still, "10 still,,,14,,,1,no_estimate"},
		},
		"zero ends a rate at once": {join(says(2, steady), says(30, rates(0, 0, 128))), []string{"1 " + still, "3 " + waiting}},
		"impossible rates":         {join(says(1, rates(400, -3)), says(1, rates(math.NaN(), math.Inf(1)))), []string{"1 " + waiting}},
		"rates held after leaving": {
			join(says(1, steady), presence(radar.Nobody), says(30, steady), presence(radar.Somebody), says(1, steady)),
			[]string{"1 " + still, "2 absent,,,,,,,", "33 settling,,,,,,1,no_estimate", "34 " + still},
		},
		"moving": {
			join(says(1, steady), presence(radar.SomebodyMoving), says(3, steady), presence(radar.Somebody)),
			[]string{"1 " + still, "2 moving,,,,,,1,", "6 " + still},
		},
		"stuck on a flat waveform":  {join(says(30, rates(70, 14, 128, 128)), says(1, alive)), []string{"1 " + still, "16 " + stuck, "31 " + still}},
		"stuck on three flat waves": {says(30, rates(70, 14, 0.5, -0.1, 0.02)), []string{"1 " + still, "16 " + stuck}},
		"a new rate ends it":        {join(says(20, rates(70, 14, 128)), says(1, rates(71, 14, 128))), []string{"1 " + still, "16 " + stuck, "21 still,71,,14,,,1,"}},
		"a steady sleeper":          {says(3600, alive), []string{"1 " + still}},
		"steady with no waveform":   {says(700, steady), []string{"1 " + still, "601 " + stuck}},
	} {
		processor := start(t, radar.Profile{Kind: radar.KindRates})
		var seconds []pipeline.Second
		for i, claim := range c.said {
			if claim != nil {
				seconds = append(seconds, processor.Push(&radar.Frame{TimeS: float64(i) + 0.5, Claim: *claim, ClaimOnly: true})...)
			}
		}
		seconds = append(seconds, processor.Idle(float64(len(c.said)))...)
		if diff := cmp.Diff(c.want, changes(t, seconds)); diff != "" {
			t.Errorf("%s:\n%s", name, diff)
		}
	}
}

func TestNoRateOutlivesItsMessageByTenSeconds(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	processor := start(t, radar.Profile{Kind: radar.KindRates})
	saidS, shown := map[float64]float64{}, 0
	for timeS := 0.0; timeS < 20_000; timeS += 3 * random.ExpFloat64() {
		frame := radar.Frame{TimeS: timeS, ClaimOnly: true, Claim: radar.Claim{Presence: radar.Presence(random.IntN(4))}}
		if random.IntN(3) == 0 {
			frame.Claim.HRBPM = radar.State(float64(random.IntN(400)))
		}
		for _, second := range processor.Push(&frame) {
			if r := second.Subject; r.HRBPM != nil {
				if shown++; float64(r.TimeS)-saidS[*r.HRBPM] >= 10 || *r.HRBPM < wire.MinHRBPM || *r.HRBPM > wire.MaxHRBPM {
					t.Fatalf("second %d shows %g, said at %g s", r.TimeS, *r.HRBPM, saidS[*r.HRBPM])
				}
			}
		}
		saidS[frame.Claim.HRBPM.Value] = timeS
	}
	if shown < 1000 {
		t.Errorf("only %d seconds had a rate", shown)
	}
}

func TestTheModulesMethodCannotBeChosen(t *testing.T) {
	for _, profile := range []radar.Profile{{Kind: radar.KindRates}, {Kind: radar.KindDisplacement, FrameRateHz: 20}} {
		if processor := start(t, profile); processor.SetMethod(wire.MethodModule) == nil || processor.SetMethod(wire.MethodFFT) != nil {
			t.Errorf("%s takes the method module, or refuses fft", profile.Kind)
		}
	}
	if _, err := claims.New(radar.Profile{Kind: radar.KindNoPhase}, pipeline.Options{}); err == nil {
		t.Error("a radar with neither phase nor rates was taken")
	}
}
