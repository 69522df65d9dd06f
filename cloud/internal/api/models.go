package api

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/gofiber/fiber/v2"

	"github.com/farpulse/farpulse/cloud/internal/infer/catalogue"
	"github.com/farpulse/farpulse/cloud/internal/infer/derive"
	"github.com/farpulse/farpulse/cloud/internal/series"
	"github.com/farpulse/farpulse/shared/wire"
)

type modelView struct {
	Name        string  `json:"name"`
	Version     string  `json:"version"`
	Summary     string  `json:"summary"`
	Own         bool    `json:"own"`
	GivesBeats  bool    `json:"gives_beats"`
	LeastRateHz float64 `json:"least_rate_hz"`
	LeastS      float64 `json:"least_s"`
}

func (s *Server) listModels(c *fiber.Ctx) error {
	views := make([]modelView, len(s.Models.Entries))
	for i, m := range s.Models.Entries {
		views[i] = modelView{m.Name, m.Version(), m.Summary, m.Own, m.GivesBeats, m.LeastRateHz, m.LeastS}
	}
	return c.JSON(fiber.Map{"models": views, "default": catalogue.Default, "runtime": s.Models.RuntimeErr == nil})
}

func (s *Server) modelNames() (names []string) {
	for _, m := range s.Models.Entries {
		names = append(names, m.Name)
	}
	return names
}

func (s *Server) checkModel(name string) error {
	names := s.modelNames()
	if name == catalogue.None || slices.Contains(names, name) {
		return nil
	}
	return badRequest("model %.32q is unknown; use %s or %s", name, strings.Join(names, ", "), catalogue.None)
}

type valueView struct {
	Time time.Time `json:"time"`
	derive.Value
	Origin wire.Origin `json:"origin"`
	Boot   string      `json:"boot"`
}

func valueFormats(kind derive.Kind) map[string]format[series.Value] {
	return map[string]format[series.Value]{
		"json": jsonFormat("values", func(v series.Value) any { return valueView{v.Time, v.Value, v.Origin, v.Boot} }),
		"csv":  csvFormat(timedColumns(kind.CSVColumns()), func(v series.Value) []string { return timedCells(v.Time, v.CSVCells(), v.Origin) }),
	}
}

func (s *Server) modelValues(c *fiber.Ctx) error {
	device, within, err := s.exportedRange(c)
	asked, pageErr := queryRowPage(c)
	if err := cmp.Or(err, pageErr); err != nil {
		return err
	}
	kind := derive.Kind(c.Query("kind", string(derive.Rates)))
	if !slices.Contains(derive.Kinds(), kind) {
		return badRequest("kind %.32q is unknown; use one of %v", kind, derive.Kinds())
	}
	layout, ok := valueFormats(kind)[c.Query("format", "json")]
	if !ok {
		return badRequest("format %.32q is unknown; use json or csv", c.Query("format"))
	}
	return exportRows(s, c, device.ID+"-"+string(kind), layout, asked,
		series.ValuePages(s.ctx, s.Series, device.Org, kind, asked.after.Onward(within), asked.rowsAtOnce()))
}
