package chest_test

import (
	"math"
	"math/cmplx"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/farpulse/farpulse/edge/internal/chest"
	"github.com/farpulse/farpulse/edge/internal/radar"
)

// sweep draws one point into a frame, by the textbook and not by the simulator.
func sweep(profile radar.Profile, timeS, rangeM float64) *radar.Frame {
	frame := &radar.Frame{TimeS: timeS}
	phase := 1000 * rangeM / profile.MMPerRad()
	for i := range profile.Samples {
		offM := float64(i)*profile.BinM - rangeM
		envelope := math.Exp(-offM * offM / (2 * 0.04 * 0.04))
		switch profile.Kind {
		case radar.KindFMCW:
			beat := 2 * math.Pi * rangeM / profile.BinM * (float64(i)/float64(profile.Samples) - 0.5)
			frame.IQ = append(frame.IQ, cmplx.Rect(1, phase+beat))
		case radar.KindUWBRF:
			frame.RF = append(frame.RF, envelope*math.Cos(1000*offM/profile.MMPerRad()))
		case radar.KindRangeBins:
			frame.IQ = append(frame.IQ, cmplx.Rect(envelope, phase)+0.7i)
		default:
			frame.IQ = append(frame.IQ, cmplx.Rect(1, phase)+2)
		}
	}
	return frame
}

// follow gives the last echo, and by how much the displacement is off at each sample.
func follow(t *testing.T, profile radar.Profile, seconds int, rangeM func(timeS float64) float64) (last chest.Echo, offsMM []float64) {
	t.Helper()
	frontend, err := chest.New(profile, chest.Options{})
	if err != nil {
		t.Fatal(err)
	}
	rate := int(profile.FrameRateHz)
	for i := range seconds * rate {
		timeS := float64(i) / profile.FrameRateHz
		if frontend.Push(sweep(profile, timeS, rangeM(timeS))); i%rate != rate-1 {
			continue
		}
		for _, last = range frontend.EndSecond().Echoes {
			for _, piece := range last.Pieces {
				for k, sample := range piece.Samples {
					offsMM = append(offsMM, sample.MM[0]-1000*rangeM(piece.StartS+float64(k)/frontend.Format().RateHz))
				}
			}
		}
	}
	return last, offsMM
}

func breathAt(rangeM float64) func(float64) float64 {
	return func(timeS float64) float64 { return rangeM + 0.002*math.Sin(2*math.Pi*timeS/4) }
}

func TestEveryKindOfFrameGivesTheDisplacementInMillimetres(t *testing.T) {
	for _, profile := range []radar.Profile{
		{Kind: radar.KindFMCW, FrameRateHz: 20, CarrierGHz: 77, Samples: 64, Antennas: 1, BinM: 0.04},
		{Kind: radar.KindRangeBins, FrameRateHz: 20, CarrierGHz: 60, Samples: 40, Antennas: 1, BinM: 0.05},
		{Kind: radar.KindUWBRF, FrameRateHz: 20, CarrierGHz: 7.29, Samples: 300, Antennas: 1, BinM: 0.00643},
		{Kind: radar.KindCW, FrameRateHz: 20, CarrierGHz: 24, Samples: 1, Antennas: 1},
	} {
		t.Run(string(profile.Kind), func(t *testing.T) {
			echo, offsMM := follow(t, profile, 20, breathAt(1.21))
			if len(offsMM) != 400 || stat.StdDev(offsMM, nil) > 0.1 {
				t.Errorf("%d samples, off by %.3f mm RMS", len(offsMM), stat.StdDev(offsMM, nil))
			}
			if profile.HasRange() && math.Abs(echo.RangeM-1.21) > 0.04 {
				t.Errorf("found at %.2f m", echo.RangeM)
			}
		})
	}
}

func TestAChestIsFollowedAcrossBinsWithoutAStep(t *testing.T) {
	profile := radar.Profile{Kind: radar.KindFMCW, FrameRateHz: 40, CarrierGHz: 60, Samples: 64, Antennas: 1, BinM: 0.04}
	echo, offsMM := follow(t, profile, 100, func(timeS float64) float64 { return breathAt(1)(timeS) + 0.003*timeS })
	if echo.ID != 1 || math.Abs(echo.RangeM-1.3) > 0.08 {
		t.Errorf("echo %d ends at %.2f m, want echo 1 at 1.3 m", echo.ID, echo.RangeM)
	}
	for i := 400; i < len(offsMM); i++ {
		if step := math.Abs(offsMM[i] - offsMM[i-1]); step > 0.02 {
			t.Fatalf("a step of %.3f mm at sample %d", step, i)
		}
	}
}

func TestUnevenFramesAreEvenedAndALongGapIsLeftOpen(t *testing.T) {
	frontend, err := chest.New(radar.Profile{Kind: radar.KindDisplacement, FrameRateHz: 10}, chest.Options{})
	if err != nil {
		t.Fatal(err)
	}
	for _, timeS := range []float64{0, 0.07, 0.33, 0.95, 1.0} {
		frontend.Push(&radar.Frame{TimeS: timeS, DisplacementMM: 5 + 10*timeS})
	}
	pieces := frontend.EndSecond().Echoes[0].Pieces
	if len(pieces) != 2 || len(pieces[0].Samples) != 4 || pieces[1].StartS != 1 {
		t.Fatalf("pieces %+v, want four samples and then one at 1 s", pieces)
	}
	for i, sample := range pieces[0].Samples {
		if math.Abs(sample.MM[0]-float64(i)) > 1e-9 {
			t.Errorf("sample %d is %g mm", i, sample.MM[0])
		}
	}
}

func TestAStepIsRemovedAndAHeartbeatIsNot(t *testing.T) {
	filter := chest.NewImpulseFilter(20)
	beat := []float64{0.03, 0.12, 0.05, -0.09, -0.08, -0.03}
	steps := make([]float64, 400)
	for i := range steps {
		if i%20 < len(beat) {
			steps[i] = beat[i%20]
		}
	}
	for i, step := range steps {
		if i == 313 {
			step = 0.9
		}
		if got := filter.Step(step); i > 200 && got != steps[i-chest.ImpulseDelay] {
			t.Fatalf("step %d is %g, want %g", i, got, steps[i-chest.ImpulseDelay])
		}
	}
}

func TestRealSamplesTooFarApartForTheCarrierAreRefused(t *testing.T) {
	_, err := chest.New(radar.Profile{Kind: radar.KindUWBRF, FrameRateHz: 20, CarrierGHz: 60, Samples: 32, Antennas: 1, BinM: 0.04}, chest.Options{})
	if err == nil || !strings.Contains(err.Error(), "--bin-m") {
		t.Errorf("error %v does not name the flag", err)
	}
}
