package api

import (
	"iter"

	"github.com/gofiber/fiber/v2"

	"github.com/farpulse/farpulse/cloud/internal/registry"
	"github.com/farpulse/farpulse/cloud/internal/series"
	"github.com/farpulse/farpulse/shared/wire"
)

type readingView struct {
	wire.Reading
	Origin   wire.Origin `json:"origin"`
	Boot     string      `json:"boot"`
	DeviceID string      `json:"device_id"`
	PersonID string      `json:"person_id"`
}

func vitalsFormats() map[string]format[series.Reading] {
	return map[string]format[series.Reading]{
		"json": jsonFormat("readings", func(r series.Reading) any {
			if r.Person == series.Nobody {
				r.Person = ""
			}
			return readingView{r.Reading, r.Origin, r.Boot, r.Device, r.Person}
		}),
		"csv":  csvFormat(timedColumns(wire.CSVColumns()), func(r series.Reading) []string { return timedCells(r.Time, r.CSVCells(), r.Origin) }),
		"fhir": {"application/fhir+json", beginFHIR},
	}
}

func (s *Server) exportVitals(c *fiber.Ctx, name string, pages iter.Seq2[[]series.Reading, error]) error {
	layout, ok := vitalsFormats()[c.Query("format", "json")]
	if !ok {
		return badRequest("format %.32q is unknown; use json, csv or fhir", c.Query("format"))
	}
	return export(s, c, name, layout, pages)
}

func (s *Server) vitals(c *fiber.Ctx) error {
	device, within, err := s.exportedRange(c)
	if err != nil {
		return err
	}
	return s.exportVitals(c, device.ID, series.Pages(s.ctx, s.Series, device.Org, within, readingsPerPage))
}

func (s *Server) personVitals(c *fiber.Ctx) error {
	person, err := s.staysOf(c)
	if err != nil {
		return err
	}
	within, err := queryRange(c, "")
	if err != nil {
		return err
	}
	return s.exportVitals(c, person.ID, s.readingsOf(callerOf(c).Org, person, within))
}

func (s *Server) readingsOf(org registry.Org, person personWithStays, times series.Range) iter.Seq2[[]series.Reading, error] {
	return series.OfPerson(person.ID, person.Stays, times, func(within series.Range) iter.Seq2[[]series.Reading, error] {
		return series.Pages(s.ctx, s.Series, org, within, readingsPerPage)
	})
}
