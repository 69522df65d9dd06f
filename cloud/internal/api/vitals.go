package api

import (
	"github.com/gofiber/fiber/v2"

	"github.com/farpulse/farpulse/cloud/internal/series"
	"github.com/farpulse/farpulse/shared/wire"
)

type readingView struct {
	wire.Reading
	Origin wire.Origin `json:"origin"`
	Boot   string      `json:"boot"`
}

func (s *Server) vitals(c *fiber.Ctx) error {
	device, within, err := s.exportedRange(c)
	if err != nil {
		return err
	}
	layout, ok := map[string]format[series.Reading]{
		"json": jsonFormat("readings", func(r series.Reading) any { return readingView{r.Reading, r.Origin, r.Boot} }),
		"csv":  csvFormat(timedColumns(wire.CSVColumns()), func(r series.Reading) []string { return timedCells(r.Time, r.CSVCells(), r.Origin) }),
		"fhir": {"application/fhir+json", beginFHIR},
	}[c.Query("format", "json")]
	if !ok {
		return badRequest("format %.32q is unknown; use json, csv or fhir", c.Query("format"))
	}
	return export(s, c, device.ID, layout, series.Pages(s.ctx, s.Series, device.Org, within, readingsPerPage))
}
