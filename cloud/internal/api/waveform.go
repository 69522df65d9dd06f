package api

import (
	"time"

	"github.com/gofiber/fiber/v2"

	"github.com/farpulse/farpulse/cloud/internal/series"
	"github.com/farpulse/farpulse/shared/wire"
)

const (
	maxWaveformSeconds = 300
	// maxPiecesPerSecond bounds a query. An edge sends one piece a second, and more only around gaps.
	maxPiecesPerSecond = 4
)

type pieceView struct {
	Time           time.Time `json:"time"`
	RateHz         float64   `json:"rate_hz"`
	DisplacementMM []float64 `json:"displacement_mm"`
}

func viewOfPiece(piece wire.Phase) pieceView {
	return pieceView{Time: piece.Time, RateHz: piece.RateHz, DisplacementMM: piece.DisplacementMM}
}

// waveform gives the newest phase of the newest boot, so that two that overlap are not drawn as one.
func (s *Server) waveform(c *fiber.Ctx) error {
	device, err := s.deviceOf(c)
	if err != nil {
		return err
	}
	seconds, err := queryInt(c, "seconds", 30, maxWaveformSeconds)
	if err != nil {
		return err
	}
	views := []pieceView{}
	if device.Latest.Boot == "" {
		return c.JSON(fiber.Map{"pieces": views})
	}
	within := series.Range{Device: device.ID, Boot: device.Latest.Boot, Person: series.Owner(device.Current())}
	if latest := device.Latest.Reading; latest != nil {
		within.From = latest.Time.Add(-time.Hour) // else a boot without phase would search the whole history
	}
	pieces, err := s.Series.LastPhase(s.ctx, device.Org, within, seconds*maxPiecesPerSecond)
	if err != nil {
		return err
	}
	for _, piece := range pieces {
		if pieces[len(pieces)-1].Time.Sub(piece.Time).Round(10*time.Millisecond) < time.Duration(seconds)*time.Second {
			views = append(views, viewOfPiece(piece.Phase))
		}
	}
	return c.JSON(fiber.Map{"pieces": views})
}
