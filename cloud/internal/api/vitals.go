package api

import (
	"cmp"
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

func (s *Server) exportVitals(c *fiber.Ctx, name string, asked rowPage, pages iter.Seq2[[]series.Reading, error]) error {
	layout, ok := vitalsFormats()[c.Query("format", "json")]
	if !ok {
		return badRequest("format %.32q is unknown; use json, csv or fhir", c.Query("format"))
	}
	return exportRows(s, c, name, layout, asked, pages)
}

func (s *Server) vitals(c *fiber.Ctx) error {
	device, within, err := s.exportedRange(c)
	asked, pageErr := queryRowPage(c)
	if err := cmp.Or(err, pageErr); err != nil {
		return err
	}
	return s.exportVitals(c, device.ID, asked, series.Pages(s.ctx, s.Series, device.Org, asked.after.Onward(within), asked.rowsAtOnce()))
}

func (s *Server) personVitals(c *fiber.Ctx) error {
	person, err := s.staysOf(c)
	if err != nil {
		return err
	}
	within, err := queryRange(c, "")
	asked, pageErr := queryRowPage(c)
	if err := cmp.Or(err, pageErr); err != nil {
		return err
	}
	person.Stays = asked.after.StaysOnward(person.Stays)
	return s.exportVitals(c, person.ID, asked, s.readingsOf(callerOf(c).Org, person, within, asked.rowsAtOnce()))
}

func (s *Server) readingsOf(org registry.Org, person personWithStays, times series.Range, pageSize int) iter.Seq2[[]series.Reading, error] {
	return series.OfPerson(person.ID, person.Stays, times, func(within series.Range) iter.Seq2[[]series.Reading, error] {
		return series.Pages(s.ctx, s.Series, org, within, pageSize)
	})
}
